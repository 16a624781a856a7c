"""Speaker adaptation for a network, by fMLLR towards a simple target model.

The target is an LDA of the network's own features and one Gaussian a state, so the network needs no GMM system to
decode. See Stemmer, Brugnara and Giuliani, "Adaptive Training Using Simple Target Models".
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.acoustic.gmm.model import GaussianModel
from featlex.acoustic.moments import mean_and_variance, sum_frames
from featlex.acoustic.transforms import Projection, discriminants, scatter, spliced, transformed
from featlex.arrays import Bools, Floats, Ints
from featlex.features.archive import Utterance
from featlex.inference.fmllr import Fmllr, Transforms
from featlex.jobs.executors import Executor
from featlex.training.nnet.examples import PDF, Examples, Span

_REACH = 3
_DIMENSIONS = 40
_ROUNDS = 3
_ENOUGH_FRAMES = 400_000
"""LDA needs no more frames than these."""
_SMOOTHING = 20.0
"""A state's variance is drawn towards that of all states, as by so many frames."""
_JOB_UTTERANCES = 50


class Speakers(NamedTuple):
    target: GaussianModel | None
    transforms: Sequence[Floats | None]
    """The training speakers' transforms, by number."""


def adapt_speakers(examples: Examples, statics: int, speech: Bools, executor: Executor) -> Speakers:
    """`statics` is how many of the features' columns are no deltas, and `speech` is whether each state is speech."""
    projection = _lda(examples, statics, speech)
    transforms: Transforms = {}
    for _ in range(_ROUNDS):
        target = _gaussians(examples, projection, transforms, len(speech))
        transforms = _better_transforms(examples, target, transforms, speech, executor)
    return Speakers(replace(target, adaptive=True), [transforms.get(name) for name in examples.speakers])


def speakers_towards(target: GaussianModel | None, examples: Examples, speech: Bools, executor: Executor) -> Speakers:
    """The speakers' transforms for a trained network, which has its own `target` or takes none."""
    transforms = _better_transforms(examples, target, {}, speech, executor) if target else {}
    return Speakers(target, [transforms.get(name) for name in examples.speakers])


def _better_transforms(
    examples: Examples, target: GaussianModel, transforms: Transforms, speech: Bools, executor: Executor
) -> Transforms:
    frames = Counter[str]()
    for span in examples.spans:
        frames[examples.speakers[span.speaker]] += span.end - span.start
    spans = sorted(examples.spans)
    jobs = [spans[first : first + _JOB_UTTERANCES] for first in range(0, len(spans), _JOB_UTTERANCES)]
    return Fmllr(target, speech, frames, transforms).estimate(partial(_aligned, examples), jobs, executor)


def _aligned(examples: Examples, spans: Sequence[Span]) -> Iterator[tuple[Utterance, Ints]]:
    for speaker, start, end in spans:
        utterance = Utterance(str(start), examples.speakers[speaker], examples.frames(start, end))
        yield utterance, examples.labels(start, end)[:, PDF]


def _lda(examples: Examples, statics: int, speech: Bools) -> Projection:
    stride = len(examples) // _ENOUGH_FRAMES + 1
    parts = []
    for block in examples.blocks():
        pdfs = examples.labels(*block)[:, PDF]
        chosen = np.flatnonzero(speech[pdfs])[::stride]
        parts.append(scatter(spliced(examples.frames(*block), statics, _REACH)[chosen], pdfs[chosen], len(speech)))
        parts = [np.sum(parts, axis=0)]
    return Projection(statics, discriminants(parts[0], _DIMENSIONS))


def _gaussians(examples: Examples, projection: Projection, transforms: Transforms, states: int) -> GaussianModel:
    moments = np.zeros((states, 1 + 2 * len(projection.matrix)))
    for utterance, pdfs in _aligned(examples, examples.spans):
        frames = transformed(utterance.features, projection, transforms.get(utterance.speaker))
        moments += sum_frames(frames, pdfs.astype(np.int64), states)
    counts = moments[:, :1]
    sums, squares = np.hsplit(moments[:, 1:], 2)
    overall_mean, overall_variance = mean_and_variance(moments.sum(axis=0))
    means = np.where(counts > 0, sums / np.maximum(counts, 1), overall_mean)
    spreads = squares - counts * means**2
    pooled = np.maximum(spreads.sum(axis=0) / counts.sum(), 1e-3 * overall_variance)
    variances = (spreads + _SMOOTHING * pooled) / (counts + _SMOOTHING)
    return GaussianModel(Mixtures(np.arange(states + 1), np.ones(states), means, variances), projection)
