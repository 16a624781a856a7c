"""Dividing frames among phones whose scores depend on their whole span: a semi-Markov forward-backward search."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints

SHORTEST_FRAMES = 2
"""A phone of this length has no middle state."""

_NEVER = np.float32(-1e9)


class Edge(NamedTuple):
    """The frames in a row at which a phone may start, or the last one end, and what each gains."""

    frames: Ints
    gains: Floats


def running_sums(rows: Floats) -> Floats:
    """The sum of the rows before each row, and last that of them all."""
    sums = np.zeros((len(rows) + 1, *rows.shape[1:]))
    np.cumsum(rows, axis=0, out=sums[1:])
    return sums


def through_states(table: Floats, starts: Ints, ends: Ints) -> Floats:
    """(starts, ends): the score of the best way through three states, whose scores are `table`, (frames, 3)."""
    first, middle, last = running_sums(table).T.astype(np.float32, order="C")
    is_later = np.arange(len(first)) > starts[:, None]
    # By the frame at which the middle state, and then the last, has begun at the latest.
    entered = np.maximum.accumulate(np.where(is_later, first - middle, _NEVER), axis=1)
    left = np.maximum.accumulate(entered + middle - last, axis=1)
    best = left[:, np.maximum(ends - 1, 0)] + last[ends] - first[starts, None]
    return np.where(ends - starts[:, None] >= SHORTEST_FRAMES, best, _NEVER)


def median_edges(edges: Sequence[Edge], spans: Sequence[Floats]) -> Floats:
    """Each edge's median over all divisions, which has a smaller expected error than the best one, and is finer than a
    frame. `spans` has what each phone gains, (its start, its end)."""
    forward = [edges[0].gains]
    for span, edge in zip(spans, edges[1:], strict=True):
        forward.append(_log_sum(forward[-1][:, None] + span) + edge.gains)
    backward = [np.zeros(len(edges[-1].gains))]
    for span, edge in zip(spans[::-1], edges[:0:-1], strict=True):
        backward.append(_log_sum((span + edge.gains + backward[-1]).T))
    medians = []
    for edge, before, after in zip(edges, forward, backward[::-1], strict=True):
        chances = np.exp(before + after - (before + after).max())
        totals = np.cumsum(chances)
        place = int(np.searchsorted(totals, totals[-1] / 2))
        medians.append(edge.frames[place] + 0.5 - (totals[place] - totals[-1] / 2) / chances[place])
    return np.array(medians)


def _log_sum(logs: Floats) -> Floats:
    """The log of each column's sum."""
    peaks = logs.max(axis=0)
    return np.asarray(peaks + np.log(np.exp(np.maximum(logs - peaks, -50, dtype=np.float32)).sum(axis=0)))
