"""A modified Kneser-Ney n-gram model over numbered tokens, held in arrays so that many are looked up at once."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from featlex.arrays import Floats, Ints

START = 0
END = 1


@dataclass(frozen=True, eq=False)
class Ngrams:
    """Node 0 is the empty history, and each other node an n-gram. Its key is its history's node times `size`, plus
    its last token. Its suffix is itself without its first token."""

    size: int
    keys: Ints
    suffixes: Ints
    scores: Floats
    backoffs: Floats

    @classmethod
    def estimate(cls, tokens: Ints, order: int) -> Ngrams:
        """`tokens` are sequences end to end, each from START to END. Every number up to the highest is among them."""
        size = int(tokens.max()) + 1
        # The node of the n-gram that ends at each place, or -1 where it would reach beyond START.
        nodes = np.zeros(len(tokens), np.int64)
        keys = [np.array([-1])]
        suffixes = [nodes[:1]]
        counts = [nodes[:1]]
        initial = [nodes[:1] > 0]
        bounds = [1]
        for length in range(1, order + 1):
            histories = np.where(tokens == START, -1, np.roll(nodes, 1)) if length > 1 else nodes
            places = np.flatnonzero(histories >= 0)
            found, firsts, numbers, times = np.unique(histories[places] * size + tokens[places], True, True, True)
            keys.append(found)
            suffixes.append(nodes[places[firsts]])
            counts.append(times)
            initial.append((tokens[places[firsts] - length + 1] == START) | (length == order))
            nodes = np.full(len(tokens), -1)
            nodes[places] = bounds[-1] + numbers
            bounds.append(bounds[-1] + len(found))
        key = np.concatenate(keys)
        suffix = np.concatenate(suffixes)
        # A shorter n-gram counts the tokens seen before it, unless none can be.
        count = np.where(np.concatenate(initial), np.concatenate(counts), np.bincount(suffix, minlength=len(key)))
        probabilities = np.full(len(key), 1 / size)
        backoffs = np.ones(len(key))
        for low, high in pairwise(bounds):
            own = count[low:high]
            parents = key[low:high] // size
            discounts = _discounts(own)[np.minimum(own, 3)]
            totals = np.bincount(parents, own)[parents]
            backoffs[parents] = np.bincount(parents, discounts)[parents] / totals
            probabilities[low:high] = (own - discounts) / totals + backoffs[parents] * probabilities[suffix[low:high]]
        return cls(size, key, suffix, np.log(probabilities), np.log(backoffs))

    def step(self, nodes: Ints, tokens: Ints) -> tuple[Ints, Floats]:
        """The node that each token leads to, and its log probability."""
        reached = np.empty_like(nodes)
        scores = np.zeros(len(nodes))
        waiting = np.arange(len(nodes))
        while len(waiting):
            wanted = nodes * self.size + tokens[waiting]
            places = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
            found = self.keys[places] == wanted
            reached[waiting] = places
            scores[waiting] += np.where(found, self.scores[places], self.backoffs[nodes])
            waiting = waiting[~found]
            nodes = self.suffixes[nodes[~found]]
        return reached, scores


def _discounts(counts: Ints) -> Floats:
    """For a count of 0, 1, 2 and more: Chen and Goodman's estimates, kept sane for little data."""
    spectrum = np.bincount(np.minimum(counts, 5), minlength=6) + 1
    small = np.arange(1, 4)
    estimates = small - (small + 1) * spectrum[1] / (spectrum[1] + 2 * spectrum[2]) * spectrum[2:5] / spectrum[1:4]
    return np.concatenate([[0], np.clip(estimates, 0.1, small - 0.02)])
