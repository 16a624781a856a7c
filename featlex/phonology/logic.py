"""The temporal feature logic of Appendix 2: dominance, precedence, overlap and mix."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from featlex.phonology.bundles import OWN, TIERS
from featlex.phonology.merging import State
from featlex.phonology.networks import Network
from featlex.phonology.prosody import BOUNDARIES


@dataclass(frozen=True, eq=False)
class Event:
    """Something that lasts from `start` up to `end`, in any unit of time.

    `kind` is syllable, constituent, boundary, stress, segment, articulator or feature. Only features have a `tier`.
    """

    kind: str
    label: str
    start: float
    end: float
    tier: str | None = None
    parts: tuple[Event, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if not self.start < self.end:
            raise ValueError(f"the event {self.label!r} must end after it starts")
        if not all(self.overlaps(part) for part in self.parts):
            raise ValueError(f"the event {self.label!r} must overlap each of its parts")

    def dominates(self, other: Event) -> bool:
        """Whether `other` is one of its parts, or a part of one."""
        return any(part is other or part.dominates(other) for part in self.parts)

    def precedes(self, other: Event) -> bool:
        return self.end <= other.start

    def overlaps(self, other: Event) -> bool:
        return self.start < other.end and other.start < self.end

    def mixes(self, other: Event) -> bool:
        """Whether these are two features that overlap on one tier."""
        return self is not other and self.tier is not None and self.tier == other.tier and self.overlaps(other)


def events(network: Network, path: Sequence[State]) -> list[Event]:
    """The prosodic and tier structure of one path through a network. Time is counted in states.

    A feature lasts as long as its value stays on its tier, so neighbouring segments may share one.
    """
    ticks = defaultdict(list)
    for tick, state in enumerate(path):
        ticks[state.segment].append(tick)
    features, owned = _features(path)
    found = list(features)

    def add(kind: str, label: str, indices: Sequence[int], parts: Sequence[Event] = ()) -> Event:
        found.append(Event(kind, label, ticks[indices[0]][0], ticks[indices[-1]][-1] + 1, parts=tuple(parts)))
        return found[-1]

    segments = network.segments
    for _, group in groupby(range(len(segments)), key=lambda index: segments[index].syllable):
        syllable = list(group)
        parts = []
        for name, members in groupby(syllable, key=lambda index: segments[index].constituent):
            indices = list(members)
            below = []
            for index in indices:
                marks = segments[index].marks
                moving = [add("articulator", tier, [index], owned[index, tier]) for tier in TIERS if owned[index, tier]]
                below.append(add("segment", segments[index].symbol, [index], moving))
                parts += [add("boundary", mark, [index]) for mark in BOUNDARIES if mark in marks]
                if "nuc" in marks:
                    below.append(add("stress", "0" if "ust" in marks else "1", [index]))
            parts.append(add("constituent", name, indices, below))
        add("syllable", " ".join(segments[index].symbol for index in syllable), syllable, parts)
    return sorted(found, key=lambda event: (event.start, -event.end))


def _features(path: Sequence[State]) -> tuple[list[Event], dict[tuple[int, str], list[Event]]]:
    """All feature events, and those that each segment has as its own on each tier."""
    features: list[Event] = []
    owned: dict[tuple[int, str], list[Event]] = defaultdict(list)
    for tier in TIERS:
        present = defaultdict(list)
        for tick, state in enumerate(path):
            for name in dict.fromkeys(value.name for value in state.bundle.values(tier)):
                present[name].append(tick)
        for name, when in present.items():
            for _, pairs in groupby(enumerate(when), key=lambda pair: pair[1] - pair[0]):
                run = [tick for _, tick in pairs]
                features.append(Event("feature", name, run[0], run[-1] + 1, tier))
                for owner in {path[tick].segment for tick in run if (name, OWN) in path[tick].bundle.values(tier)}:
                    owned[owner, tier].append(features[-1])
    return features, owned
