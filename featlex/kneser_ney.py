"""Interpolated Kneser-Ney n-grams of numbered tokens, for language models and for G2P."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from featlex.arrays import Bools, Floats, Ints

START = 0
END = 1

Discounts = Callable[[Ints], Floats]
"""From the counts of the n-grams of one length to the discounts for a count of 0, 1, 2 and more."""


@dataclass(frozen=True, eq=False)
class Ngrams:
    """A back-off model as a tree of nodes. Node 0 is the empty history, and each other node is an n-gram.

    `size` is the number of distinct tokens. The n-grams of length n are the nodes from `bounds[n - 1]` up to
    `bounds[n]`. The arrays are all (nodes,):

    - `keys`, in rising order: the node of the n-gram's history times `size`, plus its last token.
    - `suffixes`: the node of the n-gram without its first token.
    - `scores` and `backoffs`: its log probability, and its log back-off weight as a history.
    """

    size: int
    bounds: list[int]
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
        bounds, (keys, suffixes, counts, is_maximal) = _counted(tokens, size, order)
        # Kneser-Ney counts the distinct tokens seen before an n-gram. A maximal one, which cannot be extended to the
        # left, keeps its raw count.
        np.copyto(counts, np.bincount(suffixes, minlength=len(keys)), where=~is_maximal)
        if outcomes:
            counts[keys == START] = 0
        probabilities = np.full(len(keys), 1 / (outcomes or size))
        backoffs = np.ones(len(keys))
        for low, high in pairwise(bounds):
            own = counts[low:high]
            histories = keys[low:high] // size
            discounts = discounts_of(own)[np.minimum(own, 3)]
            totals = np.bincount(histories, own)[histories]
            backoffs[histories] = np.bincount(histories, discounts)[histories] / totals
            probabilities[low:high] = (own - discounts) / totals
            probabilities[low:high] += backoffs[histories] * probabilities[suffixes[low:high]]
        return cls(
            size, bounds, keys, suffixes, np.log(probabilities, out=probabilities), np.log(backoffs, out=backoffs)
        )

    def tokens_of(self, nodes: Ints, length: int) -> Ints:
        """(length, nodes): the tokens of some n-grams of that length."""
        tokens = np.empty((length, len(nodes)), np.int64)
        for place in reversed(range(length)):
            nodes, tokens[place] = np.divmod(self.keys[nodes], self.size)
        return tokens

    def sorted_nodes(self, token_ranks: Ints) -> Iterator[Ints]:
        """For each length from 1, its nodes in the order that these ranks give their tokens."""
        ranks = np.zeros(len(self.keys), np.int64)
        for low, high in pairwise(self.bounds):
            keys = self.keys[low:high]
            nodes = low + np.argsort(ranks[keys // self.size] * self.size + token_ranks[keys % self.size])
            ranks[nodes] = np.arange(len(nodes))
            yield nodes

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


class _Counts(NamedTuple):
    """Each of these is (nodes,). For the first two, see `Ngrams`."""

    keys: Ints
    suffixes: Ints
    occurrences: Ints
    is_maximal: Bools


def _counted(tokens: Ints, size: int, order: int) -> tuple[list[int], _Counts]:
    """The bounds of the n-grams of each length, and the counts of all."""
    # The node of the n-gram that ends at each place, or -1 where it would reach beyond START.
    nodes: Ints = np.zeros(len(tokens), np.int32 if order * len(tokens) < 1 << 31 else np.int64)
    root = np.zeros(1, nodes.dtype)
    parts = [_Counts(np.array([-1]), root, root, root > 0)]
    bounds = [1]
    for length in range(1, order + 1):
        histories = np.where(tokens == START, -1, np.roll(nodes, 1)) if length > 1 else nodes
        longer, keys, examples = _numbered(histories, tokens, size, bounds[-1])
        occurrences = np.bincount(longer[longer >= 0] - bounds[-1]).astype(nodes.dtype)
        is_maximal = (tokens[examples - length + 1] == START) | (length == order)
        parts.append(_Counts(keys, nodes[examples], occurrences, is_maximal))
        bounds.append(bounds[-1] + len(keys))
        nodes = longer
    return bounds, _Counts(*map(np.concatenate, zip(*parts, strict=True)))


def _numbered(histories: Ints, tokens: Ints, size: int, first: int) -> tuple[Ints, Ints, Ints]:
    """Each place's node, counted from `first`; and each new node's key, and one of its places.

    This is `np.unique` in half the memory. A place whose history is -1 has a negative key, and gets the node -1.
    """
    keys = histories.astype(np.int64) * size + tokens
    places = np.argsort(keys).astype(histories.dtype)[np.count_nonzero(histories < 0) :]
    keys = keys[places]
    is_new = np.ones(len(keys), np.bool_)
    is_new[1:] = keys[1:] != keys[:-1]
    nodes = np.full_like(histories, -1)
    nodes[places] = np.cumsum(is_new, dtype=nodes.dtype) + (first - 1)
    return nodes, keys[is_new], places[is_new]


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
