"""Parsing a network's features, where each feature is only more or less likely from frame to frame.

The constraints are the paper's, and say where a sound can be. The confidences say how well it fits there.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from featlex.arrays import Bools, Floats
from featlex.companions.events import PHASE_MS
from featlex.companions.timemap.automaton import Automaton
from featlex.companions.timemap.parser import Settings
from featlex.companions.timemap.search import Breadth, Expectations, Fit, Parse, Search
from featlex.companions.tracks import FeatureTrack
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.phonology.logic import Event

_FALL = 0.04
"""A feature whose probability drops by so much in one frame may end there."""
_MOST_ENDS = 12
"""How many of those moments a sound may span."""

_MISSING = 0.01
_STRAY = 0.2
"""Added to the probability of an expected feature, and of the absence of any other. Features spread, so a stray one
costs much less than a missing one."""
_PASSED_OVER = 4.0
"""The most that a frame costs outside a syllable."""
_BRIEF = np.array([np.inf, 3.0, 1.0, 0.0])
"""The cost of a sound of one frame, two, three, or more."""
_WORST = 14.0
_WORST_PER_FRAME = 0.3
"""A sound that costs more than these allow is not tried."""

_BEAM = 12.0
_PER_NODE = 3
"""Paths that are kept beyond the number of parses wanted."""


class GradedTimeline:
    """An event lasts while its feature is likelier than the settings' threshold. Times are numbers of frames."""

    start = 0

    def __init__(self, automaton: Automaton, track: FeatureTrack, settings: Settings) -> None:
        self._names = list(automaton.sounds)
        sounds = list(automaton.sounds.values())
        features = [*automaton.features, PAUSE_TOKEN]
        probabilities = track.only(features).values
        expected = [*(set(sound.features) for sound in sounds), {PAUSE_TOKEN}]
        own = np.array([[name in each for each in expected] for name in features], np.float32)
        self._own = own[:, :-1]
        self._present = probabilities > settings.threshold
        self._end = len(probabilities)

        pairs = list(dict.fromkeys(pair for sound in sounds for pair in sound.ranks))
        self._firsts, self._seconds = np.array([[features.index(name) for name in pair] for pair in pairs]).T
        self._ranks = np.array([[sound.ranks.get(pair, 0) for sound in sounds] for pair in pairs], float)
        self._needed = np.array([settings.needed(sound) for sound in sounds])
        self._window = max(track.grid.frames(settings.window / 1000), 1)
        self._precedence = max(track.grid.frames(settings.precedence / 1000), 1)
        self._phase = track.grid.frames(PHASE_MS / 1000)

        # Row t has the cost of each sound, and lastly of none, from the start up to frame t.
        self._totals = np.pad(_frame_costs(probabilities, own), ((1, 0), (0, 0))).cumsum(axis=0, dtype=float)
        ending = _falls(probabilities) @ own > 0
        ending[-1] = True
        self._edges = np.flatnonzero(ending.any(axis=1))
        self._ending = ending[self._edges, :-1]

        followers = [(arc.sound, after.sound) for arc, after in automaton.phases()]
        halves = {name for pair in followers for name in pair}
        # Half a diphthong or affricate may be a frame shorter than a whole sound.
        self._brief = _BRIEF[np.minimum(np.arange(len(_BRIEF))[:, None] + np.isin(self._names, list(halves)), 3)]
        held = {a for a, b in followers if automaton.sounds[a].features == automaton.sounds[b].features}
        self._held = np.flatnonzero(np.isin(self._names, list(held)))

    def fits(self, time: float) -> Callable[[str], Sequence[Fit] | None]:
        """A sound may end wherever one of its features does."""
        start = int(time)
        first = self._edges.searchsorted(start, "right")
        ends = self._edges[first : first + _MOST_ENDS]
        ending = self._ending[first : first + _MOST_ENDS]
        if len(self._held):
            # No feature ends in the middle of a long phone.
            ends = np.append(ends, min(start + self._phase, self._end))
            ending = np.pad(ending, ((0, 1), (0, 0)))
            ending[:, self._held] = False
            ending[-1, self._held] = True
        lengths = ends - start
        costs = self._totals[ends, :-1] - self._totals[start, :-1] + self._brief[np.minimum(lengths, len(_BRIEF)) - 1]
        allowed = ending & self._constrained(start)[np.minimum(lengths, self._window) - 1]
        rows, columns = np.nonzero(allowed & (costs < _WORST + _WORST_PER_FRAME * lengths[:, None]))
        found: dict[str, list[Fit]] = {}
        for column, end, cost in zip(columns.tolist(), ends[rows].tolist(), costs[rows, columns].tolist(), strict=True):
            found.setdefault(self._names[column], []).append((end, cost))
        return found.get

    def _constrained(self, start: int) -> Bools:
        """(frames of the window, sounds): whether the sound's overlaps and its precedence check hold by then."""
        present = self._present[start : start + self._window]
        overlapped = np.logical_or.accumulate(present[:, self._firsts] & present[:, self._seconds])
        immediate = present[: self._precedence].any(axis=0) @ self._own > 0
        return np.asarray((overlapped @ self._ranks >= self._needed) & immediate)

    def resumed(self, time: float) -> float | None:
        return time if time < self._end else None

    def remainder(self, time: float) -> float | None:
        return 0.0 if time == self._end else None

    def passed_over(self, time: float) -> Fit:
        """A pause costs nothing."""
        end = int(self._edges[self._edges.searchsorted(time, "right")])
        return end, float(self._totals[end, -1] - self._totals[int(time), -1])


def _frame_costs(probabilities: Floats, own: Floats) -> Floats:
    """(frames, sounds and the pause), beside the best at each frame. `own` says which features each expects."""
    costs = -(np.log(probabilities + _MISSING) @ own + np.log(1 - probabilities + _STRAY) @ (1 - own))
    costs -= costs.min(axis=1, keepdims=True)
    costs[:, -1] = np.minimum(costs[:, -1], _PASSED_OVER)
    return np.asarray(costs)


def _falls(probabilities: Floats) -> Bools:
    """(frames + 1, features): where a probability falls fastest, which a faint event does as well as a sure one."""
    drops = -np.diff(probabilities, axis=0, prepend=probabilities[:1], append=probabilities[-1:])
    around = np.pad(drops, ((1, 1), (0, 0)))
    return np.asarray((drops > _FALL) & (drops >= around[:-2]) & (drops > around[2:]))


def graded_events(automaton: Automaton, track: FeatureTrack, threshold: float) -> list[Event]:
    """The events among which the parser looks for its overlaps."""
    return list(track.only(automaton.features).events(threshold))


def parse_graded(
    automaton: Automaton, track: FeatureTrack, expected: Expectations, settings: Settings, most: int = 1
) -> list[Parse]:
    """The best ways to take the speech as syllables. What none fits is passed over, at a cost."""
    timeline = GradedTimeline(automaton, track, settings)
    return Search(automaton, timeline, expected, Breadth(_BEAM, most + _PER_NODE, most)).parses(most)
