"""The breadth-first search of the automaton (the paper's section 5), over a timeline that says where sounds fit."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple, Protocol

from featlex.companions.timemap.automaton import Arc, Automaton
from featlex.companions.timemap.building import Phones

Fit = tuple[float, float]
"""Where the next window starts, and the cost of getting there."""


class Parse(NamedTuple):
    """The syllables of a parse, and how badly they fit."""

    cost: float
    syllables: tuple[Phones, ...]

    def __str__(self) -> str:
        return " . ".join(" ".join(phones) for phones in self.syllables)


class EventSource(Protocol):
    """An utterance's events, as the search asks about them."""

    @property
    def start(self) -> float: ...

    def fits(self, time: float) -> Callable[[str], Sequence[Fit] | None]:
        """The ways in which the constraints of a sound, by its name, are met in the window that starts then."""

    def resumed(self, time: float) -> float | None:
        """Where the next syllable starts: then, or after a pause. None if the events are used up."""

    def remainder(self, time: float) -> float | None:
        """The cost of ending the parse then. None if too much is left."""

    def passed_over(self, time: float) -> Fit | None:
        """A step that no syllable takes. None if that is not allowed."""


class Expectations(Protocol):
    """What a syllable costs, whatever was heard. `previous` is the syllable before it, or empty at the start."""

    def of_phone(self, previous: Phones, before: Phones, phone: str) -> float: ...

    def of_end(self, previous: Phones, syllable: Phones) -> float: ...


class Breadth(NamedTuple):
    """Which paths go on from one time: those within `beam` of the best, and at most so many."""

    beam: float
    per_node: int
    per_syllable: int
    """The limit among paths that differ only in the syllables before the one under way."""


_Path = tuple[int, Phones]
"""The number of the syllables so far, and the one under way."""
_Nodes = dict[str, dict[_Path, float]]


class Search:
    """All paths advance together in time. Those that meet at a node share its work, and only the best few go on."""

    def __init__(self, automaton: Automaton, evidence: EventSource, expected: Expectations, breadth: Breadth) -> None:
        self._automaton = automaton
        self._evidence = evidence
        self._expected = expected
        self._breadth = breadth
        self._leaving: dict[str, list[Arc]] = {}
        for arc in automaton.arcs:
            self._leaving.setdefault(arc.source, []).append(arc)
        self._links: list[_Path] = [(0, ())]
        self._numbers: dict[_Path, int] = {}
        self._chart: dict[float, _Nodes] = {}
        self._least: dict[float, float] = {}
        self._times: list[float] = []
        self._complete: dict[int, float] = {}

    def parses(self, most: int) -> list[Parse]:
        """The complete parses, the best first."""
        self._predict(self._evidence.start, 0, 0.0)
        while self._times:
            time = heapq.heappop(self._times)
            self._end_syllables(time)
            if self._evidence.resumed(time) is not None:
                self._pass_over(time, most)
                self._advance(time)
            del self._chart[time], self._least[time]
        found = []
        for done, cost in self._complete.items():
            syllables = []
            while done:
                done, phones = self._links[done]
                syllables.append(phones)
            found.append(Parse(round(cost, 6), tuple(reversed(syllables))))
        return sorted(each for each in found if each.syllables)[:most]

    def _add(self, time: float, node: str, path: _Path, cost: float) -> None:
        if time not in self._chart:
            heapq.heappush(self._times, time)
            self._chart[time] = {}
        if cost < self._least.get(time, math.inf):
            self._least[time] = cost
        paths = self._chart[time].setdefault(node, {})
        if cost < paths.get(path, math.inf):
            paths[path] = cost

    def _predict(self, time: float, done: int, cost: float) -> None:
        """The automaton starts again, or the parse is complete."""
        if (rest := self._evidence.remainder(time)) is not None:
            self._complete[done] = min(self._complete.get(done, math.inf), cost + rest)
        if (start := self._evidence.resumed(time)) is not None:
            for node in self._automaton.starts:
                self._add(start, node, (done, ()), cost)

    def _end_syllables(self, time: float) -> None:
        nodes = self._chart[time]
        for path, cost in [each for node in self._automaton.finals for each in nodes.get(node, {}).items()]:
            done, phones = path
            if not phones:
                continue
            if path not in self._numbers:
                self._numbers[path] = len(self._links)
                self._links.append(path)
            self._predict(time, self._numbers[path], cost + self._expected.of_end(self._links[done][1], phones))

    def _pass_over(self, time: float, most: int) -> None:
        """No beam applies, so some path always reaches the end."""
        paths = self._chart[time].get(self._automaton.starts[0], {})
        between = [(cost, done) for (done, phones), cost in paths.items() if not phones]
        if between and (step := self._evidence.passed_over(time)):
            for cost, done in heapq.nsmallest(most, between):
                self._predict(step[0], done, cost + step[1])

    def _advance(self, time: float) -> None:
        beam = self._breadth.beam
        least = self._least
        fits_of = self._evidence.fits(time)
        cost_of = self._expected.of_phone
        for node, own in self._chart[time].items():
            paths = self._best(own, least[time] + beam)
            for _, target, sound, toll in self._leaving.get(node, ()) if paths else ():
                if not (fits := fits_of(sound)):
                    continue
                phone = self._automaton.sounds[sound].phone
                # The most that a path may cost on entering, if any of the fits is to stay in the beam.
                most = beam + max(least.get(end, math.inf) - cost for end, cost in fits)
                for (done, phones), so_far in paths:
                    entered = so_far + toll + (cost_of(self._links[done][1], phones, phone) if phone else 0)
                    if entered > most:
                        continue
                    path = done, (*phones, phone) if phone else phones
                    for end, cost in fits:
                        if entered + cost <= least.get(end, math.inf) + beam:
                            self._add(end, target, path, entered + cost)

    def _best(self, paths: Mapping[_Path, float], limit: float) -> list[tuple[_Path, float]]:
        alike: dict[Phones, int] = {}
        found: list[tuple[_Path, float]] = []
        for path, cost in sorted(paths.items(), key=itemgetter(1)):
            if cost > limit or len(found) == self._breadth.per_node:
                break
            alike[path[1]] = alike.get(path[1], 0) + 1
            if alike[path[1]] <= self._breadth.per_syllable:
                found.append((path, cost))
        return found
