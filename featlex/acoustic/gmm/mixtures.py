"""A diagonal Gaussian mixture for each state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from featlex.acoustic.gmm.kernels import Gaussians
from featlex.acoustic.interface import Blend
from featlex.arrays import Floats, Ints, gather, offsets_of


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
    def gaussians(self) -> Gaussians:
        """The Gaussians in the form that scores frames and gathers their moments."""
        precisions = 1 / self.variances
        normalisers = (np.log(2 * np.pi * self.variances) + self.means**2 * precisions).sum(axis=1)
        constants = np.log(self.weights) - normalisers / 2
        columns = constants[:, None], self.means * precisions, -precisions / 2
        return Gaussians(self.offsets.astype(np.int64), np.concatenate(columns, axis=1, dtype=np.float32))

    def blended(self, blends: Sequence[Blend]) -> Mixtures:
        """New states, each made of some of these states' Gaussians in the given proportions."""
        donors = np.concatenate([blend.pdfs for blend in blends])
        shares = np.concatenate([blend.shares / blend.shares.sum() for blend in blends])
        members, counts = gather(self.offsets, donors)
        first_donors = offsets_of(np.array([len(blend.pdfs) for blend in blends]))
        weights = self.weights[members] * np.repeat(shares, counts)
        return Mixtures(offsets_of(counts)[first_donors], weights, self.means[members], self.variances[members])
