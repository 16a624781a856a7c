"""Likelihood-based decision trees, as in Young, Odell and Woodland's "Tree-Based State Tying for High Accuracy
Acoustic Modelling". A set of frames is judged by how well one diagonal Gaussian fits it.

`moments` are rows of 1 + 2D: a count of frames, and their sums of x and of x squared.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from featlex.arrays import Bools, Floats, Ints, pooled


class Split(NamedTuple):
    question: int
    gain: float
    """In log likelihood of the training frames."""
    yes: Tree
    no: Tree


Tree: TypeAlias = "Split | int"
"""A leaf is its number within the tree. Several branches may end in the same one."""


def splits(tree: Tree) -> Iterator[Split]:
    if isinstance(tree, Split):
        yield tree
        yield from splits(tree.yes)
        yield from splits(tree.no)


def leaves(tree: Tree, masks: Bools, lefts: Ints, rights: Ints) -> Ints:
    """The leaf of each context. A context passes question q if `masks[q, 0, left]` and `masks[q, 1, right]`."""
    if not isinstance(tree, Split):
        return np.full(len(lefts), tree)
    found, yes = np.empty(len(lefts), np.int64), masks[tree.question, 0, lefts] & masks[tree.question, 1, rights]
    for branch, chosen in ((tree.yes, yes), (tree.no, ~yes)):
        found[chosen] = leaves(branch, masks, lefts[chosen], rights[chosen])
    return found


def log_likelihood(moments: Floats, floor: Floats) -> Floats:
    """Of each row's frames under its own Gaussian, less a constant for each frame."""
    counts, size = moments[..., :1], moments.shape[-1] // 2
    share = 1 / np.maximum(counts, 1e-10)
    variances = moments[..., 1 + size :] * share - np.square(moments[..., 1 : 1 + size] * share)
    floored = np.maximum(variances, floor)
    return np.asarray(-0.5 * counts[..., 0] * (np.log(floored) + variances / floored).sum(axis=-1))


@dataclass(eq=False)
class _Node:
    rows: Ints
    total: Floats
    question: int = -1
    gain: float = 0.0
    children: tuple[_Node, ...] = ()
    leaf: int = 0

    def frozen(self) -> Tree:
        if not self.children:
            return self.leaf
        yes, no = (child.frozen() for child in self.children)
        return yes if yes == no else Split(self.question, self.gain, yes, no)


@dataclass(frozen=True)
class Forest:
    """The statistics of every seen context, a row each, and the questions that may be asked of them."""

    roots: Ints
    contexts: Ints
    """(rows, 2): the left and the right context."""
    moments: Floats
    masks: Bools
    floor: Floats
    min_frames: float

    def grow(self, root_count: int, size: int, surplus: float, frozen: Sequence[int] = ()) -> list[Tree]:
        """Trees with `size` leaves in all, or fewer if the frames run out. Roots that are `frozen` are not split.

        The best split of any tree goes first. Splitting runs over by the share `surplus`, and then the leaves of one
        tree that are most alike are merged, which no question could have done.
        """
        sides = ~self.masks.all(axis=2)
        groups = [np.flatnonzero((sides == wanted).all(axis=1)) for wanted in ([1, 0], [0, 1], [1, 1])]
        queue: list[tuple[float, int, int, _Node]] = []
        nodes: list[list[_Node]] = [[] for _ in range(root_count)]

        def add(root: int, rows: Ints) -> _Node:
            node = _Node(rows, self.moments[rows].sum(axis=0))
            nodes[root].append(node)
            if root not in frozen and node.total[0] >= 2 * self.min_frames:
                node.question, node.gain = self._best(node, groups)
                if node.gain > 0:
                    heapq.heappush(queue, (-node.gain, root, len(nodes[root]), node))
            return node

        tops = [add(root, np.flatnonzero(self.roots == root)) for root in range(root_count)]
        count = root_count
        while queue and count < size * (1 + surplus):
            _, root, _, node = heapq.heappop(queue)
            yes = self._answers(np.array([node.question]), node.rows)[0]
            node.children, count = (add(root, node.rows[yes]), add(root, node.rows[~yes])), count + 1
        self._merge([[node for node in tree if not node.children] for tree in nodes], count - size)
        return [top.frozen() for top in tops]

    def _answers(self, questions: Ints, rows: Ints) -> Bools:
        left, right = (self.masks[questions, side][:, self.contexts[rows, side]] for side in (0, 1))
        return np.asarray(left & right)

    def _best(self, node: _Node, groups: Sequence[Ints]) -> tuple[int, float]:
        """`groups` are the questions about the left only, the right only, and both."""
        moments = self.moments[node.rows]
        yes = np.zeros((len(self.masks), len(node.total)))
        for side in (0, 1):
            seen, sums = pooled(self.contexts[node.rows, side], moments)
            yes[groups[side]] = self.masks[groups[side], side][:, seen].astype(np.float64) @ sums
        yes[groups[2]] = self._answers(groups[2], node.rows).astype(np.float64) @ moments
        allowed = np.flatnonzero(np.minimum(yes[:, 0], node.total[0] - yes[:, 0]) >= self.min_frames)
        if not len(allowed):
            return -1, 0.0
        gains = log_likelihood(yes[allowed], self.floor) + log_likelihood(node.total - yes[allowed], self.floor)
        gains -= log_likelihood(node.total, self.floor)
        # Of questions that divide these frames alike, the first is taken whatever the rounding.
        best = np.argmax(gains >= gains.max() - 1e-4)
        return int(allowed[best]), float(gains[best])

    def _merge(self, trees: Sequence[Sequence[_Node]], count: int) -> None:
        """Make the `count` cheapest merges, and number each tree's leaves."""
        histories = [list(merges(np.array([node.total for node in tree]), self.floor)) for tree in trees]
        clusters = [np.arange(len(tree)) for tree in trees]
        steps = ([(*step, root) for step in history] for root, history in enumerate(histories))
        for _, (_, kept, gone, root) in zip(range(count), heapq.merge(*steps), strict=False):
            clusters[root][clusters[root] == gone] = kept
        for tree, cluster in zip(trees, clusters, strict=True):
            for node, leaf in zip(tree, np.unique(cluster, return_inverse=True)[1].tolist(), strict=True):
                node.leaf = leaf


def merges(moments: Floats, floor: Floats) -> Iterator[tuple[float, int, int]]:
    """Bottom-up clustering of the rows: each step's loss, the row that stands for the union, and the row it takes."""
    moments, alive = moments.copy(), np.ones(len(moments), np.bool_)
    own = log_likelihood(moments, floor)

    def losses(row: int) -> Floats:
        found = np.where(alive, own + own[row] - log_likelihood(moments + moments[row], floor), np.inf)
        found[row] = np.inf
        return found

    table = np.array([losses(row) for row in range(len(moments))])
    for _ in range(len(moments) - 1):
        kept, gone = sorted(divmod(int(table.argmin()), len(moments)))
        yield float(table[kept, gone]), kept, gone
        moments[kept] += moments[gone]
        own[kept], alive[gone] = log_likelihood(moments[kept], floor), False
        table[gone] = table[:, gone] = np.inf
        table[kept] = table[:, kept] = losses(kept)
