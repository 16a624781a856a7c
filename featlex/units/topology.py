"""The shape of a word's HMM."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from featlex.phonology.merging import Arc


class Topology(NamedTuple):
    """Named states and the arcs between them, self-loops left out. States with one name are tied."""

    states: tuple[str, ...]
    arcs: tuple[Arc, ...]


def chain(states: Sequence[str]) -> Topology:
    """Left to right, with no skips."""
    places = [None, *range(len(states)), None]
    return Topology(tuple(states), tuple(Arc(places[index], places[index + 1], 0) for index in range(len(states) + 1)))


def joined(parts: Sequence[Topology]) -> Topology:
    """One after the other."""
    states: list[str] = []
    arcs: list[Arc] = []
    exits: list[tuple[int | None, int]] = [(None, 0)]
    for part in parts:
        base, arrivals, exits = len(states), exits, []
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


def three_states(name: str) -> list[str]:
    return [f"{name}/{place}" for place in range(3)]


SILENCE = chain(three_states("(sil)"))
GARBAGE = chain(three_states("(garbage)"))
NON_SPEECH = frozenset(SILENCE.states + GARBAGE.states)


def transitions(topology: Topology, loop: float, skip: float) -> list[dict[int, float]]:
    """The rows of a transition matrix in which 0 is the entry, state i is i + 1, and the exit comes last.

    An arc is `skip` times as likely as its neighbours for each state that it jumps over.
    """
    exit_state = len(topology.states) + 1
    rows: list[dict[int, float]] = [{} for _ in range(exit_state + 1)]
    for source, target, skipped in topology.arcs:
        rows[0 if source is None else source + 1][exit_state if target is None else target + 1] = skip**skipped
    for number, row in enumerate(rows[:-1]):
        scale = (1 - loop if number else 1) / sum(row.values())
        rows[number] = {**({number: loop} if number else {}), **{to: weight * scale for to, weight in row.items()}}
    return rows
