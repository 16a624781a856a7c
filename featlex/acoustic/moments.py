"""Moments of frames. A row of them has 1 + 2D columns: a count, and the sums of x and of x squared."""

from __future__ import annotations

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.compiled import double, kernel


@kernel
def sum_frames(features: Floats, groups: Ints, count: int) -> Floats:
    """(count, 1 + 2D): how many frames each group has, and their sums of x and x squared. A negative group is none."""
    size = features.shape[1]
    moments = np.zeros((count, 1 + 2 * size))
    for frame in range(len(features)):
        if groups[frame] >= 0:
            row = np.uintp(groups[frame])
            moments[row, 0] += 1
            for column in range(size):
                x = double(features[frame, column])
                moments[row, np.uintp(1 + column)] += x
                moments[row, np.uintp(1 + size + column)] += x * x
    return moments


def total_moments(features: Floats) -> Floats:
    """The moments of all the frames."""
    sums = features.sum(axis=0, dtype=np.float64)
    squares = np.einsum("fd,fd->d", features, features, dtype=np.float64)
    return np.concatenate([[len(features)], sums, squares])


def mean_and_variance(moments: Floats) -> tuple[Floats, Floats]:
    """The mean and variance, from a count of frames and their sums of x and of x squared."""
    mean, square = np.split(moments[1:] / moments[0], 2)
    return mean, np.maximum(square - mean**2, 1e-6)
