"""The cohort: the words that the signal has not ruled out (sections 2.1 and 2.2)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints, gather, offsets_of
from featlex.companions.ful.by_rule import Features
from featlex.companions.ful.rules import Rules
from featlex.companions.ful.tree import Cohort, Tree
from featlex.lexicon import Lexicon

_FAULT = 0.5
"""What is left of a score after each fault."""


class CohortOptions(NamedTuple):
    """A word survives up to so many `faults`, which are mismatches and slots passed over. An `isolated` word is the
    whole signal. In `speech`, several sets in a row may meet one slot, and a cohort opens where all have died."""

    speech: bool = False
    faults: int = 0
    isolated: bool = False


class _Candidates(NamedTuple):
    """A row a candidate: its node, the set that it started at, its faults, and its weighted scores and their weight."""

    nodes: Ints
    starts: Ints
    faults: Ints
    totals: Floats
    weights: Floats

    def only(self, rows: Ints) -> _Candidates:
        return _Candidates(
            self.nodes[rows], self.starts[rows], self.faults[rows], self.totals[rows], self.weights[rows]
        )


class Underspecified:
    """A lexicon that is searched with sets of features which are either heard or not."""

    def __init__(self, lexicon: Lexicon, rules: Rules) -> None:
        self.tree = tree = Tree(lexicon, rules)
        self._children = 1 + np.argsort(tree.parents[1:], kind="stable")
        self._offsets = offsets_of(np.bincount(tree.parents[1:], minlength=len(tree.parents)))
        self._compared = cache(lambda heard: np.array([rules.compare(heard, each) for each in tree.slots], np.float64))

    def cohort(self, sets: Sequence[Features], search: CohortOptions) -> Cohort:
        """A score is the weighted mean of its sets', times its share of the signal. Except in speech, a word must be
        one of a row of words that take up the whole signal."""
        completions = self._completions(sets, search)
        best = np.full(len(self.tree.counts), -1.0)
        starts, ends = np.zeros((2, len(self.tree.counts)), np.int64)
        for end, own in completions if search.speech and not search.isolated else _in_a_row(completions, len(sets)):
            scores = (own.totals / own.weights * _FAULT**own.faults * (end - own.starts) / len(sets)).round(9)
            rows = np.flatnonzero(scores >= best[own.nodes])
            nodes = own.nodes[rows]
            best[nodes] = scores[rows]
            starts[nodes] = own.starts[rows]
            ends[nodes] = end
        nodes = np.flatnonzero(ends)
        return Cohort(nodes, best[nodes], starts[nodes], ends[nodes])

    def _completions(self, sets: Sequence[Features], search: CohortOptions) -> Iterator[tuple[int, _Candidates]]:
        """After each set, the candidates that are complete words. A new cohort opens after any of them."""
        alive = _Candidates(*np.zeros((3, 0), np.int64), *np.zeros((2, 0)))
        opens = True
        for number, heard in enumerate(sets):
            fresh = _Candidates(
                np.zeros(1, np.int64), np.array([number]), np.zeros(1, np.int64), np.zeros(1), np.zeros(1)
            )
            onward = self._onward(_joined([alive, fresh]) if opens else alive)
            passing = self._onward(onward.only(np.flatnonzero(onward.faults < search.faults)))
            met = _joined([onward, passing._replace(faults=passing.faults + 1), *[alive] * search.speech])
            scores = self._compared(heard)[self.tree.kinds[met.nodes]]
            weights = self.tree.weights[met.nodes]
            faults = met.faults + np.isnan(scores)
            totals = met.totals + weights * np.fmax(scores, 0)
            met = met._replace(faults=faults, totals=totals, weights=met.weights + weights)
            met = met.only(np.flatnonzero(met.faults <= search.faults))
            # Of the candidates at one node, only one goes on: with the fewest faults, and then the most evidence.
            merits = met.totals - met.faults * float(len(sets))
            tops = np.full(len(self.tree.counts), -np.inf)
            np.maximum.at(tops, met.nodes, merits)
            rows = np.flatnonzero(merits == tops[met.nodes])
            chosen = np.full(len(tops), -1)
            chosen[met.nodes[rows]] = rows
            alive = met.only(chosen[chosen >= 0])
            complete = alive.only(np.flatnonzero(self.tree.counts[alive.nodes]))
            opens = not search.isolated and bool(len(complete.nodes) or (search.speech and not len(alive.nodes)))
            if len(complete.nodes):
                yield number + 1, complete

    def _onward(self, cohorts: _Candidates) -> _Candidates:
        places, counts = gather(self._offsets, cohorts.nodes)
        return cohorts.only(np.repeat(np.arange(len(counts)), counts))._replace(nodes=self._children[places])


def _in_a_row(completions: Iterable[tuple[int, _Candidates]], length: int) -> list[tuple[int, _Candidates]]:
    """The completions after which other words lead on to the end."""
    wanted = {length}
    kept = []
    for end, own in reversed(list(completions)):
        if end in wanted:
            wanted.update(np.unique(own.starts).tolist())
            kept.append((end, own))
    return kept[::-1]


def _joined(parts: Sequence[_Candidates]) -> _Candidates:
    return _Candidates(*map(np.concatenate, zip(*parts, strict=True)))
