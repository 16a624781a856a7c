"""A graph without its frameless arcs, for an engine that has no such thing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from featlex.arrays import Floats, Ints, gather, offsets_of
from featlex.search.graph import NONE, Graph


@dataclass(frozen=True)
class Closure:
    """Every run of frameless arcs, the empty one of each state included, as a tree.

    Run i goes from `origins[i]` to `ends[i]`. It is run `parents[i]` followed by arc `arcs[i]`.
    """

    origins: Ints
    ends: Ints
    weights: Floats
    parents: Ints
    arcs: Ints


def closure(graph: Graph) -> Closure:
    """The runs that leave the start or any state entered by taking a frame: no other is ever needed."""
    frameless = np.flatnonzero(graph.pdfs == NONE)
    offsets = offsets_of(np.bincount(graph.sources[frameless], minlength=len(graph.finals)))
    states = np.union1d([0], graph.targets[graph.pdfs != NONE])
    nothing = np.full(len(states), NONE)
    levels = [(states, states, np.zeros(len(states), np.float32), nothing, nothing)]
    first = 0
    while len(levels[-1][0]):
        origins, ends, weights, _, _ = levels[-1]
        members, counts = gather(offsets, ends)
        arcs = frameless[members]
        runs = np.repeat(np.arange(len(ends)), counts)
        levels.append((origins[runs], graph.targets[arcs], weights[runs] + graph.weights[arcs], first + runs, arcs))
        first += len(ends)
    return Closure(*(np.concatenate(column) for column in zip(*levels, strict=True)))


def next_frames(graph: Graph, runs: Closure) -> tuple[Ints, Ints]:
    """Every run with every arc that can follow it and takes a frame: the runs, and the arcs."""
    members, counts = gather(offsets_of(graph.arcs.splits - graph.offsets[:-1]), runs.ends)
    return np.repeat(np.arange(len(counts)), counts), np.flatnonzero(graph.pdfs != NONE)[members]
