"""Growing decision trees by likelihood, as in Young, Odell and Woodland's "Tree-Based State Tying for High Accuracy
Acoustic Modelling". A set of frames is judged by how well one diagonal Gaussian fits it.

`moments` are rows of 1 + 2D: a count of frames, and their sums of x and of x squared.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from featlex.arrays import Bools, Floats, Ints, unique_rows
from featlex.compiled import kernel
from featlex.hmm.trees import Split, Tree, descend


def log_likelihood(moments: Floats, floor: Floats) -> Floats:
    """The log likelihood of each row's frames under its own Gaussian, less a constant for each frame."""
    return _log_likelihoods(moments.reshape(-1, moments.shape[-1]), floor).reshape(moments.shape[:-1])


@kernel
def _log_likelihoods(moments: Floats, floor: Floats) -> Floats:
    result = np.empty(len(moments))
    size = len(floor)
    for row in range(len(moments)):
        share = 1 / max(moments[row, 0], 1e-10)
        total = 0.0
        # One logarithm serves many factors, though not so many that their product could overflow.
        for first in range(0, size, 16):
            product = 1.0
            for column in range(np.uintp(first), np.uintp(min(first + 16, size))):
                mean = moments[row, column + np.uintp(1)] * share
                variance = moments[row, column + np.uintp(1 + size)] * share - mean * mean
                total += 1.0 if variance >= floor[column] else variance / floor[column]
                product *= max(variance, floor[column])
            total += np.log(product)
        result[row] = -0.5 * moments[row, 0] * total
    return result


@kernel
def _pooled(groups: Ints, rows: Ints, moments: Floats, count: int) -> tuple[Ints, Floats]:
    """The groups that some of the rows are in, out of `count`, and the sum of each one's."""
    places = np.full(count, -1)
    seen = [0][:0]
    for row in rows:
        if places[groups[row]] < 0:
            places[groups[row]] = len(seen)
            seen.append(groups[row])
    sums = np.zeros((len(seen), moments.shape[1]))
    for row in rows:
        for column in range(moments.shape[1]):
            sums[places[groups[row]], column] += moments[row, column]
    return np.array(seen), sums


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


class _Kind(NamedTuple):
    """Some questions, each row's class of contexts that answer them alike, and the (classes, questions) answers."""

    questions: Ints
    classes: Ints
    answers: Bools


@dataclass(frozen=True)
class Forest:
    """The statistics of every seen context, a row each, and the questions that may be asked of them."""

    roots: Ints
    contexts: Ints
    """(rows, 3): the left and the right context, and the site."""
    moments: Floats
    masks: Bools
    floor: Floats
    min_frames: float
    marks: Bools | None = None
    """(questions, sites), for the questions about the phone itself. The others pass every site."""

    def leaves(self, tree: Tree, rows: Ints) -> Ints:
        return descend(tree, self._passes, rows)

    def _passes(self, question: int, rows: Ints) -> Bools:
        contexts = self.contexts[rows]
        yes = self.masks[question, 0, contexts[:, 0]] & self.masks[question, 1, contexts[:, 1]]
        return np.asarray(yes if self.marks is None else yes & self.marks[question, contexts[:, 2]])

    def grow(self, root_count: int, size: int, surplus: float, frozen: Sequence[int] = ()) -> list[Tree]:
        """Trees with `size` leaves in all, or fewer if the frames run out. Roots that are `frozen` are not split.

        The best split of any tree goes first. Splitting runs over by the share `surplus`, and then the leaves of one
        tree that are most alike are merged, which no question could have done.
        """
        queue: list[tuple[float, int, int, _Node]] = []
        nodes: list[list[_Node]] = [[] for _ in range(root_count)]

        def add(root: int, rows: Ints) -> _Node:
            node = _Node(rows, self.moments[rows].sum(axis=0))
            nodes[root].append(node)
            if self._kinds and root not in frozen and node.total[0] >= 2 * self.min_frames:
                node.question, node.gain = self._best(node)
                if node.gain > 0:
                    heapq.heappush(queue, (-node.gain, root, len(nodes[root]), node))
            return node

        tops = [add(root, np.flatnonzero(self.roots == root)) for root in range(root_count)]
        count = root_count
        while queue and count < size * (1 + surplus):
            _, root, _, node = heapq.heappop(queue)
            yes = self._passes(node.question, node.rows)
            node.children = (add(root, node.rows[yes]), add(root, node.rows[~yes]))
            count = count + 1
        self._merge([[node for node in tree if not node.children] for tree in nodes], count - size)
        return [top.frozen() for top in tops]

    @cached_property
    def _kinds(self) -> list[_Kind]:
        """The questions about the left only, the right only, both, and the site."""
        kinds = []
        asks = ~self.masks.all(axis=2)
        for wanted in ([1, 0], [0, 1], [1, 1]):
            if len(questions := np.flatnonzero((asks == wanted).all(axis=1))):
                (lefts, left_of), (rights, right_of) = (unique_rows(self.masks[questions, side].T) for side in (0, 1))
                codes = left_of[self.contexts[:, 0]] * len(rights) + right_of[self.contexts[:, 1]]
                seen, classes = np.unique(codes, return_inverse=True)
                kinds.append(_Kind(questions, classes, lefts[seen // len(rights)] & rights[seen % len(rights)]))
        if self.marks is not None and len(questions := np.flatnonzero(~self.marks.all(axis=1))):
            kinds.append(_Kind(questions, self.contexts[:, 2], self.marks[questions].T))
        return kinds

    def _best(self, node: _Node) -> tuple[int, float]:
        gains = np.zeros(len(self.masks))
        for questions, classes, answers in self._kinds:
            seen, sums = _pooled(classes, node.rows, self.moments, len(answers))
            passing = answers[seen].T.astype(np.float64)
            frames = passing @ sums[:, 0]
            allowed = np.minimum(frames, node.total[0] - frames) >= self.min_frames
            yes = passing[allowed] @ sums
            parts = log_likelihood(yes, self.floor) + log_likelihood(node.total - yes, self.floor)
            gains[questions[allowed]] = parts - log_likelihood(node.total, self.floor)
        # Of questions that divide these frames alike, the first is taken whatever the rounding.
        best = np.argmax(gains >= gains.max() - 1e-4)
        return int(best), float(gains[best])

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
    moments = moments.copy()
    alive = np.ones(len(moments), np.bool_)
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
        own[kept] = log_likelihood(moments[kept], floor)
        alive[gone] = False
        table[gone] = table[:, gone] = np.inf
        table[kept] = table[:, kept] = losses(kept)
