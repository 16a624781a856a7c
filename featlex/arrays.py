"""Array types and helpers that the acoustic and search layers share."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]


def offsets_of(counts: Ints) -> Ints:
    """Where each group of a ragged array starts, and last its length.

    >>> offsets_of(np.array([2, 0, 3])).tolist()
    [0, 2, 2, 5]
    """
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def sums_by(groups: Ints, values: NDArray[Any], count: int) -> Floats:
    """The sum of the values in each of `count` groups."""
    return np.bincount(groups, values, minlength=count).astype(np.float64)


def gather(offsets: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """The indices of some groups' members, end to end, and how many each group has.

    >>> [part.tolist() for part in gather(np.array([0, 2, 2, 5]), np.array([2, 0]))]
    [[2, 3, 4, 0, 1], [3, 2]]
    """
    counts = offsets[groups + 1] - offsets[groups]
    return np.repeat(offsets[groups] - offsets_of(counts)[:-1], counts) + np.arange(counts.sum()), counts


def pooled(keys: Ints, rows: Floats) -> tuple[Ints, Floats]:
    """The distinct keys, sorted, and the sum of the rows of each.

    >>> [part.tolist() for part in pooled(np.array([7, 2, 7]), np.array([[1.0], [2.0], [4.0]]))]
    [[2, 7], [[2.0], [5.0]]]
    """
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return distinct, np.add.reduceat(rows[order], starts)


def unique_rows(table: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """The distinct rows, and each row's place among them: `np.unique` with an axis, but many times faster."""
    table = np.ascontiguousarray(table)
    blobs = table.view(np.dtype((np.void, table.itemsize * table.shape[1]))).ravel()
    _, examples, places = np.unique(blobs, return_index=True, return_inverse=True)
    return table[examples], places
