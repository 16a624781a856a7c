"""The inner loops of Gaussian scoring and accumulation. The tests hold them to plain NumPy."""

from __future__ import annotations

import numpy as np
from numba import njit

from featlex.arrays import Floats, Ints


@njit(cache=True, nogil=True, fastmath=True)
def peaks_and_sums(scores: Floats, offsets: Ints, peaks: Floats, sums: Floats) -> None:
    """For each group of rows of `scores` (Gaussians, frames), its maximum and the sum of exp(row - maximum)."""
    frames = scores.shape[1]
    one = np.float32(1)
    for group in range(len(offsets) - 1):
        peak, total = peaks[group], sums[group]
        peak[:] = scores[offsets[group]]
        total[:] = 0
        for row in range(offsets[group] + 1, offsets[group + 1]):
            for frame in range(frames):
                peak[frame] = max(peak[frame], scores[row, frame])
        for row in range(offsets[group], offsets[group + 1]):
            for frame in range(frames):
                # exp(x) as exp(x / 16) ** 16 from its series: within 1e-6, and unlike exp it vectorises.
                x = max(scores[row, frame] - peak[frame], np.float32(-20)) * np.float32(1 / 16)
                y = one + x * np.float32(1 / 6)
                y = one + x * np.float32(1 / 5) * y
                y = one + x * np.float32(1 / 4) * y
                y = one + x * np.float32(1 / 3) * y
                y = one + x * np.float32(1 / 2) * y
                y = one + x * y
                y *= y
                y *= y
                y *= y
                total[frame] += y * y


@njit(cache=True, nogil=True, fastmath=True)
def accumulate(
    expanded: Floats, frames: Ints, states: Ints, weights: Floats, coefficients: Floats, offsets: Ints, moments: Floats
) -> None:
    """Add each (frame, state, weight) to `moments`, shared among the state's Gaussians by their posteriors."""
    width = expanded.shape[1]
    shares = np.empty(np.max(offsets[1:] - offsets[:-1]), np.float32)
    for entry in range(len(frames)):
        vector, first = expanded[frames[entry]], offsets[states[entry]]
        count = offsets[states[entry] + 1] - first
        for member in range(count):
            score = np.float32(0)
            for column in range(width):
                score += coefficients[first + member, column] * vector[column]
            shares[member] = score
        peak, total = shares[:count].max(), 0.0
        for member in range(count):
            shares[member] = np.exp(max(shares[member] - peak, np.float32(-30)))
            total += shares[member]
        for member in range(count):
            if shares[member] > 1e-5:
                share = weights[entry] * shares[member] / total
                for column in range(width):
                    moments[first + member, column] += share * vector[column]
