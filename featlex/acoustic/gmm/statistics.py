"""What MLLT and fMLLR are estimated from. Each frame counts for the best Gaussian of its state alone."""

from __future__ import annotations

import numpy as np

from featlex.acoustic.gmm.kernels import best_gaussians
from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.acoustic.transforms import RowStatistics
from featlex.arrays import Floats, Ints

_BLOCK = 1024


def mllt_statistics(mixtures: Mixtures, frames: Floats, states: Ints) -> RowStatistics:
    chosen = best_gaussians(mixtures.gaussians, frames, states)
    quadratic = _weighted_products(frames - mixtures.means[chosen], 1 / mixtures.variances[chosen])
    return RowStatistics(len(frames), np.zeros((frames.shape[1],) * 2), quadratic)


def fmllr_statistics(mixtures: Mixtures, frames: Floats, states: Ints) -> RowStatistics:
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
