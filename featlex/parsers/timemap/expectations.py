"""How likely a syllable is after the one before it, whether a lexicon has it or not."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from featlex.lm.frequencies import Frequencies
from featlex.parsers.timemap.building import Phones, Variants

_END = ""
"""Of a syllable."""

_WEIGHT = 3.0
_PER_PHONE = -3.0
"""The weight of a log probability beside the costs of what was heard, and what keeps short sounds from being lost."""
_PAIR_ESCAPE = 4.0
"""Counts after a given syllable are trusted so much less than the others."""
_UNCOUNTED = 0.1
"""The words that have no count get about this share of all."""
_CONTEXT = 2
"""Of a new syllable's next phone."""
_ANY_PHONE = 1 / 40
_UNINFORMED = 3.0
"""The cost of every phone, and of a syllable's end, where there is no lexicon."""

_Counts = dict[Phones, float]


class _Choices(NamedTuple):
    """The counts of the phones that follow some history."""

    counts: Mapping[str, float]
    total: float

    def probability(self, phone: str, fallback: float, escape: float = 1.0) -> float:
        """Witten and Bell's: the more different phones were seen, the likelier is a new one."""
        unseen = escape * len(self.counts)
        return (self.counts.get(phone, 0) + unseen * fallback) / (self.total + unseen) if unseen else fallback


_NONE = _Choices({}, 0)


class SyllableOdds:
    """Each phone's probability after the syllable so far and the one before. It backs off to that one's last phone,
    then to the syllable so far, and then to the last phones alone, so that every well-formed syllable has a chance."""

    def __init__(self, words: Mapping[str, Variants], frequencies: Frequencies | None = None) -> None:
        """`words` has the lexicon's syllables. Without `frequencies`, whose words are spelt alike, each counts once."""
        counted = frequencies.words if frequencies else {}
        least = min(_UNCOUNTED * sum(counted.values()) / max(len(words), 1), 1) or 1
        syllables: _Counts = defaultdict(float)
        self._after: dict[Phones, _Counts] = defaultdict(lambda: defaultdict(float))
        for word, variants in words.items():
            count = counted.get(word, least) / len(variants)
            for variant in variants:
                for place, syllable in enumerate(variant):
                    syllables[syllable] += count
                    if place:
                        self._after[variant[place - 1]][syllable] += count
        for (first, second), count in frequencies.pairs.items() if frequencies else ():
            if first in words and second in words:
                self._join(words[first], words[second], count)
        self._ending_in: dict[str, list[Phones]] = defaultdict(list)
        for syllable in self._after:
            self._ending_in[syllable[-1]].append(syllable)
        self._anywhere = _by_beginning([syllables])
        self._parts = _by_last_phones(syllables)
        self._after_syllable = cache(lambda syllable: _by_beginning([self._after.get(syllable, {})]))
        self._after_phone = cache(lambda phone: _by_beginning(self._after[each] for each in self._ending_in[phone]))
        self._alone = lru_cache(maxsize=1 << 18)(self._probability_alone)
        self.of_phone = lru_cache(maxsize=1 << 18)(self._of_phone)

    def of_end(self, previous: Phones, syllable: Phones) -> float:
        return self.of_phone(previous, syllable, _END)

    def _join(self, firsts: Variants, seconds: Variants, count: float) -> None:
        share = count / (len(firsts) * len(seconds))
        for first in firsts:
            for second in seconds:
                self._after[first[-1]][second[0]] += share

    def _of_phone(self, previous: Phones, before: Phones, phone: str) -> float:
        if not self._anywhere:
            return _UNINFORMED
        probability = self._alone(before, phone)
        if previous:
            for choices in (self._after_phone(previous[-1]), self._after_syllable(previous)):
                probability = choices.get(before, _NONE).probability(phone, probability, _PAIR_ESCAPE)
        return _PER_PHONE * (phone != _END) - _WEIGHT * math.log(probability)

    def _probability_alone(self, before: Phones, phone: str) -> float:
        probability = _ANY_PHONE
        for length in range(min(len(before), _CONTEXT) + 1):
            probability = self._parts.get(before[len(before) - length :], _NONE).probability(phone, probability)
        return self._anywhere.get(before, _NONE).probability(phone, probability)


def _by_beginning(tables: Iterable[_Counts]) -> dict[Phones, _Choices]:
    """What follows each beginning of these syllables."""
    merged: _Counts = defaultdict(float)
    for table in tables:
        for syllable, count in table.items():
            merged[syllable] += count
    return _choices(
        [(each[:place], phone, count) for each, count in merged.items() for place, phone in enumerate((*each, _END))]
    )


def _by_last_phones(syllables: Iterable[Phones]) -> dict[Phones, _Choices]:
    """What follows each few phones. A syllable counts once however common it is, since a new one is like the rare."""
    steps = []
    for each in syllables:
        for place, phone in enumerate((*each, _END)):
            steps += [(each[since:place], phone, 1.0) for since in range(max(place - _CONTEXT, 0), place + 1)]
    return _choices(steps)


def _choices(steps: Sequence[tuple[Phones, str, float]]) -> dict[Phones, _Choices]:
    counts: dict[Phones, dict[str, float]] = {}
    for history, phone, count in steps:
        own = counts.setdefault(history, {})
        own[phone] = own.get(phone, 0) + count
    return {history: _Choices(own, sum(own.values())) for history, own in counts.items()}
