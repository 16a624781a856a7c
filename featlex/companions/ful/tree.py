"""The underspecified lexicon as a tree of slots, and a word's standing among those that survive."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.companions.ful.by_rule import Features
from featlex.companions.ful.rules import Rules
from featlex.lexicon import Lexicon
from featlex.phonology.pronunciations import Pronunciation

_DECAY = 0.85
"""Each slot of a word weighs so much of the one before."""


class Survivor(NamedTuple):
    """A complete word, from set `start` of the signal up to `end`."""

    word: str
    score: float
    start: int
    end: int


class Standing(NamedTuple):
    """A word's rank, in the middle of those that tie with it, or None if it dies; and how many words survive."""

    rank: float | None
    cohort: int


class Cohort(NamedTuple):
    """The nodes at which surviving words end, each with its score and the sets that it starts at and ends before."""

    nodes: Ints
    scores: Floats
    starts: Ints
    ends: Ints


class Tree:
    """Words that start alike share their nodes, and node 0 is the root. A word has its first pronunciation only."""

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
        self.nodes = {word: node for node, words in self._words.items() for word in words}
        """Where each word ends."""
        self.slots = list(kinds)
        """The distinct stored sets. `kinds` has each node's place among them."""
        self.parents, self.kinds = np.array([(0, 0), *nodes]).T.copy()
        self.weights = _DECAY ** np.array(depths)
        self.counts = np.bincount(np.fromiter(self.nodes.values(), np.int64), minlength=len(depths))
        """How many words end at each node."""

    def __len__(self) -> int:
        return len(self.nodes)

    def survivors(self, cohort: Cohort) -> list[Survivor]:
        """The best first, each word once."""
        rows = zip(*(column.tolist() for column in cohort), strict=True)
        listed = (Survivor(word, *rest) for node, *rest in rows for word in self._words[node])
        return sorted(listed, key=lambda each: (-each.score, each.word))

    def standing(self, word: str, cohort: Cohort) -> Standing:
        counts = self.counts[cohort.nodes]
        own = cohort.scores[cohort.nodes == self.nodes.get(word, 0)]
        if not len(own):
            return Standing(None, int(counts.sum()))
        better = counts @ (cohort.scores > own[0])
        no_worse = counts @ (cohort.scores >= own[0])
        return Standing(float(1 + better + no_worse) / 2, int(counts.sum()))
