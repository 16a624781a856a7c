"""The cohort when the signal's sets are only probable, as a network's are.

Each set is compared with each slot by the paper's logic. A word dies where a mismatch is all but certain. Otherwise it
gets the score that is to be expected. Few words die at once, so every node of the tree is followed at every step.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from featlex.arrays import Bools, Floats, Ints, unique_rows
from featlex.companions.ful import THRESHOLD
from featlex.companions.ful.by_rule import Features
from featlex.companions.ful.rules import Rules
from featlex.companions.ful.tree import Cohort, Tree
from featlex.lexicon import Lexicon

_SHARPNESS = 4
_LEAST = 0.01
"""The power to which a score is raised, and what is added so that it has a logarithm."""
_CHANCE = 0.25
"""A step that scores more than this speaks for the word."""
_ONSET = 1.0
"""The first step of a word's first slot counts so many times more. That of later slots decays."""
_FAULT = -3.0
_PAUSE = 0.9
"""A step with this chance of a pause is no part of an isolated word, if it lies before or after all the others."""

_UNITS = 4096
_STEPS = 2**20
"""Totals are whole numbers, so many to 1. Their fraction holds the step at which the candidate started, so that a
maximum carries the start along. There is room for more than five hours."""


class Graded:
    """`sets` are those that can be heard, and the last is a pause. A word dies of a mismatch that is more probable
    than `threshold`."""

    def __init__(self, lexicon: Lexicon, rules: Rules, sets: Sequence[Features], threshold: float = THRESHOLD) -> None:
        self.tree = Tree(lexicon, rules)
        self.threshold = threshold
        compared = np.array([[rules.compare(heard, slot) for slot in self.tree.slots] for heard in sets], np.float32)
        self._mismatches = np.isnan(compared).astype(np.float32)
        scores = np.nan_to_num(compared)
        # No slot stores [coronal], so without this a coronal would count for less than other sounds.
        self._scores = (scores / np.maximum(scores.max(axis=1, keepdims=True), _LEAST)) ** _SHARPNESS
        # A step's gain on entering a node depends only on its slot and its depth, which many nodes share.
        pairs, self._places = unique_rows(np.column_stack([self.tree.kinds, self.tree.weights]))
        self._kinds = pairs[:, 0].astype(np.int64)
        self._onsets = _ONSET * pairs[:, 1]
        self._finals = np.flatnonzero(self.tree.counts)
        self._before_finals = self.tree.parents[self._finals]

    def isolated(self, steps: Floats, faults: int = 0) -> Cohort:
        """The words that take up all the `steps`, but for pauses at either end. Those are (steps, sets)."""
        spoken = np.flatnonzero(steps[:, -1] < _PAUSE)
        start, end = (spoken[0], spoken[-1] + 1) if len(spoken) else (0, len(steps))
        for met in self._totals(steps[start:end], faults, running=False):
            last = met
        totals = self._of_words(last)
        alive = np.isfinite(totals)
        count = alive.sum()
        return Cohort(self._finals[alive], totals[alive] / _UNITS, np.full(count, start), np.full(count, end))

    def running(self, steps: Floats, faults: int = 0) -> Cohort:
        """A cohort opens at every step, and each word is found where it scores best."""
        best = np.full(len(self._finals), -np.inf)
        ends = np.zeros(len(best), np.int64)
        for end, met in enumerate(self._totals(steps, faults, running=True), 1):
            totals = self._of_words(met)
            better = np.flatnonzero(totals > best)
            best[better] = totals[better]
            ends[better] = end
        alive = ends > 0
        whole, fraction = np.divmod(best[alive], 1)
        return Cohort(self._finals[alive], whole / _UNITS, (fraction * _STEPS).astype(np.int64), ends[alive])

    def _of_words(self, layers: Floats) -> Floats:
        """A word that has a fault to spare may lack its last slot."""
        whole = [_at(each, self._finals) for each in layers]
        clipped = [_at(each, self._before_finals) + _FAULT * _UNITS for each in layers[:-1]]
        return reduce(np.maximum, whole + clipped)

    def _totals(self, steps: Floats, faults: int, *, running: bool) -> Iterator[Floats]:
        """After each step, (faults + 1, nodes): the best total with which a node's slot has met that step.

        A fault passes over one slot, or excuses all the mismatches with one. The array is used again for each step.
        """
        parents = self.tree.parents
        sound, excused, met = np.full((3, faults + 1, len(parents)), -np.inf)
        for number, (logs, mismatched) in enumerate(zip(*self._compared(steps), strict=True)):
            gains = np.rint(_UNITS * (logs - np.log(_CHANCE)), dtype=np.float64)
            any_gain = _at(gains, self.tree.kinds) if faults else gains
            gain = _at(np.where(mismatched, -np.inf, gains), self.tree.kinds)
            onset = _at(np.rint(_UNITS * self._onsets * (logs - logs.max())[self._kinds]), self._places)
            if running or not number:
                met[0, 0] = number / _STEPS
            faulty = None
            for layer in range(faults + 1):
                arriving = _at(met[layer], parents)
                arriving[0] = -np.inf
                if faulty is not None:
                    np.maximum(arriving, _at(faulty, parents), out=arriving)
                    _advance(excused[layer], faulty, onset, any_gain)
                faulty = arriving + _FAULT * _UNITS if layer < faults else None
                _advance(sound[layer], arriving, onset, gain)
            yield np.maximum(sound, excused, out=met)

    def _compared(self, steps: Floats) -> tuple[Floats, Bools]:
        """Each (steps, slots): the logarithm of the expected score, and whether there is a mismatch."""
        return np.log(steps @ self._scores + _LEAST), steps @ self._mismatches > self.threshold


def _advance(totals: Floats, arriving: Floats, onset: Floats, gain: Floats) -> None:
    """At each node the better candidate goes on: the one that is there, or the one that arrives. It works in place, and
    spoils `arriving`."""
    arriving += onset
    np.maximum(totals, arriving, out=totals)
    totals += gain


def _at(values: Floats, places: Ints) -> Floats:
    """`values[places]`, without the time that checking their range takes."""
    return values.take(places, mode="clip")
