"""Interpolated Kneser-Ney n-grams of numbered tokens, for language models and for G2P."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from featlex.arrays import Floats, Ints

START = 0
END = 1

Discounts = Callable[[Ints], Floats]
"""From the counts of the n-grams of one length to the discounts for a count of 0, 1, 2 and more."""


@dataclass(frozen=True, eq=False)
class Ngrams:
    """A back-off model as a tree of nodes. Node 0 is the empty history, and each other node is an n-gram.

    `size` is the number of distinct tokens. The arrays are all (nodes,):

    - `keys`, in rising order: the node of the n-gram's history times `size`, plus its last token.
    - `suffixes`: the node of the n-gram without its first token.
    - `scores` and `backoffs`: its log probability, and its log back-off weight as a history.
    """

    size: int
    keys: Ints
    suffixes: Ints
    scores: Floats
    backoffs: Floats

    @classmethod
    def estimate(cls, tokens: Ints, order: int, discounts_of: Discounts, outcomes: int | None = None) -> Ngrams:
        """`tokens` are sequences end to end, each from START to END. Every number up to the highest is among them.

        By default any of them may be predicted. A language model gives its number of `outcomes`, which leaves out
        START and may take in tokens that were never seen.
        """
        size = int(tokens.max()) + 1
        # The node of the n-gram that ends at each place, or -1 where it would reach beyond START.
        nodes = np.zeros(len(tokens), np.int64)
        # These lists get an array for each n-gram length. The first is for node 0.
        key_parts = [np.array([-1])]
        suffix_parts = [nodes[:1]]
        count_parts = [nodes[:1]]
        maximal_parts = [nodes[:1] > 0]
        bounds = [1]
        for length in range(1, order + 1):
            histories = nodes
            if length > 1:
                histories = np.where(tokens == START, -1, np.roll(nodes, 1))
            places = np.flatnonzero(histories >= 0)
            place_keys = histories[places] * size + tokens[places]
            new_keys, firsts, numbers, occurrences = np.unique(
                place_keys, return_index=True, return_inverse=True, return_counts=True
            )
            examples = places[firsts]
            first_tokens = tokens[examples - length + 1]
            key_parts.append(new_keys)
            suffix_parts.append(nodes[examples])
            count_parts.append(occurrences)
            maximal_parts.append((first_tokens == START) | (length == order))
            nodes = np.full(len(tokens), -1)
            nodes[places] = bounds[-1] + numbers
            bounds.append(bounds[-1] + len(new_keys))
        keys = np.concatenate(key_parts)
        suffixes = np.concatenate(suffix_parts)

        # Kneser-Ney counts the distinct tokens seen before an n-gram. A maximal one, which cannot be extended to the
        # left, keeps its raw count.
        continuation_counts = np.bincount(suffixes, minlength=len(keys))
        all_counts = np.where(np.concatenate(maximal_parts), np.concatenate(count_parts), continuation_counts)
        if outcomes:
            all_counts[keys == START] = 0
        probabilities = np.full(len(keys), 1 / (outcomes or size))
        backoffs = np.ones(len(keys))
        for low, high in pairwise(bounds):
            counts = all_counts[low:high]
            histories = keys[low:high] // size
            discounts = discounts_of(counts)[np.minimum(counts, 3)]
            totals = np.bincount(histories, counts)[histories]
            backoffs[histories] = np.bincount(histories, discounts)[histories] / totals
            lower_order = probabilities[suffixes[low:high]]
            probabilities[low:high] = (counts - discounts) / totals + backoffs[histories] * lower_order
        return cls(size, keys, suffixes, np.log(probabilities), np.log(backoffs))

    def step(self, nodes: Ints, tokens: Ints) -> tuple[Ints, Floats]:
        """The node that each token leads to from its node, and its log probability there, backing off as needed."""
        reached = np.empty_like(nodes)
        scores = np.zeros(len(nodes))
        pending = np.arange(len(nodes))
        while len(pending):
            wanted = nodes * self.size + tokens[pending]
            places = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
            found = self.keys[places] == wanted
            reached[pending] = places
            scores[pending] += np.where(found, self.scores[places], self.backoffs[nodes])
            pending = pending[~found]
            nodes = self.suffixes[nodes[~found]]
        return reached, scores


def single_discount(counts: Ints) -> Floats:
    """Ney's one discount for all counts, from how many are one and two, kept sane for tiny texts."""
    once = np.count_nonzero(counts == 1)
    twice = np.count_nonzero(counts == 2)
    discount = np.clip(once / max(once + 2 * twice, 1), 0.1, 0.9)
    return np.array([0, discount, discount, discount])


def modified_discounts(counts: Ints) -> Floats:
    """Chen and Goodman's three discounts, kept sane for little data."""
    # n[k] is one more than the number of n-grams with count k.
    n = np.bincount(np.minimum(counts, 5), minlength=6) + 1
    k = np.arange(1, 4)
    estimates = k - (k + 1) * n[1] / (n[1] + 2 * n[2]) * n[2:5] / n[1:4]
    return np.concatenate([[0], np.clip(estimates, 0.1, k - 0.02)])
