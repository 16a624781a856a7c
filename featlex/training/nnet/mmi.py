"""Lattice-free MMI: make each chunk's own states likelier than all other sequences of states.

The denominator is a bigram of the tied states, counted in the alignments. The numerator is the chunk's own states in
order, with their boundaries free. Both are summed by the engine, so k2 and numba give the same gradients.
See Povey and others, "Purely Sequence-Trained Neural Networks for ASR Based on Lattice-Free MMI".
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from featlex.acoustic.dense import DenseScores
from featlex.arrays import Floats, Ints, pooled, sums_by
from featlex.config import Network
from featlex.devices.products import Tensor, linear
from featlex.search.engine import Engine, Occupancies
from featlex.search.graph import NONE, Graph
from featlex.training.nnet.batches import Batch
from featlex.training.nnet.examples import PDF, Examples
from featlex.training.nnet.losses import CrossEntropy, Loss
from featlex.training.nnet.network import Parameters

_NUMERATOR_BEAM = 100.0


@dataclass(frozen=True)
class StateBigram:
    """`pairs` are sorted, and each is a state times the number of states, plus the state that follows it."""

    log_priors: Floats
    pairs: Ints
    log_probabilities: Floats

    @classmethod
    def of(cls, examples: Examples, log_priors: Floats) -> StateBigram:
        states = len(log_priors)
        pairs: Ints = np.zeros(0, np.int64)
        counts: Floats = np.zeros(0)
        for start, end in examples.blocks():
            pdfs = examples.labels(max(start - 1, 0), end)[:, PDF].astype(np.int64)
            steps = (pdfs[:-1] * states + pdfs[1:])[pdfs[:-1] != pdfs[1:]]
            pairs, counts = pooled(np.append(pairs, steps), np.append(counts, np.ones(len(steps))))
        totals = sums_by(pairs // states, counts, states)
        return cls(log_priors, pairs, np.log(counts / totals[pairs // states]))

    def denominator(self) -> Graph:
        """A chunk may start and end in any state."""
        states = len(self.log_priors)
        earlier, later = np.divmod(self.pairs, states)
        sources = np.append(np.zeros(states, np.int64), earlier + 1)
        targets = np.append(np.arange(states), later) + 1
        weights = np.append(self.log_priors, self.log_probabilities)
        return _looping(np.arange(states), sources, targets, weights, np.zeros(states))

    def numerator(self, visits: Ints) -> Graph:
        """The part of the denominator that passes through just these states."""
        pairs = visits[:-1].astype(np.int64) * len(self.log_priors) + visits[1:]
        weights = np.append(self.log_priors[visits[0]], self.log_probabilities[np.searchsorted(self.pairs, pairs)])
        places = np.arange(len(visits))
        finals = np.where(places == places[-1], 0.0, -np.inf)
        return _looping(visits, places, places + 1, weights, finals)


def _looping(pdfs: Ints, sources: Ints, targets: Ints, weights: Floats, finals: Floats) -> Graph:
    """After the start, each state has one of the `pdfs`, a self-loop, and one of the `finals`."""
    states = np.arange(len(pdfs)) + 1
    targets = np.append(targets, states)
    words = np.full(len(targets), NONE)
    weights = np.append(weights, np.zeros(len(states)))
    return Graph.sorted(
        np.append(sources, states), targets, pdfs[targets - 1], words, weights, np.append(-np.inf, finals)
    )


class Gradient(NamedTuple):
    """The few cells that are not 0 in a matrix of (frames of all chunks, states). Those in one place add up."""

    rows: Ints
    pdfs: Ints
    values: Floats

    def times(self, matrix: Tensor, rows: int) -> Tensor:
        order = np.argsort(self.rows, kind="stable")
        starts = np.searchsorted(self.rows[order], np.arange(rows))
        columns = self.pdfs[order].astype(np.int64), starts, self.values[order].astype(np.float32)
        pdfs, offsets, values = (torch.from_numpy(each).to(matrix.device) for each in columns)
        return functional.embedding_bag(pdfs, matrix, offsets, mode="sum", per_sample_weights=values)


_NO_GRADIENT = Gradient(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))


@dataclass(frozen=True)
class Mmi:
    """A `Criterion`. Some cross-entropy stays, which keeps the scores likelihoods and the tiers' outputs trained."""

    cross_entropy: CrossEntropy
    bigram: StateBigram
    loops: Floats
    settings: Network
    engine: Engine

    def __call__(self, weights: Parameters, vectors: Tensor, batch: Batch) -> Loss:
        states = self.cross_entropy.state_weights(weights)
        rows = vectors.flatten(0, 1)
        with torch.no_grad():
            scores = linear(rows, self.settings.mmi_scale * states).float().cpu().numpy()
        objective, gradient = self.gradient(scores.reshape(*vectors.shape[:2], -1), batch.visits)
        # This has the objective's gradient, though not its value.
        stand_in = (rows * gradient.times(states, len(rows))).sum()
        rest = self.cross_entropy(weights, vectors, batch)
        total = self.settings.mmi_cross_entropy * rest.total - stand_in / len(rows)
        return Loss(total, {"mmi": objective / len(rows), **rest.figures})

    def gradient(self, scores: Floats, visits: Sequence[Ints]) -> tuple[float, Gradient]:
        """The objective, and its gradient by the scaled `scores`, which are (chunks, frames, states)."""
        frames = scores.shape[1]
        objective = 0.0
        parts = [_NO_GRADIENT]
        for chunk, (numerator, denominator) in enumerate(self._occupancies(scores, visits)):
            if numerator and denominator:
                parts += _cells(numerator, chunk, frames, 1), _cells(denominator, chunk, frames, -1)
                objective += numerator.score - denominator.score
        return objective, Gradient(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def _denominator(self) -> Graph:
        return self.bigram.denominator().weighted(self.loops, self.settings.mmi_scale)

    def _occupancies(
        self, scores: Floats, visits: Sequence[Ints]
    ) -> Iterator[tuple[Occupancies | None, Occupancies | None]]:
        """Each chunk's, in its numerator and in the denominator."""
        size = max(self.engine.batch_frames // scores.shape[1], 1)
        for first in range(0, len(scores), size):
            tables = list(map(DenseScores, scores[first : first + size]))
            own = map(self.bigram.numerator, visits[first : first + size])
            graphs = [each.weighted(self.loops, self.settings.mmi_scale) for each in own]
            numerators = self.engine.occupancies(graphs, tables, _NUMERATOR_BEAM)
            denominators = self.engine.occupancies([self._denominator] * len(tables), tables, self.settings.mmi_beam)
            yield from zip(numerators, denominators, strict=True)


def _cells(found: Occupancies, chunk: int, frames: int, sign: int) -> Gradient:
    """An engine leaves out the smallest occupancies. The rest make up for them, or all scores would drift upwards."""
    totals = sums_by(found.frames, found.weights, frames)
    return Gradient(chunk * frames + found.frames, found.pdfs, sign * found.weights / totals[found.frames])
