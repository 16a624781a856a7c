"""Decision trees, and the leaf that a context reaches."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from featlex.arrays import Bools, Ints


class Split(NamedTuple):
    question: int
    gain: float
    """The split's gain in log likelihood of the training frames."""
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

    def passes(question: int, rows: Ints) -> Bools:
        return np.asarray(masks[question, 0, lefts[rows]] & masks[question, 1, rights[rows]])

    return descend(tree, passes, np.arange(len(lefts)))


def descend(tree: Tree, passes: Callable[[int, Ints], Bools], rows: Ints) -> Ints:
    """The leaf of each of `rows`. `passes` answers a question for some of them."""
    if not isinstance(tree, Split):
        return np.full(len(rows), tree)
    found = np.empty(len(rows), np.int64)
    yes = passes(tree.question, rows)
    found[yes] = descend(tree.yes, passes, rows[yes])
    found[~yes] = descend(tree.no, passes, rows[~yes])
    return found
