"""Linear transforms of the features: spliced LDA, and Gales's MLLT and fMLLR.

See "Semi-Tied Covariance Matrices for Hidden Markov Models" and "Maximum Likelihood Linear Transformations for
HMM-Based Speech Recognition". Each frame counts for the best Gaussian of its state alone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from featlex.acoustic.gmm.kernels import best_gaussians, sum_frames
from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.arrays import Floats, Ints

_SWEEPS = 20
_LEAST_FRAMES = 500
"""With fewer, a speaker is not adapted to."""
_RIDGE = 1e-6
_BLOCK = 1024


class Projection(NamedTuple):
    """Of the first `statics` columns of several frames in a row. `matrix` is (D, statics * frames)."""

    statics: int
    matrix: Floats

    @property
    def reach(self) -> int:
        return self.matrix.shape[1] // self.statics // 2

    def __call__(self, frames: Floats) -> Floats:
        return spliced(frames, self.statics, self.reach) @ self.matrix.T.astype(np.float32)


def spliced(frames: Floats, statics: int, reach: int) -> Floats:
    """Each frame with `reach` more on either side, the edge ones repeated."""
    padded = frames[np.arange(-reach, len(frames) + reach).clip(0, len(frames) - 1), :statics]
    return np.ascontiguousarray(sliding_window_view(padded.ravel(), statics * (2 * reach + 1))[::statics])


def adapted(frames: Floats, transform: Floats) -> Floats:
    """`transform` is (D, D + 1), with the offset last."""
    single = transform.astype(np.float32)
    return np.asarray(frames @ single[:, :-1].T + single[:, -1])


def scatter(frames: Floats, states: Ints, count: int) -> Floats:
    """What LDA needs, in rows that add up: each state's count and sum, and below them the outer products."""
    wide = frames.astype(np.float64)
    sums = sum_frames(frames, states.astype(np.int64), count)[:, : 1 + frames.shape[1]]
    return np.vstack([sums, np.column_stack([np.zeros(frames.shape[1]), wide.T @ wide])])


def discriminants(statistics: Floats, size: int) -> Floats:
    """The directions that best tell the states apart, each with a variance of 1 within them."""
    sums, total = np.vsplit(statistics[:, 1:], [len(statistics) - statistics.shape[1] + 1])
    counts = statistics[: len(sums), 0]
    explained = (sums / np.maximum(counts, 1)[:, None]).T @ sums / counts.sum()
    mean = sums.sum(axis=0) / counts.sum()
    within = total / counts.sum() - explained
    whitening = np.linalg.inv(
        np.linalg.cholesky(within + _RIDGE * np.trace(within) / len(within) * np.eye(len(within)))
    )
    directions = np.linalg.eigh(whitening @ (explained - np.outer(mean, mean)) @ whitening.T)[1]
    return np.asarray(directions[:, ::-1][:, :size].T @ whitening)


class RowStatistics(NamedTuple):
    """Row i of a transform w gains `frames` log det, plus w . linear[i], less half of w quadratic[i] w."""

    frames: int
    linear: Floats
    quadratic: Floats
    """The upper triangle of each row's matrix."""

    def plus(self, other: RowStatistics | None) -> RowStatistics:
        if other is None:
            return self
        return RowStatistics(self.frames + other.frames, self.linear + other.linear, self.quadratic + other.quadratic)


def rotation_statistics(mixtures: Mixtures, frames: Floats, states: Ints) -> RowStatistics:
    chosen = best_gaussians(mixtures.gaussians, frames, states)
    quadratic = _weighted_products(frames - mixtures.means[chosen], 1 / mixtures.variances[chosen])
    return RowStatistics(len(frames), np.zeros((frames.shape[1],) * 2), quadratic)


def speaker_statistics(mixtures: Mixtures, frames: Floats, states: Ints) -> RowStatistics:
    chosen = best_gaussians(mixtures.gaussians, frames, states)
    extended = np.column_stack([frames, np.ones(len(frames))])
    precisions = 1 / mixtures.variances[chosen]
    linear = (mixtures.means[chosen] * precisions).T @ extended
    return RowStatistics(len(frames), linear, _weighted_products(extended, precisions))


def _weighted_products(vectors: Floats, weights: Floats) -> Floats:
    size = vectors.shape[1]
    total = np.zeros((size * (size + 1) // 2, weights.shape[1]))
    for start in range(0, len(vectors), _BLOCK):
        block = np.ascontiguousarray(vectors[start : start + _BLOCK].T, np.float32)
        products = np.concatenate([block[row] * block[row:] for row in range(size)])
        total += products @ weights[start : start + _BLOCK].astype(np.float32)
    return total.T


def best_transform(statistics: RowStatistics) -> Floats:
    """A row at a time, from the identity, which it stays if there are too few frames."""
    size, width = statistics.linear.shape
    transform = np.eye(size, width)
    if statistics.frames < _LEAST_FRAMES:
        return transform
    matrices = np.zeros((size, width, width))
    rows, columns = np.triu_indices(width)
    matrices[:, rows, columns] = matrices[:, columns, rows] = statistics.quadratic
    # The ridge draws a direction in which the frames do not vary towards the identity.
    ridges = _RIDGE * np.trace(matrices, axis1=1, axis2=2) / width
    inverses = np.linalg.inv(matrices + ridges[:, None, None] * np.eye(width))
    targets = statistics.linear + ridges[:, None] * transform
    cofactors = np.zeros(width)
    for _ in range(_SWEEPS):
        for row, (inverse, target) in enumerate(zip(inverses, targets, strict=True)):
            cofactors[:size] = np.linalg.solve(transform[:, :size], np.eye(size)[row])
            square = cofactors @ inverse @ cofactors
            cross = cofactors @ inverse @ target
            roots = (-cross + np.array([1, -1]) * np.sqrt(cross**2 + 4 * square * statistics.frames)) / (2 * square)
            gains = statistics.frames * np.log(np.abs(roots * square + cross)) - roots**2 * square / 2
            transform[row] = inverse @ (roots[gains.argmax()] * cofactors + target)
    return transform


def composed(later: Floats, earlier: Floats | None) -> Floats:
    """Of two speaker transforms."""
    if earlier is None:
        return later
    return np.asarray(later @ np.vstack([earlier, np.eye(earlier.shape[1])[-1]]))
