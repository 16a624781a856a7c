"""The two scans' results, cut into bundles and merged into one graph (steps 5 and 6 of section 4.1)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from featlex.phonology.bundles import AHEAD, CARRIED, MIX, OPEN, OWN, TIERS, Bundle, Phone
from featlex.phonology.operators import QUARTERS, Action
from featlex.phonology.overlap import Outcome, Spread, View
from featlex.phonology.prosody import Segment


class State(NamedTuple):
    """A bundle, and the index of the segment that it is part of."""

    bundle: Bundle
    segment: int


class Arc(NamedTuple):
    """A transition. None is the start as a `source` and the end as a `target`.

    `skipped` counts the transitional states that it jumps over; it is 0 on the paths that the rules predict.
    """

    source: int | None
    target: int | None
    skipped: int


class Realisation(NamedTuple):
    """One way to speak a phone. `targets` are the places of the bundles that cannot be skipped."""

    bundles: tuple[Bundle, ...]
    targets: tuple[int, ...]


_Joint = tuple[View, View] | None
"""What the two scans passed over a phone boundary. Realisations meet only where they agree on it."""


class _Branch(NamedTuple):
    left: _Joint
    right: _Joint
    targets: tuple[int, ...]
    nodes: list[int]


@lru_cache(maxsize=1 << 17)
def realise(
    phone: Phone, ahead: tuple[Spread, ...], carried: tuple[Spread, ...], exclusive: frozenset[str]
) -> Realisation:
    """Lay both scans' spreads over a phone, and start a new bundle wherever a tier changes.

    Carry-over is the weaker: it gives way in any quarter that an anticipated value has reached.
    """
    bundles: list[Bundle] = []
    purest: dict[int, tuple[int, int]] = {}
    for quarter in range(QUARTERS):
        phase = quarter * len(phone.phases) // QUARTERS
        covering = [(AHEAD, spread) for spread in ahead if quarter >= QUARTERS - spread.extent]
        if all(spread.action is Action.SUBSTITUTE for _, spread in covering):
            covering += [(CARRIED, spread) for spread in carried if quarter < spread.extent]
        bundle = _overlay(phone.phases[phase], covering, exclusive)
        if not bundles or bundles[-1] != bundle:
            bundles.append(bundle)
        candidate = (len(covering), len(bundles) - 1)
        purest[phase] = min(purest.get(phase, candidate), candidate)
    return Realisation(tuple(bundles), tuple(place for _, place in purest.values()))


def _overlay(canonical: Bundle, covering: Sequence[tuple[str, Spread]], exclusive: frozenset[str]) -> Bundle:
    cells = []
    for tier, value in zip(TIERS, canonical, strict=True):
        parts = {OWN: value}
        for origin, spread in covering:
            if spread.tier == tier:
                parts[OWN if spread.action is Action.SUBSTITUTE else origin] = spread.value
        if parts[OWN] == OPEN or (tier in exclusive and len(parts) > 1):
            del parts[OWN]
        cells.append(MIX.join(origin + parts[origin] for origin in (CARRIED, OWN, AHEAD) if origin in parts) or OPEN)
    return Bundle(*cells)


def merge(
    segments: Sequence[Segment],
    leftward: Sequence[tuple[Outcome, ...]],
    rightward: Sequence[tuple[Outcome, ...]],
    exclusive: frozenset[str],
) -> tuple[tuple[State, ...], tuple[Arc, ...]]:
    """The states, in path order, and arcs of a graph with just the bundle sequences that the scans allow.

    States of one segment with the same bundle are merged where they have the same future, and then where
    they have the same past. Neither adds a path, so a long spread never appears without its source.
    """
    nodes: dict[tuple[State, frozenset[int]], int] = {}
    branches: list[list[_Branch]] = [[] for _ in segments]
    following: dict[_Joint, set[int]] = {None: set()}
    for index in reversed(range(len(segments))):
        entries: dict[_Joint, set[int]] = defaultdict(set)
        for ahead in leftward[index]:
            for carried in rightward[index]:
                left = (ahead.shown, carried.seen) if index else None
                right = (ahead.seen, carried.shown) if index < len(segments) - 1 else None
                bundles, targets = realise(segments[index].phone, ahead.spreads, carried.spreads, exclusive)
                future, chain = frozenset(following[right]), []
                for bundle in reversed(bundles):
                    chain.append(nodes.setdefault((State(bundle, index), future), len(nodes)))
                    future = frozenset(chain[-1:])
                entries[left].add(chain[-1])
                branches[index].append(_Branch(left, right, targets, chain[::-1]))
        following = entries
    states, number = _merge_pasts(list(nodes), following[None])
    return states, _arcs(branches, number)


def _merge_pasts(nodes: Sequence[tuple[State, frozenset[int]]], first: set[int]) -> tuple[tuple[State, ...], list[int]]:
    """The merged states and each node's number among them. A node's successors precede it in `nodes`."""
    pasts: list[set[int]] = [{-1} if node in first else set() for node in range(len(nodes))]
    merged: dict[tuple[State, frozenset[int]], int] = {}
    number = [0] * len(nodes)
    for node in reversed(range(len(nodes))):
        state, future = nodes[node]
        number[node] = merged.setdefault((state, frozenset(pasts[node])), len(merged))
        for successor in future:
            pasts[successor].add(number[node])
    return tuple(state for state, _ in merged), number


def _arcs(branches: Sequence[Sequence[_Branch]], number: Sequence[int]) -> tuple[Arc, ...]:
    """Every branch's arcs, with those that jump over its transitional states."""
    skips: dict[tuple[int | None, int | None], int] = {}

    def join(source: int | None, target: int | None, skipped: int) -> None:
        if skipped < skips.get((source, target), skipped + 1):
            skips[source, target] = skipped

    exits: dict[_Joint, set[tuple[int | None, int]]] = {None: {(None, 0)}}
    for alternatives in branches:
        arrivals, exits = exits, defaultdict(set)
        for branch in alternatives:
            chain = [number[node] for node in branch.nodes]
            for place, state in enumerate(chain):
                if place <= branch.targets[0]:
                    for source, skipped in arrivals[branch.left]:
                        join(source, state, skipped + place)
                if place >= branch.targets[-1]:
                    exits[branch.right].add((state, len(chain) - 1 - place))
                for later in range(place + 1, len(chain)):
                    join(state, chain[later], later - place - 1)
                    if later in branch.targets:
                        break
    for source, skipped in exits[None]:
        join(source, None, skipped)
    ordered = sorted(
        skips, key=lambda arc: (-1 if arc[0] is None else arc[0], len(number) if arc[1] is None else arc[1])
    )
    return tuple(Arc(source, target, skips[source, target]) for source, target in ordered)
