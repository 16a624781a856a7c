"""Phonotactic automata, and the YAML file that stands in for the paper's graphical editor."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import yaml

from featlex.errors import FeatlexError, suggestion
from featlex.files.reading import read_text
from featlex.formats.yaml import Node, parse_document
from featlex.phonology.logic import Event

FORMAT_VERSION = 1
OVERLAPS = "o"

Constraint = tuple[str, str]
"""Two features that must overlap. The same one twice must only be there."""


class Sound(NamedTuple):
    """Ranked constraints, and the sum of ranks that is enough when they are relaxed. `phone` is what the parse shows:
    nothing for the first part of a diphthong or affricate."""

    phone: str
    ranks: Mapping[Constraint, float]
    threshold: float

    @property
    def features(self) -> list[str]:
        return list(dict.fromkeys(name for pair in self.ranks for name in pair))


class Arc(NamedTuple):
    source: str
    target: str
    sound: str
    cost: float = 0.0


@dataclass(frozen=True)
class Automaton:
    """The phonotactic automaton of one syllable."""

    features: Sequence[str]
    sounds: Mapping[str, Sound]
    arcs: Sequence[Arc]
    starts: Sequence[str]
    finals: Sequence[str]

    def bundled(self) -> dict[tuple[str, str, float], list[str]]:
        """The sounds that lead from one node to another at one cost."""
        found: dict[tuple[str, str, float], list[str]] = {}
        for source, target, sound, cost in self.arcs:
            found.setdefault((source, target, cost), []).append(sound)
        return found

    def phases(self) -> list[tuple[Arc, Arc]]:
        """Each arc whose sound is only the first part of a phone, with each arc that follows it."""
        firsts = [arc for arc in self.arcs if not self.sounds[arc.sound].phone]
        return [(arc, after) for arc in firsts for after in self.arcs if after.source == arc.target]

    def require_any(self, features: Iterable[str]) -> None:
        if set(features).isdisjoint(self.features):
            raise FeatlexError("the automaton has none of the language's features: define its own in events.yaml")

    def own_events(self, events: Sequence[Event]) -> list[Event]:
        """The events whose features the automaton has."""
        if events:
            self.require_any(each.label for each in events)
        return [each for each in events if each.label in self.features]

    def text(self) -> str:
        sounds = {
            name: {
                **({} if each.phone == name else {"phone": each.phone}),
                "threshold": _plain(each.threshold),
                "ranks": {a if a == b else f"{a} {OVERLAPS} {b}": _plain(rank) for (a, b), rank in each.ranks.items()},
            }
            for name, each in self.sounds.items()
        }
        arcs = [f"{a} {b} {'|'.join(own)}" + f" {cost:g}" * bool(cost) for (a, b, cost), own in self.bundled().items()]
        head = {
            "version": FORMAT_VERSION,
            "features": list(self.features),
            "start": list(self.starts),
            "final": list(self.finals),
        }
        parts = (head, None), ({"arcs": arcs}, False), ({"sounds": sounds}, False)
        dumped = (
            yaml.safe_dump(part, sort_keys=False, default_flow_style=flow, allow_unicode=True, width=116)
            for part, flow in parts
        )
        return (
            "# A phonotactic automaton. An arc is: from, to, its sounds, and perhaps a cost.\n"
            + "\n".join(dumped).rstrip()
        )

    def remarks(self) -> Iterator[str]:
        """What is allowed, but is probably a slip."""
        used = {arc.sound for arc in self.arcs}
        yield from (f"no arc has the sound {name!r}" for name in self.sounds if name not in used)
        alike: dict[frozenset[str], list[str]] = {}
        for name in (each for each in self.sounds if each in used and self.sounds[each].phone):
            alike.setdefault(frozenset(self.sounds[name].features), []).append(name)
        sources = {name: {arc.source for arc in self.arcs if arc.sound == name} for name in used}
        for first, *others in alike.values():
            rivals = (each for each in others if sources[each] & sources[first])
            yield from (f"{first!r} and {each!r} have the same features, and start at the same node" for each in rivals)


def _plain(number: float) -> float:
    return int(number) if float(number).is_integer() else number


def read_automaton(path: Path) -> Automaton:
    file = parse_document(read_text(path), path, FORMAT_VERSION, ["features", "start", "final", "arcs", "sounds"])
    features = list(dict.fromkeys(each.text() for each in file["features"].items()))
    sounds = {name.text(): _sound(name.text(), node, features) for name, node in file["sounds"].pairs()}
    lines = {arc: node for node in file["arcs"].items() for arc in _arcs(node, sounds)}
    nodes = {end for arc in lines for end in arc[:2]}
    starts, finals = ([each.choice(nodes, "node") for each in file[key].items()] for key in ("start", "final"))
    if not starts or not finals:
        raise FeatlexError("needs a node to `start` at, and a `final` one", path)
    reached = _reached(starts, [arc[:2] for arc in lines])
    leading = _reached(finals, [(b, a) for a, b, _, _ in lines])
    # A node that nothing leaves is the likeliest slip, so it is named first.
    sources = {arc.source for arc in lines}
    for arc, node in sorted(lines.items(), key=lambda each: each[0].target in sources or each[0].target in finals):
        if arc.source not in reached:
            raise node.error(f"no path from a start leads to node {arc.source!r}")
        if arc.target not in leading:
            raise node.error(f"no path from node {arc.target!r} leads to a final one")
    return Automaton(features, sounds, list(lines), starts, finals)


def _sound(name: str, node: Node, features: Sequence[str]) -> Sound:
    fields = node.fields(["ranks"], ["phone", "threshold"])
    ranks = dict[Constraint, float]()
    for key, rank in fields["ranks"].pairs():
        parts = key.text().split()
        if len(parts) not in (1, 3) or parts[1:2] not in ([], [OVERLAPS]):
            raise key.error(f"expected a feature, or two with '{OVERLAPS}' between: 'alveolar {OVERLAPS} voiceless'")
        if unknown := next((each for each in parts[::2] if each not in features), None):
            raise key.error(f"{unknown!r} is not among the `features`{suggestion(unknown, features)}")
        if rank.number() <= 0:
            raise rank.error("a rank must be above 0")
        ranks[parts[0], parts[-1]] = rank.number()
    total = sum(ranks.values())
    if not 0 < (threshold := fields["threshold"].number() if "threshold" in fields else total) <= total:
        raise fields.get("threshold", node).error(
            f"the threshold must be above 0 and at most the ranks' sum, {total:g}"
        )
    return Sound(fields["phone"].text() if "phone" in fields else name, ranks, threshold)


def _arcs(node: Node, sounds: Mapping[str, Sound]) -> Iterator[Arc]:
    try:
        source, target, names, *more = node.text().split()
        cost = float(" ".join(more) or 0)
    except ValueError:
        cost = math.nan
    if not 0 <= cost < math.inf:
        raise node.error("expected two nodes, sounds joined by |, and perhaps a cost from 0 up: '1 2 p|t|k'")
    for name in names.split("|"):
        if name not in sounds:
            raise node.error(f"{name!r} is not among the `sounds`{suggestion(name, sounds)}")
        yield Arc(source, target, name, cost)


def _reached(nodes: Iterable[str], steps: Iterable[tuple[str, str]]) -> set[str]:
    following: dict[str, list[str]] = {}
    for source, target in steps:
        following.setdefault(source, []).append(target)
    found = set(waiting := list(nodes))
    while waiting:
        waiting += (fresh := set(following.get(waiting.pop(), ())) - found)
        found |= fresh
    return found
