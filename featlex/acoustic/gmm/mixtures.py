"""A diagonal Gaussian mixture for each state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from featlex.acoustic.gmm.kernels import Gaussians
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
        """In the form that scores frames and gathers their moments."""
        precisions = 1 / self.variances
        normalisers = (np.log(2 * np.pi * self.variances) + self.means**2 * precisions).sum(axis=1)
        columns = (np.log(self.weights) - normalisers / 2)[:, None], self.means * precisions, -precisions / 2
        return Gaussians(self.offsets.astype(np.int64), np.concatenate(columns, axis=1, dtype=np.float32))

    def blend(self, recipes: Sequence[tuple[Ints, Floats]]) -> Mixtures:
        """New states, each made of some of these states' Gaussians in the given proportions."""
        members, counts = gather(self.offsets, np.concatenate([states for states, _ in recipes]))
        shares = np.repeat(np.concatenate([shares / shares.sum() for _, shares in recipes]), counts)
        offsets = offsets_of(counts)[offsets_of(np.array([len(states) for states, _ in recipes]))]
        return Mixtures(offsets, self.weights[members] * shares, self.means[members], self.variances[members])

    def select(self, states: Ints) -> Mixtures:
        return self.blend([(state, np.ones(1)) for state in states[:, None]])
