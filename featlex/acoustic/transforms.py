"""Linear transforms of the features: spliced LDA, and Gales's MLLT and fMLLR.

See "Semi-Tied Covariance Matrices for Hidden Markov Models" and "Maximum Likelihood Linear Transformations for
HMM-Based Speech Recognition".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from featlex.acoustic.moments import sum_frames
from featlex.arrays import Floats, Ints

_SWEEPS = 20
LEAST_FRAMES = 500
"""With fewer frames, a speaker is not adapted to."""
_RIDGE = 1e-6


class Projection(NamedTuple):
    """A linear map of the first `statics` columns of several frames in a row. `matrix` is (D, statics * frames)."""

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


def transformed(frames: Floats, projection: Projection | None, speaker: Floats | None) -> Floats:
    """The frames under a projection and then a speaker's transform, which is (D, D + 1) with the offset last."""
    if projection:
        frames = projection(frames)
    if speaker is None:
        return frames
    single = speaker.astype(np.float32)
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
    means = sums / np.maximum(counts, 1)[:, None]
    explained = means.T @ sums / counts.sum()
    mean = sums.sum(axis=0) / counts.sum()
    within = total / counts.sum() - explained
    ridge = _RIDGE * np.trace(within) / len(within) * np.eye(len(within))
    whitening = np.linalg.inv(np.linalg.cholesky(within + ridge))
    between = explained - np.outer(mean, mean)
    _, directions = np.linalg.eigh(whitening @ between @ whitening.T)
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


def best_transform(statistics: RowStatistics) -> Floats:
    """A row at a time, from the identity, which it stays if there are too few frames."""
    size, width = statistics.linear.shape
    transform = np.eye(size, width)
    if statistics.frames < LEAST_FRAMES:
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
    """The speaker transform that does `earlier` and then `later`."""
    if earlier is None:
        return later
    return np.asarray(later @ np.vstack([earlier, np.eye(earlier.shape[1])[-1]]))
