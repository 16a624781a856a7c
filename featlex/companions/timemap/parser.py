"""The top-down, breadth-first parser of sections 5 and 6. It looks only for the overlaps that the automaton expects."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from statistics import fmean

from featlex.companions.events import feature, in_order
from featlex.companions.timemap import THRESHOLD
from featlex.companions.timemap.automaton import Automaton, Sound
from featlex.companions.timemap.building import Phones
from featlex.companions.timemap.search import Breadth, Fit, Parse, Search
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
    """`window` and `precedence` are in milliseconds. To `pass_over` is to skip what no syllable fits, at a cost.

    A feature that a network hears is an event where its probability is above `threshold`.
    """

    window: float = 150
    precedence: float = 30
    end_point: str = "smallest"
    relax: bool = False
    pass_over: bool = False
    threshold: float = THRESHOLD

    def needed(self, sound: Sound) -> float:
        """What the ranks of the overlaps found must add up to, but for rounding."""
        return (sound.threshold if self.relax else sum(sound.ranks.values())) - 1e-9


class Timeline:
    """An utterance's events, each taken as certain, to be searched by feature and time for the `sounds`."""

    def __init__(self, events: Sequence[Event], settings: Settings, sounds: Mapping[str, Sound] | None = None) -> None:
        self.events = in_order(events)
        self.start = self.events[0].start
        self._sounds = sounds or {}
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
        if any(each.start <= time for each in self.anticipated(time).values()):
            return time
        later = bisect_right(self._starts, time)
        return self._starts[later] if later < len(self._starts) else None

    def remainder(self, time: float) -> float | None:
        """The last sound's ragged edge may be left."""
        if self.resumed(time) is None or self.end - time <= 2 * self._settings.precedence:
            return self.misfit((), time, max(time, self.end))
        return None

    def passed_over(self, time: float) -> Fit | None:
        if not self._settings.pass_over:
            return None
        end = min((each.end for each in self.anticipated(time).values()), default=time + _LEAST_STEP)
        return end, _PASSED_OVER + self.misfit((), time, end)

    def fits(self, time: float) -> Callable[[str], list[Fit]]:
        return cache(lambda name: [fit] if (fit := self.match(self._sounds[name], time)) else [])

    def match(self, sound: Sound, start: float) -> Fit | None:
        settings = self._settings
        seen = self.anticipated(start)
        met = [(a, b) for a, b in sound.ranks if a in seen and b in seen and seen[a].overlaps(seen[b])]
        total = sum(sound.ranks[pair] for pair in met)
        if total < settings.needed(sound):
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
        unmet = 1 - total / sum(sound.ranks.values())
        return end, _SOUND + _RELAXED * unmet + self.misfit(sound.features, start, end)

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


@dataclass(frozen=True)
class _ActualFirst:
    """Costs that prefer fewer syllables, and those that a lexicon has."""

    actual: Container[Phones]

    def of_phone(self, previous: Phones, before: Phones, phone: str) -> float:
        return 0.0

    def of_end(self, previous: Phones, syllable: Phones) -> float:
        return _SYLLABLE + _MERELY_POSSIBLE * (syllable not in self.actual)


def parse(
    automaton: Automaton, events: Sequence[Event], actual: Container[Phones], settings: Settings, most: int = 1
) -> list[Parse]:
    """The best ways to take all the events as syllables. The paper does not rank them."""
    if not events:
        return []
    timeline = Timeline(events, settings, automaton.sounds)
    kept = max(most, _LEAST_KEPT)
    return Search(automaton, timeline, _ActualFirst(actual), Breadth(_BEAM, kept, kept)).parses(most)
