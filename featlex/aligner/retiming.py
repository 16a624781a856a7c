"""Timing the phones of a language that the network was not trained on, with a segmental model.

The network finds each phone, but is unsure where a strange one ends. So each run of words is divided once more, and
now the waveform counts too: a phone has a usual length and a steady spectrum, and the spectrum changes at its edges.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from featlex.acoustic.interface import Scores
from featlex.aligner.across_words import runs_of
from featlex.aligner.contours import Contours
from featlex.aligner.phone_ends import PAUSE, PhoneEnd
from featlex.aligner.semi_markov import SHORTEST_FRAMES, Edge, median_edges, running_sums, through_states
from featlex.aligner.tiers import phone_bounds
from featlex.arrays import Floats, Ints
from featlex.features.grid import FrameGrid
from featlex.features.recordings import Statics
from featlex.graphs.spans import BundleSpan, WordSpan
from featlex.hmm.likeness import postures, usual_frames
from featlex.hmm.topology import SILENCE
from featlex.model import Model
from featlex.phonology.bundles import FeatureTable

_REACH_SECONDS = 0.35
"""An edge may move so far."""

# What each kind of evidence counts for, in nats.
_NETWORK = 0.1
_UNSTEADY = 0.002
"""The cost of a frame's squared distance from its phone's mean spectrum. A stop is not steady."""
_CHANGE_PER_DB = 0.6
_GLIDING = 0.4
_FADING = 0.3
"""The gain of change in the spectrum at an edge. It counts only these shares between vowels or glides, and at the
end of a run, where nothing need change suddenly."""
_RISE_PER_DB = 0.3
"""The gain of change in loudness, if that goes the same way as sonority."""
_VOICING_STEP = 3.0
_VOICING = 2.0
_PERIODIC = 0.7
"""The gain of a step in periodicity where the voice starts or stops, and the cost of a frame that belies its voice."""
_LOUD_PAUSE = 5.0
_LOUDEST = 0.3
_PAUSE_LEVELS = 0.1, 0.2
_WEAK_PAUSE_LEVEL = 0.03
"""The cost of a frame of a pause that is louder than these, by up to so much, on a scale from the noise to the speech:
before a word, after it, and beside a sound that may be weak."""

_LENGTH_SPREAD = 0.4
"""The standard deviation of a phone's log length."""
_RATE_PRIOR_PHONES = 30
"""The usual rate of speech counts as much as so many phones."""
_FIRST = 0.75
_FIRST_CLOSURE = 0.7
_LAST = 1.4
"""Factors on the length of a run's first phone, further on a silent closure there, and on that of its last phone."""
_CLUSTER = 1.3
"""The first of two closures in a row is so much longer, and the second so much shorter."""
_AFTER_RELEASE_SECONDS = 0.01
_FADE_SECONDS = 0.008
_SILENT_CLOSURE_SECONDS = 0.015
"""How far an edge lies from where the spectrum changes most: from a stop's burst to the sonorant after it, to the end
of a run, and back to the start of a first closure, which is silent."""


class _PlacedPhone(NamedTuple):
    """A phone as the first search placed it, with the pdfs of its three states."""

    start: int
    end: int
    pdfs: Ints
    first: PhoneEnd
    last: PhoneEnd
    usual: float


@dataclass(frozen=True)
class Retimer:
    """The retimer of one piece. `scores` are at that `scale`, and `pdfs` are its best path's."""

    model: Model
    scores: Scores
    scale: float
    pdfs: Ints
    contours: Contours

    @classmethod
    def of(cls, model: Model, scores: Scores, scale: float, pdfs: Ints, passage: Statics, start: int) -> Retimer | None:
        """The retimer of a passage's frames from `start`. None if the model needs none, or there are no cues."""
        if not model.calibration.retimes or passage.cues is None:
            return None
        track = passage.spectra.between(start, start + len(pdfs))
        return cls(model, scores, scale, pdfs, Contours.of(track, passage.cues, start))

    def words(self, words: Sequence[WordSpan]) -> list[WordSpan]:
        """The words with new bounds and exact `edges`. A run may take up to half of a pause, but none of a noise."""
        runs = runs_of(words)
        placed = [list(self._phones(run, self.model.language.table)) for run in runs]
        lengths = [np.log((each.end - each.start) / each.usual) for run in placed for each in run]
        rate = float(np.exp(np.sum(lengths) / (len(lengths) + _RATE_PRIOR_PHONES)))
        limits = [0, *((one[-1].end + other[0].start) // 2 for one, other in pairwise(runs)), len(self.pdfs)]
        found: list[WordSpan] = []
        for run, phones, (earliest, latest) in zip(runs, placed, pairwise(limits), strict=False):
            found += _retimed(run, self._edges(phones, rate, earliest, latest), self.contours.grid) if phones else run
        return found

    def _phones(self, run: Sequence[WordSpan], table: FeatureTable) -> Iterator[_PlacedPhone]:
        for word in run:
            phones = word.word.parse.pronunciation.phones if word.word else ()
            for phone, (start, end) in zip(phones, pairwise(phone_bounds(word)), strict=False):
                phases = postures(table, phone)
                pdfs = np.array(list(dict.fromkeys(self.pdfs[start:end].tolist())))
                phone_ends = PhoneEnd.of(phases[0], phone), PhoneEnd.of(phases[-1], phone)
                yield _PlacedPhone(start, end, pdfs, *phone_ends, usual_frames(table, phone))

    def _edges(self, phones: Sequence[_PlacedPhone], rate: float, earliest: int, latest: int) -> Floats:
        bounds = [phones[0].start, *(each.end for each in phones)]
        grid = self.contours.grid
        reach = grid.frames(_REACH_SECONDS)
        frames = [np.arange(max(bound - reach, earliest), min(bound + reach, latest) + 1) for bound in bounds]
        befores = [PAUSE, *(each.last for each in phones)]
        afters = [*(each.first for each in phones), PAUSE]
        gains = [self._edge_gains(*each) for each in zip(frames, befores, afters, strict=True)]
        gains[0] += self._pause_sums(frames[0], afters[0], _PAUSE_LEVELS[0])
        gains[-1] -= self._pause_sums(frames[-1], befores[-1], _PAUSE_LEVELS[1])
        usual = rate * np.array([each.usual for each in phones])
        usual[0] *= _FIRST * (_FIRST_CLOSURE if afters[0].is_stop and afters[0].is_weak else 1)
        usual[-1] *= _LAST
        for place, (before, after) in enumerate(zip(befores, afters, strict=True)):
            if before.is_closed and after.is_closed:
                usual[place - 1 : place + 1] *= _CLUSTER, 1 / _CLUSTER
        spans = [self._span_gains(*each) for each in zip(phones, usual, frames, frames[1:], strict=False)]
        edges = median_edges([Edge(*each) for each in zip(frames, gains, strict=True)], spans)
        delays = np.array(list(map(_delay_seconds, befores, afters))) / grid.shift
        return np.asarray((edges + delays).clip(earliest, latest))

    def _edge_gains(self, frames: Ints, before: PhoneEnd, after: PhoneEnd) -> Floats:
        contours = self.contours
        share = _FADING if after is PAUSE else _GLIDING if before.is_open and after.is_open else 1
        step = after.sonority - before.sonority
        gains = share * _CHANGE_PER_DB * contours.change[frames]
        gains += _RISE_PER_DB * np.sign(step) * np.sqrt(abs(step)) * contours.rise[frames]
        if before.voice * after.voice < 0:
            gains += _VOICING_STEP * after.voice * contours.voicing_step[frames]
        return gains

    def _pause_sums(self, frames: Ints, beside: PhoneEnd, level: float) -> Floats:
        """What the frames from the first up to each gain as a pause."""
        start = frames[0]
        end = frames[-1]
        silence = np.array([self.model.states.pdfs[name] for name in SILENCE.states])
        scores = np.logaddexp.reduce(self._table(start, end, silence), axis=1) - np.log(len(silence))
        excess = self.contours.prominence(start, end) - (_WEAK_PAUSE_LEVEL if beside.is_weak else level)
        gains = _NETWORK * scores + self._voice_gains(start, end, PAUSE) - _LOUD_PAUSE * excess.clip(0, _LOUDEST)
        return running_sums(gains - self.model.calibration.pause_cost)

    def _span_gains(self, placed: _PlacedPhone, usual: float, starts: Ints, ends: Ints) -> Floats:
        """What a phone gains from each start and end, (starts, ends)."""
        first = starts[0]
        last = ends[-1]
        voices = [self._voice_gains(first, last, phone_end) for phone_end in (placed.first, placed.first, placed.last)]
        table = _NETWORK * self._table(first, last, placed.pdfs) + np.column_stack(voices)
        logs = np.log(np.maximum(ends - starts[:, None], SHORTEST_FRAMES), dtype=np.float32)
        gains = through_states(table, starts - first, ends - first)
        gains -= np.square((logs - math.log(usual)) / _LENGTH_SPREAD) / 2 + logs
        if not placed.first.is_stop:
            gains -= _UNSTEADY * self.contours.scatter(starts, ends)
        return gains

    def _voice_gains(self, start: int, end: int, phone_end: PhoneEnd) -> Floats:
        agreement = phone_end.voice * (self.contours.periodicity[start:end] - _PERIODIC)
        return np.asarray(_VOICING * np.minimum(agreement, 0))

    def _table(self, start: int, end: int, pdfs: Ints) -> Floats:
        return self.scores.between(start, end).table(pdfs).astype(np.float64) / self.scale


def _delay_seconds(before: PhoneEnd, after: PhoneEnd) -> float:
    if after is PAUSE:
        return _FADE_SECONDS
    if before is PAUSE:
        return -_SILENT_CLOSURE_SECONDS * (after.is_stop and after.is_weak)
    return _AFTER_RELEASE_SECONDS * (before.is_stop and after.voice > 0)


def _retimed(run: Sequence[WordSpan], edges: Floats, grid: FrameGrid) -> Iterator[WordSpan]:
    """A run's words with those edges, which are in frames. A phone's phases share its frames."""
    for word in run:
        phones = [list(own) for _, own in groupby(word.bundles, lambda bundle: bundle.phone)]
        own = edges[: len(phones) + 1]
        edges = edges[len(phones) :]
        bounds = np.floor(own + 0.5).astype(int).tolist()
        bundles: list[BundleSpan] = []
        for phases, span in zip(phones, pairwise(bounds), strict=True):
            cuts = pairwise(np.linspace(*span, len(phases) + 1).round().astype(int).tolist())
            bundles += [each._replace(start=start, end=end) for each, (start, end) in zip(phases, cuts, strict=True)]
        times = grid.edge(1) + grid.shift * (own - 1)
        yield WordSpan(word.token, word.word, bounds[0], bounds[-1], bundles, tuple(times.tolist()))
