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
    """Of the arcs, beyond what they skip, as natural logs. Without them, branches are free."""


def chain(states: Sequence[str]) -> Topology:
    """Left to right, with no skips."""
    return Topology(tuple(states), _steps(len(states)))


@cache
def _steps(count: int) -> tuple[Arc, ...]:
    return tuple(Arc(source, target, 0) for source, target in pairwise([None, *range(count), None]))


def joined(parts: Sequence[Topology]) -> Topology:
    """One after the other."""
    states: list[str] = []
    arcs: list[Arc] = []
    exits: list[tuple[int | None, int]] = [(None, 0)]
    for part in parts:
        base = len(states)
        arrivals = exits
        exits = []
        states += part.states
        for source, target, skipped in part.arcs:
            for origin, earlier in arrivals if source is None else [(base + source, 0)]:
                if target is None:
                    exits.append((origin, earlier + skipped))
                else:
                    arcs.append(Arc(origin, base + target, earlier + skipped))
    return Topology(tuple(states), (*arcs, *(Arc(source, None, skipped) for source, skipped in exits)))


def routes(topology: Topology, start: int | None = None) -> Iterator[tuple[int, ...]]:
    """The states on each way from `start` to the exit."""
    for source, target, _ in topology.arcs:
        if source == start:
            yield from [()] if target is None else ((target, *rest) for rest in routes(topology, target))


def unskipped(topology: Topology) -> Iterator[tuple[str, ...]]:
    """The states' names on each way through that skips nothing."""
    following: dict[int | None, list[int | None]] = {}
    for source, target, skipped in topology.arcs:
        if not skipped:
            following.setdefault(source, []).append(target)
    path: list[str] = []
    waiting = [(first, 0) for first in following[None]]
    while waiting:
        state, depth = waiting.pop()
        del path[depth:]
        while state is not None:
            path.append(topology.states[state])
            *others, state = following[state]
            if others:
                waiting += [(other, len(path)) for other in others]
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
    jumps: list[list[tuple[int, int, float]]] = [[] for _ in range(count + 1)]
    for (source, target, skipped), cost in zip(topology.arcs, topology.costs or repeat(0.0), strict=False):
        source = -1 if source is None else source
        jumps[source + 1].append(((count if target is None else target) - source, skipped, cost))
    loops = (0, *([loop] * count if isinstance(loop, float) else loop))
    return [_row(tuple(each), own, skip) for each, own in zip(jumps, loops, strict=True)] + [(0,)]


@lru_cache(maxsize=1 << 16)
def _row(jumps: tuple[tuple[int, int, float], ...], loop: float, skip: float) -> tuple[float, ...]:
    weights = {length: skip**skipped * math.exp(-cost) for length, skipped, cost in jumps}
    scale = (1 - loop) / sum(weights.values())
    return loop, *(weights.get(length, 0) * scale for length in range(1, max(weights) + 1))
