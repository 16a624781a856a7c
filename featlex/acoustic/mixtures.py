"""A diagonal Gaussian mixture for each state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from featlex.acoustic import kernels
from featlex.arrays import Floats, Ints, gather, offsets_of

_BLOCK = 128
"""Frames scored at a time, so that their Gaussians' scores stay in cache."""


def expand(features: Floats) -> Floats:
    """(frames, D) to (frames, 1 + 2D): 1, x and x squared, in which a log density is linear."""
    return np.hstack([np.ones((len(features), 1), np.float32), features, np.square(features)]).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Mixtures:
    """State s owns Gaussians `offsets[s]` up to `offsets[s + 1]`. `means` and `variances` are (Gaussians, D)."""

    offsets: Ints
    weights: Floats
    means: Floats
    variances: Floats

    @classmethod
    def flat(cls, states: int, mean: Floats, variance: Floats) -> Mixtures:
        return cls(np.arange(states + 1), np.ones(states), np.tile(mean, (states, 1)), np.tile(variance, (states, 1)))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def owners(self) -> Ints:
        """Each Gaussian's state."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @cached_property
    def coefficients(self) -> Floats:
        """(Gaussians, 1 + 2D): its product with an expanded frame is the weighted log density."""
        precisions = 1 / self.variances
        normalisers = (np.log(2 * np.pi * self.variances) + self.means**2 * precisions).sum(axis=1)
        constants = np.log(self.weights) - normalisers / 2
        return np.column_stack([constants, self.means * precisions, -precisions / 2]).astype(np.float32)

    def log_likelihoods(self, expanded: Floats, states: Ints | None = None) -> Floats:
        """(frames, states), for the given states or for all."""
        coefficients, offsets = self.coefficients, self.offsets
        if states is not None:
            members, counts = gather(self.offsets, states)
            coefficients, offsets = coefficients[members], offsets_of(counts)
        if len(coefficients) == len(offsets) - 1:
            return np.asarray(expanded @ coefficients.T)
        result = np.empty((len(expanded), len(offsets) - 1), np.float32)
        for start in range(0, len(expanded), _BLOCK):
            scores = coefficients @ expanded[start : start + _BLOCK].T
            peaks, sums = np.empty((2, len(offsets) - 1, scores.shape[1]), np.float32)
            kernels.peaks_and_sums(scores, offsets, peaks, sums)
            result[start : start + _BLOCK] = (peaks + np.log(sums)).T
        return result

    def empty_moments(self) -> Floats:
        """(Gaussians, 1 + 2D): for each, its occupancy and the sums of x and of x squared."""
        return np.zeros(self.coefficients.shape)

    def accumulate(self, moments: Floats, expanded: Floats, frames: Ints, states: Ints, weights: Floats) -> None:
        """Add to `moments` that each of `frames` was spent in the matching state with the matching weight."""
        kernels.accumulate(expanded, frames, states, weights, self.coefficients, self.offsets, moments)

    def blend(self, recipes: Sequence[tuple[Ints, Floats]]) -> Mixtures:
        """New states, each made of some of these states' Gaussians in the given proportions."""
        members, counts = gather(self.offsets, np.concatenate([states for states, _ in recipes]))
        shares = np.repeat(np.concatenate([shares / shares.sum() for _, shares in recipes]), counts)
        offsets = offsets_of(counts)[offsets_of(np.array([len(states) for states, _ in recipes]))]
        return Mixtures(offsets, self.weights[members] * shares, self.means[members], self.variances[members])

    def select(self, states: Ints) -> Mixtures:
        return self.blend([(state, np.ones(1)) for state in states[:, None]])
