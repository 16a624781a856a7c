"""How far each word and phone can be trusted, from how much worse its frames fit than usual.

Below a half, something else seems to have been said. Above it, confidence also falls with each edge of a kind that
sound does not mark sharply.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from featlex.aligner.tiers import phone_bounds
from featlex.arrays import Floats
from featlex.features.grid import FrameGrid
from featlex.graphs.spans import WordSpan
from featlex.model.calibration import Calibration
from featlex.phonetics.spans import PhoneSpan

LOW = 0.5
"""A word with less is worth checking."""

_USUAL_SECONDS = 2.0
"""The weight of the model's usual gap against a piece's own median."""
_BESIDE_SECONDS = 0.15
_BESIDE_WEIGHT = 0.3
"""A wrong word pushes its neighbours and the pauses out of place, so the frames beside it count too, at this weight."""
_PRIOR_SECONDS = 0.2
_VAGUE = 0.7
"""What each vague edge leaves of the confidence above a half."""


class Confidence:
    """The confidence of the words and phones of a piece, whose first frame is `start`."""

    def __init__(
        self, gaps: Floats, start: int, words: Sequence[WordSpan], calibration: Calibration, grid: FrameGrid
    ) -> None:
        spoken = np.concatenate([gaps[each.start - start : each.end - start] for each in words] or [gaps])
        weight = grid.frames(_USUAL_SECONDS)
        usual = (np.median(spoken) * len(spoken) + calibration.usual_gap * weight) / (len(spoken) + weight)
        self._grid = grid
        self._sums = np.append(0, np.cumsum(gaps - usual))
        self._start = start
        self._calibration = calibration
        self._vague = set(_vague_edges(words))

    def of_word(self, word: WordSpan) -> float:
        return self._confidence(word.start, word.end, *self._calibration.word_excess)

    def strain(self, word: WordSpan) -> float:
        """A word's excess, on a scale where 1 makes its confidence a half. Its edges do not count in this."""
        return round(self.excess(word.start, word.end) / self._calibration.word_excess[0], 3)

    def of_phone(self, start: int, end: int) -> float:
        return self._confidence(start, end, *self._calibration.phone_excess)

    def _confidence(self, start: int, end: int, middle: float, scale: float) -> float:
        lead = -0.5 * math.tanh((self.excess(start, end) - middle) / scale / 2)
        return round(0.5 + min(lead, lead * _VAGUE ** len(self._vague & {start, end})), 3)

    def excess(self, start: int, end: int) -> float:
        """How far a span's mean gap is above the usual. That of a short span is drawn towards nothing."""
        reach = self._grid.frames(_BESIDE_SECONDS)
        frames = np.array([start - reach, start, end, end + reach]) - self._start
        first, before, after, last = frames.clip(0, len(self._sums) - 1)
        own = self._sums[after] - self._sums[before]
        beside = self._sums[last] - self._sums[first] - own
        return float((own + _BESIDE_WEIGHT * beside) / (end - start + self._grid.frames(_PRIOR_SECONDS)))


def _vague_edges(words: Sequence[WordSpan]) -> Iterator[int]:
    """The frames where a word fades into a pause, or where vowels, glides and liquids, or two stops, run together."""
    spans = []
    for word in words:
        phones = word.word.parse.pronunciation.phones if word.word else [None]
        spans += [PhoneSpan(*span, phone) for span, phone in zip(pairwise(phone_bounds(word)), phones, strict=True)]
    for one, other in pairwise([*spans, PhoneSpan(-1, -1)]):
        is_open = all(each.is_sonorant and not each.is_nasal for each in (one, other))
        if one.end != other.start or is_open or (one.closure and other.closure):
            yield one.end
