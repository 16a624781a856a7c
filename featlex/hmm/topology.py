"""The shape of a word's HMM."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import pairwise, repeat
from typing import NamedTuple

from featlex.phonology.merging import Arc


class Topology(NamedTuple):
    """Named states and the arcs between them, self-loops left out. States with one name are tied."""

    states: tuple[str, ...]
    arcs: tuple[Arc, ...]
    costs: tuple[float, ...] = ()
    """Each arc's cost in nats, on top of that for the states it skips. If this is empty, branches are free."""


def chain(states: Sequence[str]) -> Topology:
    """A left-to-right HMM with no skips."""
    return Topology(tuple(states), _steps(len(states)))


@cache
def _steps(count: int) -> tuple[Arc, ...]:
    return tuple(Arc(source, target, 0) for source, target in pairwise([None, *range(count), None]))


def joined(parts: Sequence[Topology]) -> Topology:
    """The HMM that passes through each of `parts` in turn."""
    states: list[str] = []
    arcs: list[Arc] = []
    # The ways out of the parts so far: a state, or None for the start, and how many states leaving it skips.
    exits: list[tuple[int | None, int]] = [(None, 0)]
    for part in parts:
        base = len(states)
        entries = exits
        exits = []
        states += part.states
        for source, target, skipped in part.arcs:
            origins = entries if source is None else [(base + source, 0)]
            for origin, skipped_before in origins:
                if target is None:
                    exits.append((origin, skipped_before + skipped))
                else:
                    arcs.append(Arc(origin, base + target, skipped_before + skipped))
    arcs += [Arc(source, None, skipped) for source, skipped in exits]
    return Topology(tuple(states), tuple(arcs))


def routes(topology: Topology, start: int | None = None) -> Iterator[tuple[int, ...]]:
    """The states on each path from `start` to the exit."""
    for source, target, _ in topology.arcs:
        if source != start:
            continue
        if target is None:
            yield ()
        else:
            for rest in routes(topology, target):
                yield (target, *rest)


def unskipped(topology: Topology) -> Iterator[tuple[str, ...]]:
    """The states' names on each path that skips nothing."""
    successors: dict[int | None, list[int | None]] = {}
    for source, target, skipped in topology.arcs:
        if not skipped:
            successors.setdefault(source, []).append(target)
    path: list[str] = []
    # The branches yet to be followed, each with the length of the path before it.
    branches = [(first, 0) for first in successors[None]]
    while branches:
        state, depth = branches.pop()
        del path[depth:]
        while state is not None:
            path.append(topology.states[state])
            *others, state = successors[state]
            if others:
                branches += [(other, len(path)) for other in others]
        yield tuple(path)


def three_states(name: str) -> list[str]:
    return [f"{name}/{place}" for place in range(3)]


SILENCE = chain(three_states("(sil)"))
GARBAGE = chain(three_states("(garbage)"))
NON_SPEECH = frozenset(SILENCE.states + GARBAGE.states)
FLAT_LOOP = 0.6
"""The self-loop probability of the untrained models that other toolkits get."""


def transitions(topology: Topology, loop: float | Sequence[float], skip: float) -> list[tuple[float, ...]]:
    """The rows of a transition matrix in which 0 is the entry, state i is i + 1, and the exit comes last. Each runs
    from the diagonal to its last arc.

    An arc is `skip` times as likely as its neighbours for each state that it jumps over. `loop` may be given
    for each state.
    """
    count = len(topology.states)
    # Each row's arcs, as columns from the diagonal, states skipped and cost.
    jumps: list[list[tuple[int, int, float]]] = [[] for _ in range(count + 1)]
    costs = topology.costs or repeat(0.0)
    for (source, target, skipped), cost in zip(topology.arcs, costs, strict=False):
        row = 0 if source is None else source + 1
        column = count + 1 if target is None else target + 1
        jumps[row].append((column - row, skipped, cost))
    state_loops = [loop] * count if isinstance(loop, float) else loop
    row_loops = (0, *state_loops)
    rows = [_row(tuple(row_jumps), row_loop, skip) for row_jumps, row_loop in zip(jumps, row_loops, strict=True)]
    exit_row = (0,)
    return [*rows, exit_row]


@lru_cache(maxsize=1 << 16)
def _row(jumps: tuple[tuple[int, int, float], ...], loop: float, skip: float) -> tuple[float, ...]:
    weights = {length: skip**skipped * math.exp(-cost) for length, skipped, cost in jumps}
    scale = (1 - loop) / sum(weights.values())
    return loop, *(weights.get(length, 0) * scale for length in range(1, max(weights) + 1))
