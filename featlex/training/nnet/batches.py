"""Batches of augmented chunks. A batch depends only on the seed and its number, so a resumed run gets the same ones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from featlex.acoustic.nnet.layers import Shape
from featlex.acoustic.nnet.model import adapted_input
from featlex.arrays import Floats, Ints
from featlex.config import Network
from featlex.features.front_ends import (
    FilterBank,
    FrontEnd,
)
from featlex.training.nnet.augmentation import at_tempo, masked, warped
from featlex.training.nnet.corruption import corrupted
from featlex.training.nnet.examples import PDF, SPEAKER, Examples
from featlex.training.nnet.speakers import Speakers

_CHUNK = 300
"""Frames. Chunks are cut without regard to utterances, so that none is padded."""
_LEAST_STEPS = 100
_LEAST_CHUNKS = 4
"""With little speech, batches shrink towards this size so that an epoch still has about that many steps."""
_UNADAPTED = 0.25
"""The share of chunks that lack their speaker's transform, as a first pass and a short recording do."""
_CORRUPTED_UNADAPTED = 0.6
"""More of the corrupted chunks do, since the transform was made for the clean speech."""


class Batch(NamedTuple):
    """The first three are (chunks, frames, columns)."""

    features: Floats
    adapted: Floats
    labels: Ints
    chosen: Ints
    """(chunks, steps): the frame of each step whose state is scored. Scoring all would teach little more."""
    dropout: Floats
    """(chunks, blocks, width). A channel is dropped for a whole chunk, or its neighbours in time would stand in."""
    visits: list[Ints]
    """The states that each chunk passes through, including any whose frames a faster tempo has dropped."""


def stacked(batches: Sequence[Batch]) -> Batch:
    *arrays, visits = zip(*batches, strict=True)
    features, adapted, labels, chosen, dropout = map(np.concatenate, arrays)
    return Batch(features, adapted, labels, chosen, dropout, [each for own in visits for each in own])


class LabelledFrames(Protocol):
    """Frames that lie end to end, as `Examples` keeps them."""

    def __len__(self) -> int: ...
    def frames(self, start: int, end: int) -> Floats: ...
    def labels(self, start: int, end: int) -> Ints: ...


class BatchSource(Protocol):
    """What a stage of training needs of its `Batches`."""

    @property
    def shape(self) -> Shape: ...
    @property
    def settings(self) -> Network: ...
    @property
    def size(self) -> int: ...
    @property
    def per_epoch(self) -> int: ...
    def batch(self, number: int, places: Ints) -> Batch: ...


@dataclass(frozen=True)
class Batches:
    examples: LabelledFrames
    speakers: Speakers
    shape: Shape
    mean: Floats
    front_end: FrontEnd
    settings: Network

    @property
    def frames(self) -> int:
        """The length of a chunk."""
        most = int(len(self.examples) / (1 + self.settings.speed))
        return min(_CHUNK, most - most % self.shape.stride)

    @property
    def size(self) -> int:
        return min(max(self._chunks // _LEAST_STEPS, _LEAST_CHUNKS), self.settings.batch, self._chunks)

    @property
    def per_epoch(self) -> int:
        return self._chunks // self.size

    @property
    def _chunks(self) -> int:
        return len(self.examples) // self.frames

    def batch(self, number: int, places: Ints) -> Batch:
        """The chunks at those `places` of a batch. Each is the same whichever others are asked for."""
        epoch, step = divmod(number, self.per_epoch)
        seed = self.settings.seed
        order = np.random.default_rng([seed, 0, epoch])
        offset = order.integers(self.frames)
        starts = order.permutation(self._chunks)[step * self.size + places] * self.frames + offset
        return stacked([self.chunk(each, np.random.default_rng([seed, 1, number, each])) for each in starts.tolist()])

    def chunk(self, start: int, random: np.random.Generator) -> Batch:
        """A batch of just the chunk that begins at that frame."""
        settings = self.settings
        tempo = 1 + random.uniform(-settings.speed, settings.speed)
        group = self.front_end.rows_together
        taken = (at_tempo(self.frames // group, tempo)[:, None] * group + np.arange(group)).ravel()
        length = int(taken[-1]) + 1
        start = min(start, len(self.examples) - length) // group * group
        features = self.examples.frames(start, start + length)[taken]
        labels = self.examples.labels(start, start + length)
        pdfs = labels[:, PDF]
        visits = pdfs[np.append(True, pdfs[1:] != pdfs[:-1])]
        unadapted = _UNADAPTED
        if isinstance(self.front_end, FilterBank):
            factor = math.exp(random.uniform(-settings.warp, settings.warp))
            features = warped(features, factor, self.front_end.sample_rate)
            if settings.corruption and random.random() < settings.corruption:
                features = corrupted(features, self.front_end.sample_rate, random)
                unadapted = _CORRUPTED_UNADAPTED
        features = masked(features, self.mean, settings.time_masks, settings.band_masks, random)
        adapted = self._adapted(features, labels[taken, SPEAKER], unadapted, random)
        firsts = np.arange(0, self.frames, self.shape.stride)
        chosen = firsts + random.integers(self.shape.stride, size=len(firsts))
        kept = random.random((len(self.shape.dilations), self.shape.width)) >= settings.dropout
        dropout = kept / np.float32(1 - settings.dropout)
        return Batch(features[None], adapted[None], labels[taken][None], chosen[None], dropout[None], [visits])

    def _adapted(self, features: Floats, speakers: Ints, unadapted: float, random: np.random.Generator) -> Floats:
        target, transforms = self.speakers
        adapted = adapted_input(features, target, None)
        if target and random.random() >= unadapted:
            for speaker in np.unique(speakers):
                own = speakers == speaker
                adapted[own] = adapted_input(features, target, transforms[speaker])[own]
        return adapted


def mean_and_scale(examples: Examples, shape: Shape, period: int) -> tuple[Floats, Floats]:
    """What brings the features to mean 0 and variance 1. Each is (stride, features). Rows that lie `period` apart
    hold the same kind of thing."""
    sums = np.zeros((2, period, shape.features))
    for block in examples.blocks():
        frames = examples.frames(*block).reshape(-1, period, shape.features)
        sums += frames.sum(axis=0, dtype=np.float64), np.square(frames).sum(axis=0, dtype=np.float64)
    mean, square = np.tile(sums, (1, shape.stride // period, 1)) * period / len(examples)
    variance = np.maximum(square - mean**2, 1e-8)
    if shape.channels:
        # A convolution takes all bands alike.
        variance[:] = variance.mean()
    return mean.astype(np.float32), (variance**-0.5).astype(np.float32)
