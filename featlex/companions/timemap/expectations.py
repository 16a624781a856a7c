"""How likely a syllable is after the one before it, whether a lexicon has it or not."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from featlex.companions.timemap.building import Phones
from featlex.companions.timemap.counts import Counts, SyllableCounts

_END = ""
"""The symbol that follows a syllable's last phone."""

_WEIGHT = 1.6
_PER_PHONE = -1.0
"""The weight of a log probability beside the costs of what was heard, and what keeps short sounds from being lost."""
_PAIR_ESCAPE = 4.0
"""Counts after a given syllable are trusted so much less than the others."""
_CONTEXT = 2
"""How many phones of a new syllable predict its next."""
_ANY_PHONE = 1 / 40
_UNINFORMED = 3.0
"""The cost of every phone, and of a syllable's end, where there is no lexicon."""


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

    def __init__(self, counts: SyllableCounts) -> None:
        syllables, self._after = counts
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


def _by_beginning(tables: Iterable[Counts]) -> dict[Phones, _Choices]:
    """What follows each beginning of these syllables."""
    merged: dict[Phones, float] = defaultdict(float)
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
