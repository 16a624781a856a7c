"""Batches that mix English with other languages, and clean speech with the other copies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from featlex.acoustic.nnet.layers import Shape
from featlex.arrays import Floats, Ints
from featlex.config import Network
from featlex.training.nnet.batches import Batch, Batches, stacked
from networks.speech import ACCENTS, BOOKS, ENGLISH, LANGUAGES, LEARNERS
from networks.store import CLEAN, PAUSE, Copy

SOURCE = 2
LANGUAGE = 3
"""After a frame's pdf and voice, its labels have its frame in the clean copy, and its language's number."""
LANGUAGE_NAMES = "English", *LANGUAGES["train"]

_ENGLISH_SHARES = {BOOKS: 0.62, ACCENTS: 0.24, LEARNERS: 0.14}
_CLEAN_SHARE = 0.25
_GROUPS = 18
"""A batch has so many groups of chunks of one language, since each language needs its states' weights summed."""
_MARGIN = 400
"""More frames than a chunk takes at the fastest tempo."""


@dataclass(frozen=True)
class CopyFrames:
    """A copy's features for one network, and their labels. `states` has a silent pdf last, for added frames."""

    copy: Copy
    features: NDArray[Any]
    states: Ints

    def __len__(self) -> int:
        return len(self.features)

    def frames(self, start: int, end: int) -> Floats:
        return np.asarray(self.features[start:end], np.float32)

    def labels(self, start: int, end: int) -> Ints:
        sources = self.copy.sources[start:end]
        voices, languages = self._by_item[np.searchsorted(self._starts, np.arange(start, end), "right") - 1].T
        return np.column_stack([self.states[sources], voices, sources, languages])

    @cached_property
    def spans(self) -> dict[str, tuple[int, int]]:
        """Each corpus's first frame and end."""
        firsts = {item.corpus: item.start for item in reversed(self.copy.items)}
        return {item.corpus: (firsts[item.corpus], item.start + item.frames) for item in self.copy.items}

    @cached_property
    def _starts(self) -> Ints:
        return np.array([item.start for item in self.copy.items])

    @cached_property
    def _by_item(self) -> Ints:
        return np.array([(item.voice, language_number(item.corpus)) for item in self.copy.items])


def language_number(corpus: str) -> int:
    return 0 if corpus in ENGLISH else LANGUAGE_NAMES.index(corpus)


def with_pause(states: Ints, silence: int) -> Ints:
    assert PAUSE == -1
    return np.append(states, silence)


@dataclass(frozen=True)
class Mixture:
    """`copies` are the clean one and then the others. `english` is that language's share of the chunks."""

    copies: Sequence[tuple[CopyFrames, Batches]]
    english: float
    per_epoch: int
    shape: Shape
    settings: Network

    @property
    def size(self) -> int:
        return self.settings.batch

    def batch(self, number: int, places: Ints) -> Batch:
        return stacked([self._chunk(number, place) for place in places.tolist()])

    def _chunk(self, number: int, place: int) -> Batch:
        group = place * _GROUPS // self.size
        random = np.random.default_rng([self.settings.seed, number, place])
        if int((group + 1) * self.english) > int(group * self.english):
            corpus = str(random.choice(list(_ENGLISH_SHARES), p=list(_ENGLISH_SHARES.values())))
        else:
            corpus = str(np.random.default_rng([self.settings.seed, number, group, 0]).choice(LANGUAGES["train"]))
        is_clean = len(self.copies) == 1 or random.random() < _CLEAN_SHARE
        frames, batches = self.copies[CLEAN if is_clean else int(random.integers(1, len(self.copies)))]
        first, end = frames.spans[corpus]
        return batches.chunk(int(random.integers(first, end - _MARGIN)), random)
