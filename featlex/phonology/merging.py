"""The two scans' results, cut into bundles and merged into one graph (steps 5 and 6 of section 4.1)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True, eq=False)
class _Layer:
    """A segment's bundles, merged where they have the same future.

    A node's future is nodes of this layer, which precede it, or `~n` for entry n of the next layer.
    """

    nodes: list[tuple[Bundle, frozenset[int]]]
    branches: list[_Branch]
    entries: list[int]
    """The nodes that a branch starts with."""
    doors: frozenset[tuple[_Joint, frozenset[int]]]
    """Which of those each joint leads to, as the layer before numbers them."""


class _Seam(NamedTuple):
    """All that a segment's states need to know of those before them, which are counted back from -1."""

    pasts: tuple[frozenset[int], ...]
    """The states that lead to each entry."""
    exits: frozenset[tuple[_Joint, int, int]]
    """A joint, a state that may leave through it, and how many states that skips."""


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
        # A long phone has two equal phases, and each is a state.
        if phase not in purest or bundles[-1] != bundle:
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
    they have the same past. Neither adds a path, so a long spread never appears without its source. Both steps go a
    segment at a time and carry only what the next one can tell apart, so words share most of the work.
    """
    layers: list[_Layer] = []
    doors = frozenset[tuple[_Joint, frozenset[int]]]()
    for index in reversed(range(len(segments))):
        layers.append(_layer(segments[index].phone, leftward[index], rightward[index], not index, doors, exclusive))
        doors = layers[-1].doors
    states: list[State] = []
    # The start is state -1 until the end.
    arcs: list[tuple[int, int, int]] = []
    seam = _Seam((frozenset([-1]),) * len(layers[-1].entries), frozenset([(None, -1, 0)]))
    for index, layer in enumerate(reversed(layers)):
        base = len(states)
        bundles, arrivals, seam = _merge_pasts(layer, seam)
        states += [State(bundle, index) for bundle in bundles]
        arcs += [(base + source, base + target, skipped) for source, target, skipped in arrivals]
    count = len(states)
    arcs += _fewest_skips((count + source, count, skipped) for _, source, skipped in seam.exits)
    return tuple(states), tuple(
        [_arc(source, target, skipped, target == count) for source, target, skipped in sorted(arcs)]
    )


@lru_cache(maxsize=1 << 14)
def _arc(source: int, target: int, skipped: int, last: bool) -> Arc:
    return Arc(None if source < 0 else source, None if last else target, skipped)


@lru_cache(maxsize=1 << 17)
def _layer(
    phone: Phone,
    leftward: tuple[Outcome, ...],
    rightward: tuple[Outcome, ...],
    first: bool,
    doors: frozenset[tuple[_Joint, frozenset[int]]],
    exclusive: frozenset[str],
) -> _Layer:
    """`doors` are the next layer's. The last layer has none."""
    nodes: dict[tuple[Bundle, frozenset[int]], int] = {}
    entries: dict[int, int] = {}
    following = dict(doors)
    own = defaultdict(set)
    branches = []
    for ahead in leftward:
        for carried in rightward:
            left = None if first else (ahead.shown, carried.seen)
            right = (ahead.seen, carried.shown) if doors else None
            bundles, targets = realise(phone, ahead.spreads, carried.spreads, exclusive)
            future = following.get(right, frozenset())
            chain = []
            for bundle in reversed(bundles):
                chain.append(nodes.setdefault((bundle, future), len(nodes)))
                future = frozenset(chain[-1:])
            own[left].add(~entries.setdefault(chain[-1], len(entries)))
            branches.append(_Branch(left, right, targets, chain[::-1]))
    return _Layer(list(nodes), branches, list(entries), frozenset((left, frozenset(own[left])) for left in own))


@lru_cache(maxsize=1 << 17)
def _merge_pasts(layer: _Layer, seam: _Seam) -> tuple[list[Bundle], list[tuple[int, int, int]], _Seam]:
    """The layer's merged states, the arcs into them, and the seam after them."""
    pasts: dict[int, set[int]] = defaultdict(set, zip(layer.entries, map(set, seam.pasts), strict=True))
    merged: dict[tuple[Bundle, frozenset[int]], int] = {}
    number = [0] * len(layer.nodes)
    for node in reversed(range(len(layer.nodes))):
        bundle, future = layer.nodes[node]
        number[node] = merged.setdefault((bundle, frozenset(pasts.pop(node))), len(merged))
        for successor in future:
            pasts[successor].add(number[node])
    arcs = []
    exits = set()
    count = len(merged)
    for branch in layer.branches:
        chain = [number[node] for node in branch.nodes]
        # Arcs jump over transitional states, but never over a target.
        for place, state in enumerate(chain):
            if place <= branch.targets[0]:
                arcs += [(source, state, skips + place) for joint, source, skips in seam.exits if joint == branch.left]
            if place >= branch.targets[-1]:
                exits.add((branch.right, state - count, len(chain) - 1 - place))
            for later in range(place + 1, len(chain)):
                arcs.append((state, chain[later], later - place - 1))
                if later in branch.targets:
                    break
    onward = tuple(frozenset(state - count for state in pasts[~entry]) for entry in range(len(pasts)))
    return [bundle for bundle, _ in merged], _fewest_skips(arcs), _Seam(onward, frozenset(exits))


def _fewest_skips(arcs: Iterable[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """One arc for each pair of states."""
    return list({arc[:2]: arc for arc in sorted(arcs, reverse=True)}.values())
