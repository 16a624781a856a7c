"""The underspecified lexicon, and the cohort of its words that the signal has not ruled out (sections 2.1 and 2.2)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints, gather, offsets_of
from featlex.lexicon import Lexicon
from featlex.parsers.ful.rules import Features, Rules
from featlex.phonology.pronunciations import Pronunciation

_DECAY = 0.85
"""Each slot of a word weighs so much of the one before."""
_FAULT = 0.5
"""What is left of a score after each fault."""


class Survivor(NamedTuple):
    """A complete word, from set `start` of the signal up to `end`."""

    word: str
    score: float
    start: int
    end: int


class Search(NamedTuple):
    """In `speech`, several sets in a row may meet one slot, and a cohort opens where all have died. A word survives
    up to so many `faults`, which are mismatches and slots passed over. An `isolated` word is the whole signal."""

    speech: bool = False
    faults: int = 0
    isolated: bool = False


class _Cohorts(NamedTuple):
    """A row a candidate: its node, the set that it started at, its faults, and its weighted scores and their weight."""

    nodes: Ints
    starts: Ints
    faults: Ints
    totals: Floats
    weights: Floats

    def only(self, rows: Ints) -> _Cohorts:
        return _Cohorts(self.nodes[rows], self.starts[rows], self.faults[rows], self.totals[rows], self.weights[rows])


class Underspecified:
    """A tree of slots, in which words that start alike share their nodes. A word has its first pronunciation only."""

    def __init__(self, lexicon: Lexicon, rules: Rules) -> None:
        kinds = dict[Features, int]()
        nodes = dict[tuple[int, int], int]()
        slots = {
            symbol: [kinds.setdefault(each, len(kinds)) for each in rules.stored([symbol])] for symbol in rules.phones
        }
        self._words: dict[int, list[str]] = {}
        depths = [0]
        for word in lexicon:
            sounds = (each.pronunciation for each in lexicon.entries(word))
            if sound := next((each for each in sounds if isinstance(each, Pronunciation)), None):
                node = 0
                for depth, kind in enumerate(kind for phone in sound.phones for kind in slots[phone.symbol]):
                    node = nodes.setdefault((node, kind), len(nodes) + 1)
                    depths += [depth] * (node == len(depths))
                self._words.setdefault(node, []).append(word)
        parents, self._kinds = np.array([(0, 0), *nodes]).T
        self._children = 1 + np.argsort(parents[1:], kind="stable")
        self._offsets = offsets_of(np.bincount(parents[1:], minlength=len(parents)))
        self._weights = _DECAY ** np.array(depths)
        self._nodes = {word: node for node, words in self._words.items() for word in words}
        self._counts = np.bincount(list(self._nodes.values()), minlength=len(parents))
        self._compared = cache(lambda heard: np.array([rules.compare(heard, each) for each in kinds], np.float64))

    def __len__(self) -> int:
        return len(self._nodes)

    def survivors(self, sets: Sequence[Features], search: Search) -> list[Survivor]:
        """The best first, each word once."""
        rows = zip(*(column.tolist() for column in self._scored(sets, search)), strict=True)
        listed = (Survivor(word, *rest) for node, *rest in rows for word in self._words[node])
        return sorted(listed, key=lambda each: (-each.score, each.word))

    def standing(self, word: str, sets: Sequence[Features], search: Search) -> tuple[float | None, int]:
        """A word's rank, in the middle of those that tie with it, or None if it dies; and how many words survive."""
        nodes, scores, _, _ = self._scored(sets, search)
        counts = self._counts[nodes]
        own = scores[nodes == self._nodes.get(word, 0)]
        rank = float(1 + counts @ (scores > own[0]) + counts @ (scores >= own[0])) / 2 if len(own) else None
        return rank, int(counts.sum())

    def _scored(self, sets: Sequence[Features], search: Search) -> tuple[Ints, Floats, Ints, Ints]:
        """Nodes, scores, starts and ends. A score is the weighted mean of its sets', times its share of the signal.
        Except in speech, a word must be one of a row of words that take up the whole signal."""
        completions = self._completions(sets, search)
        best = np.full(len(self._counts), -1.0)
        starts, ends = np.zeros((2, len(self._counts)), np.int64)
        for end, own in completions if search.speech and not search.isolated else _in_a_row(completions, len(sets)):
            scores = (own.totals / own.weights * _FAULT**own.faults * (end - own.starts) / len(sets)).round(9)
            rows = np.flatnonzero(scores >= best[own.nodes])
            nodes = own.nodes[rows]
            best[nodes] = scores[rows]
            starts[nodes] = own.starts[rows]
            ends[nodes] = end
        nodes = np.flatnonzero(ends)
        return nodes, best[nodes], starts[nodes], ends[nodes]

    def _completions(self, sets: Sequence[Features], search: Search) -> Iterator[tuple[int, _Cohorts]]:
        """After each set, the candidates that are complete words. A new cohort opens after any of them."""
        alive = _Cohorts(*np.zeros((3, 0), np.int64), *np.zeros((2, 0)))
        opens = True
        for number, heard in enumerate(sets):
            fresh = _Cohorts(np.zeros(1, np.int64), np.array([number]), np.zeros(1, np.int64), np.zeros(1), np.zeros(1))
            onward = self._onward(_joined([alive, fresh]) if opens else alive)
            passing = self._onward(onward.only(np.flatnonzero(onward.faults < search.faults)))
            met = _joined([onward, passing._replace(faults=passing.faults + 1), *[alive] * search.speech])
            scores = self._compared(heard)[self._kinds[met.nodes]]
            weights = self._weights[met.nodes]
            faults = met.faults + np.isnan(scores)
            totals = met.totals + weights * np.fmax(scores, 0)
            met = met._replace(faults=faults, totals=totals, weights=met.weights + weights)
            met = met.only(np.flatnonzero(met.faults <= search.faults))
            # Of the candidates at one node, only one goes on: with the fewest faults, and then the most evidence.
            merits = met.totals - met.faults * float(len(sets))
            tops = np.full(len(self._counts), -np.inf)
            np.maximum.at(tops, met.nodes, merits)
            rows = np.flatnonzero(merits == tops[met.nodes])
            chosen = np.full(len(tops), -1)
            chosen[met.nodes[rows]] = rows
            alive = met.only(chosen[chosen >= 0])
            complete = alive.only(np.flatnonzero(self._counts[alive.nodes]))
            opens = not search.isolated and bool(len(complete.nodes) or (search.speech and not len(alive.nodes)))
            if len(complete.nodes):
                yield number + 1, complete

    def _onward(self, cohorts: _Cohorts) -> _Cohorts:
        places, counts = gather(self._offsets, cohorts.nodes)
        return cohorts.only(np.repeat(np.arange(len(counts)), counts))._replace(nodes=self._children[places])


def _in_a_row(completions: Iterable[tuple[int, _Cohorts]], length: int) -> list[tuple[int, _Cohorts]]:
    """Those after which other words lead on to the end."""
    wanted = {length}
    kept = []
    for end, own in reversed(list(completions)):
        if end in wanted:
            wanted.update(np.unique(own.starts).tolist())
            kept.append((end, own))
    return kept[::-1]


def _joined(parts: Sequence[_Cohorts]) -> _Cohorts:
    return _Cohorts(*map(np.concatenate, zip(*parts, strict=True)))
