"""How often each syllable, and each pair of syllables, occurs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.companions.timemap.building import Phones, Variants
from featlex.companions.timemap.frequencies import Frequencies
from featlex.formats.npz import reading_npz, write_npz

ENGLISH_COUNTS = Path(__file__).parent / "english.npz"
"""CMUdict's counts under the packaged bigram, which take many seconds. local/packaged/syllables.py makes them."""
FORMAT_VERSION = 1

_UNCOUNTED = 0.1
"""The words that have no frequency get at most this share of all."""

Counts = Mapping[Phones, float]


class SyllableCounts(NamedTuple):
    syllables: Counts
    after: Mapping[Phones, Counts]
    """The counts of the syllables that follow each, in a word or across words."""

    @classmethod
    def of(cls, words: Mapping[str, Variants], frequencies: Frequencies | None = None) -> SyllableCounts:
        """A word's variants share its count. Without `frequencies`, each word counts once."""
        counted, pairs = frequencies or ({}, {})
        least = min(_UNCOUNTED * sum(counted.values()) / max(len(words), 1), 1) or 1
        syllables: dict[Phones, float] = defaultdict(float)
        after: dict[Phones, dict[Phones, float]] = defaultdict(lambda: defaultdict(float))
        for word, variants in words.items():
            share = counted.get(word, least) / len(variants)
            for variant in variants:
                for place, syllable in enumerate(variant):
                    syllables[syllable] += share
                    if place:
                        after[variant[place - 1]][syllable] += share
        for (word, following), count in pairs.items():
            joins = [(first[-1], second[0]) for first in words.get(word, ()) for second in words.get(following, ())]
            for last, syllable in joins:
                after[last][syllable] += count / len(joins)
        return cls(dict(syllables), dict(after))

    def save(self, path: Path, least: float = 0) -> None:
        """Pairs that are rarer than `least` are left out."""
        numbers = {syllable: number for number, syllable in enumerate(sorted(self.syllables))}
        pairs = sorted(
            (numbers[first], numbers[second], count)
            for first, own in self.after.items()
            for second, count in own.items()
            if count >= least
        )
        header = {"version": FORMAT_VERSION, "syllables": [" ".join(each) for each in numbers]}
        arrays = {
            "counts": np.array([self.syllables[each] for each in numbers], np.float32),
            "pairs": np.array([each[:2] for each in pairs], np.int32).reshape(-1, 2).T.copy(),
            "pair_counts": np.array([each[2] for each in pairs], np.float16),
        }
        write_npz(path, header, arrays, compressed=True)


@cache
def read_counts(path: Path) -> SyllableCounts:
    with reading_npz(path, FORMAT_VERSION, "a table of syllables' counts") as (header, arrays):
        syllables = [tuple(each.split()) for each in header["syllables"]]
        after: dict[Phones, dict[Phones, float]] = {}
        for first, second, count in zip(*arrays["pairs"].tolist(), arrays["pair_counts"].tolist(), strict=True):
            after.setdefault(syllables[first], {})[syllables[second]] = count
        return SyllableCounts(dict(zip(syllables, arrays["counts"].tolist(), strict=True)), after)
