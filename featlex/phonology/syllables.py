"""The syllable grammar and its parser (Appendix 1).

The grammar's only recursion is over vowels, so each consonant cluster is parsed on its own.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from featlex.phonology.bundles import Phone
from featlex.phonology.pronunciations import Pronunciation

Cluster = tuple[Phone, ...]
Shape = tuple[frozenset[str], ...]
"""The phones allowed at each place of a cluster."""


@dataclass(frozen=True)
class MedialRule:
    name: str
    coda: int
    """How many of the cluster's consonants close the earlier syllable."""
    shapes: tuple[Shape, ...]
    elsewhere: bool = False
    """Tried only where no other rule matches."""


@dataclass(frozen=True, eq=False)
class Grammar:
    onsets: tuple[Shape, ...]
    medial: tuple[MedialRule, ...]
    codas: tuple[Shape, ...]
    inflections: tuple[Shape, ...]
    resyllabified: tuple[Shape, ...]
    """Onsets that claim their first consonant from the coda before them."""
    never_onsets: tuple[Shape, ...]

    def is_onset(self, cluster: Cluster) -> bool:
        return not cluster or (_fits(cluster, self.onsets) and not _fits(cluster, self.never_onsets))

    def is_coda(self, cluster: Cluster) -> bool:
        if not cluster or _fits(cluster, self.codas):
            return True
        return any(
            _fits(cluster[cut:], self.inflections) and self.is_coda(cluster[:cut]) for cut in range(1, len(cluster))
        )


@dataclass(frozen=True, slots=True)
class Reading:
    """A way to divide a cluster: the rule, and the index of the first phone of the later syllable."""

    rule: str
    boundary: int


@dataclass(frozen=True, slots=True)
class Parse:
    pronunciation: Pronunciation
    """With every syllable break filled in."""
    nuclei: tuple[int, ...]
    ambiguities: tuple[tuple[Reading, ...], ...]
    """The rival readings of each cluster that the grammar divides in several ways."""
    fell_back: bool
    """Some part of the word is outside the grammar, and sonority decided it."""

    @property
    def syllables(self) -> list[range]:
        edges = (0, *self.pronunciation.syllable_breaks, len(self.pronunciation.phones))
        return [range(start, end) for start, end in pairwise(edges)]

    def __str__(self) -> str:
        return str(replace(self.pronunciation, morpheme_breaks=()))


def syllabify(pronunciation: Pronunciation, grammar: Grammar) -> Parse:
    """Divide a word into syllables. Marks win over the grammar, and no word is refused."""
    phones = pronunciation.phones
    nuclei = tuple(index for index, phone in enumerate(phones) if phone.syllabic)
    if not nuclei:
        peak = max(range(len(phones)), key=lambda index: phones[index].sonority)
        return Parse(pronunciation, (peak,), (), fell_back=True)
    fell_back = not (_is_onset(grammar, phones[: nuclei[0]]) and _is_coda(grammar, phones[nuclei[-1] + 1 :]))
    breaks, ambiguities = [], []
    for earlier, later in pairwise(nuclei):
        marks = (*pronunciation.syllable_breaks, *reversed(pronunciation.morpheme_breaks))
        marked = next((mark for mark in marks if earlier < mark <= later), None)
        if marked is not None:
            breaks.append(marked)
            continue
        start = earlier + 1
        coda, readings = _divide(phones[start:later], grammar)
        breaks.append(start + coda)
        fell_back |= not readings
        if len({reading.boundary for reading in readings}) > 1:
            ambiguities.append(tuple(Reading(reading.rule, start + reading.boundary) for reading in readings))
    return Parse(replace(pronunciation, syllable_breaks=tuple(breaks)), nuclei, tuple(ambiguities), fell_back)


def _fits(cluster: Cluster, shapes: Sequence[Shape]) -> bool:
    return any(
        len(shape) == len(cluster) and all(phone.symbol in place for phone, place in zip(cluster, shape, strict=True))
        for shape in shapes
    )


_is_onset, _is_coda = (lru_cache(maxsize=1 << 16)(test) for test in (Grammar.is_onset, Grammar.is_coda))


@lru_cache(maxsize=1 << 16)
def _divide(cluster: Cluster, grammar: Grammar) -> tuple[int, tuple[Reading, ...]]:
    """The length of a medial cluster's coda, and the grammar's readings (none in a fall-back)."""
    if not cluster:
        return 0, (Reading("hiatus", 0),)
    # The paper's rules are over broad classes, so some would make onsets such as /t l/.
    rules = [rule for rule in grammar.medial if _fits(cluster, rule.shapes) and grammar.is_onset(cluster[rule.coda :])]
    rules = [rule for rule in rules if not rule.elsewhere] or rules
    readings = tuple(Reading(rule.name, rule.coda) for rule in rules)
    if not readings:
        readings = tuple(
            Reading("compound", cut)
            for cut in range(len(cluster) + 1)
            if grammar.is_coda(cluster[:cut]) and grammar.is_onset(cluster[cut:])
        )[:1]
    if readings:
        coda = min(reading.boundary for reading in readings)
    else:
        coda = min(reversed(range(len(cluster))), key=lambda index: cluster[index].sonority)
        while coda < len(cluster) - 1 and not grammar.is_onset(cluster[coda:]):
            coda += 1
    if coda and _fits(cluster[coda - 1 :], grammar.resyllabified):
        coda -= 1
    return coda, readings
