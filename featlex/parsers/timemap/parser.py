"""The top-down, breadth-first parser of sections 5 and 6. It looks only for the overlaps that the automaton expects."""

from __future__ import annotations

import heapq
from bisect import bisect_right
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from statistics import fmean
from typing import NamedTuple

import numpy as np

from featlex.parsers.events import feature, in_order
from featlex.parsers.timemap.automaton import Arc, Automaton, Sound
from featlex.parsers.timemap.building import Phones
from featlex.phonology.logic import Event

END_POINTS: Mapping[str, Callable[[Sequence[float]], float]] = {"smallest": min, "average": fmean, "largest": max}

_LEAST_STEP = 10
"""An event that ends within so many milliseconds belongs to the sound before."""
_MISFIT_MS = 60.0
"""A feature that is missing or unexplained for so long costs 1."""
_RELAXED = 1.0
_SOUND = 1.0
_SYLLABLE = 0.2
_MERELY_POSSIBLE = 0.5
_PASSED_OVER = 1.0
_BEAM = 8.0
_LEAST_KEPT = 3


@dataclass(frozen=True)
class Settings:
    """`window` and `precedence` are in milliseconds. To `pass_over` is to skip what no syllable fits, at a cost."""

    window: float = 150
    precedence: float = 30
    end_point: str = "smallest"
    relax: bool = False
    pass_over: bool = False


class Reading(NamedTuple):
    """The syllables of a parse, and how badly they fit."""

    cost: float
    syllables: tuple[Phones, ...]


class Timeline:
    """An utterance's events, to be searched by feature and time."""

    def __init__(self, events: Sequence[Event], settings: Settings) -> None:
        self.events = in_order(events)
        self._settings = settings
        self._starts = [each.start for each in self.events]
        self._named = dict[str, list[Event]]()
        for each in sorted(events, key=lambda each: each.end):
            self._named.setdefault(each.label, []).append(each)
        self._ends = {name: [each.end for each in own] for name, own in self._named.items()}
        self.end = max(each.end for each in events)
        self.anticipated = cache(self._anticipated)
        self._present = cache(self._presence)

    def _anticipated(self, start: float) -> dict[str, Event]:
        """The first event of each feature in the window."""
        places = {name: bisect_right(ends, start + _LEAST_STEP) for name, ends in self._ends.items()}
        found = {name: self._named[name][at] for name, at in places.items() if at < len(self._named[name])}
        window = feature("window", start, start + self._settings.window)
        return {name: each for name, each in found.items() if each.overlaps(window)}

    def resumed(self, time: float) -> float | None:
        """Where the next syllable starts: then, or after a pause. None if the events are used up."""
        if any(each.start <= time for each in self.anticipated(time).values()):
            return time
        later = bisect_right(self._starts, time)
        return self._starts[later] if later < len(self._starts) else None

    def match(self, sound: Sound, start: float) -> tuple[float, float] | None:
        """Where the next window starts, and the cost."""
        settings = self._settings
        seen = self.anticipated(start)
        met = [(a, b) for a, b in sound.ranks if a in seen and b in seen and seen[a].overlaps(seen[b])]
        total = sum(sound.ranks[pair] for pair in met)
        needed = sum(sound.ranks.values())
        if total < (sound.threshold if settings.relax else needed) - 1e-9:
            return None
        found = [seen[name] for name in dict.fromkeys(name for pair in met for name in pair)]
        onset = max(each.start for each in found)
        end = END_POINTS[settings.end_point]([each.end for each in found])
        # Immediate precedence: an expected feature comes at once, and no whole event comes before the overlap.
        if min(each.start for each in found) > start + settings.precedence:
            return None
        if not settings.relax and any(
            each.precedes(feature("overlap", onset, onset + 1)) and each.start >= start - _LEAST_STEP
            for each in seen.values()
        ):
            return None
        return end, _SOUND + _RELAXED * (1 - total / needed) + self.misfit(sound.features, start, end)

    def misfit(self, features: Sequence[str], start: float, end: float) -> float:
        present = self._present(start, end)
        own = sum(present.get(name, 0) for name in features)
        return (len(features) * (end - start) + sum(present.values()) - 2 * own) / _MISFIT_MS

    def _presence(self, start: float, end: float) -> dict[str, float]:
        times = dict.fromkeys(self._named, 0.0)
        for name, own in self._named.items():
            for at in range(bisect_right(self._ends[name], start), len(own)):
                if own[at].start >= end:
                    break
                times[name] += min(own[at].end, end) - max(own[at].start, start)
        return times


class _Path(NamedTuple):
    """`done` numbers the syllables so far, and `phones` is the one under way."""

    done: int
    phones: Phones


class _Search:
    """All paths advance together in time. Those that meet at a node share its work, and only the best few go on."""

    def __init__(
        self, automaton: Automaton, timeline: Timeline, actual: Container[Phones], settings: Settings, most: int
    ) -> None:
        self._automaton = automaton
        self._timeline = timeline
        self._actual = actual
        self._settings = settings
        self._kept = max(most, _LEAST_KEPT)
        self._leaving = dict[str, list[Arc]]()
        for arc in automaton.arcs:
            self._leaving.setdefault(arc.source, []).append(arc)
        self._histories: dict[tuple[int, Phones], int] = {}
        self._chart: dict[float, dict[str, dict[_Path, float]]] = {}
        self._times: list[float] = []
        self._complete: dict[int, float] = {}

    def readings(self) -> list[Reading]:
        self._predict(self._timeline.events[0].start, 0, 0.0)
        while self._times:
            self._advance(time := heapq.heappop(self._times), self._chart.pop(time))
        links = [(0, tuple[str, ...]()), *self._histories]
        found = []
        for done, cost in self._complete.items():
            syllables = []
            while done:
                done, phones = links[done]
                syllables.append(phones)
            found.append(Reading(round(cost, 6), tuple(reversed(syllables))))
        return sorted(each for each in found if each.syllables)

    def _add(self, time: float, node: str, path: _Path, cost: float) -> None:
        if time not in self._chart:
            heapq.heappush(self._times, time)
        paths = self._chart.setdefault(time, {}).setdefault(node, {})
        paths[path] = min(paths.get(path, np.inf), cost)

    def _predict(self, time: float, done: int, cost: float) -> None:
        """The automaton starts again. The parse is complete if all that is left is the last sound's ragged edge."""
        start = self._timeline.resumed(time)
        end = self._timeline.end
        if start is None or end - time <= 2 * self._settings.precedence:
            total = cost + self._timeline.misfit((), time, max(time, end))
            self._complete[done] = min(self._complete.get(done, np.inf), total)
        if start is not None:
            for node in self._automaton.starts:
                self._add(start, node, _Path(done, ()), cost)

    def _advance(self, time: float, nodes: Mapping[str, Mapping[_Path, float]]) -> None:
        automaton = self._automaton
        timeline = self._timeline
        limit = min(min(own.values()) for own in nodes.values()) + _BEAM
        match = cache(lambda name: timeline.match(automaton.sounds[name], time))
        for node, own in nodes.items():
            paths = [
                each for each in heapq.nsmallest(self._kept, own.items(), lambda each: each[1]) if each[1] <= limit
            ]
            for arc in self._leaving.get(node, ()) if paths else ():
                if not (found := match(arc.sound)):
                    continue
                phone = automaton.sounds[arc.sound].phone
                for (done, phones), cost in paths:
                    phones = (*phones, phone) if phone else phones
                    cost = cost + found[1] + arc.cost
                    self._add(found[0], arc.target, _Path(done, phones), cost)
                    if arc.target in automaton.finals and phones:
                        longer = self._histories.setdefault((done, phones), len(self._histories) + 1)
                        self._predict(
                            found[0], longer, cost + _SYLLABLE + _MERELY_POSSIBLE * (phones not in self._actual)
                        )
        if self._settings.pass_over and automaton.starts[0] in nodes:
            end = min((each.end for each in timeline.anticipated(time).values()), default=time + _LEAST_STEP)
            (done, _), cost = min(nodes[automaton.starts[0]].items(), key=lambda each: each[1])
            self._predict(end, done, cost + _PASSED_OVER + timeline.misfit((), time, end))


def parse(
    automaton: Automaton, events: Sequence[Event], actual: Container[Phones], settings: Settings, most: int = 1
) -> list[Reading]:
    """The best ways to take all the events as syllables. The paper does not rank them."""
    return _Search(automaton, Timeline(events, settings), actual, settings, most).readings()[:most] if events else []
