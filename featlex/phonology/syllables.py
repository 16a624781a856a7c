"""The syllable grammar and its parser (Appendix 1).

The grammar's only recursion is over vowels, so each consonant cluster is parsed on its own.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise

from featlex.phonology.bundles import Phone
from featlex.phonology.pronunciations import Pronunciation

Cluster = tuple[Phone, ...]
Shape = tuple[frozenset[str], ...]
"""The phones allowed at each place of a cluster."""


class Shapes(tuple[Shape, ...]):
    @cached_property
    def _by_place(self) -> dict[tuple[int, int, str], int]:
        """For a length, a place and a phone, a bit for each shape that allows it."""
        bits: dict[tuple[int, int, str], int] = defaultdict(int)
        for bit, shape in enumerate(self):
            for place, symbols in enumerate(shape):
                for symbol in symbols:
                    bits[len(shape), place, symbol] |= 1 << bit
        return bits

    def fit(self, cluster: Cluster) -> bool:
        fitting = -1
        for place, phone in enumerate(cluster):
            if not (fitting := fitting & self._by_place.get((len(cluster), place, phone.symbol), 0)):
                break
        return fitting > 0


@dataclass(frozen=True)
class MedialRule:
    name: str
    coda: int
    """How many of the cluster's consonants close the earlier syllable."""
    shapes: Shapes
    elsewhere: bool = False
    """Tried only where no other rule matches."""


@dataclass(frozen=True, eq=False)
class Grammar:
    onsets: Shapes
    medial: tuple[MedialRule, ...]
    codas: Shapes
    inflections: Shapes
    resyllabified: Shapes
    """Onsets that claim their first consonant from the coda before them."""
    never_onsets: Shapes
    initial_only: Shapes = field(default_factory=Shapes)
    """Onsets that start no syllable after a vowel."""

    def is_onset(self, cluster: Cluster) -> bool:
        return not cluster or (self.onsets.fit(cluster) and not self.never_onsets.fit(cluster))

    def is_medial_onset(self, cluster: Cluster) -> bool:
        return self.is_onset(cluster) and not self.initial_only.fit(cluster)

    def is_coda(self, cluster: Cluster) -> bool:
        if not cluster or self.codas.fit(cluster):
            return True
        return any(
            self.inflections.fit(cluster[cut:]) and _is_coda(self, cluster[:cut]) for cut in range(1, len(cluster))
        )


@dataclass(frozen=True, slots=True)
class Reading:
    """A way to divide a cluster: the rule, and the index of the first phone of the later syllable."""

    rule: str
    boundary: int


@dataclass(frozen=True, slots=True)
class Parse:
    pronunciation: Pronunciation
    """The pronunciation, with every syllable break filled in."""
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
    nuclei = _nuclei(phones)
    if not phones[nuclei[0]].syllabic:
        return Parse(pronunciation, nuclei, (), fell_back=True)
    fell_back = not (_is_onset(grammar, phones[: nuclei[0]]) and _is_coda(grammar, phones[nuclei[-1] + 1 :]))
    breaks = []
    ambiguities = []
    marks = (*pronunciation.syllable_breaks, *reversed(pronunciation.morpheme_breaks))
    for earlier, later in pairwise(nuclei):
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


def plain_syllables(phones: Cluster, grammar: Grammar) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Just the nuclei and breaks that `syllabify` finds in phones with no marks."""
    nuclei = _nuclei(phones)
    return nuclei, tuple([a + 1 + _divide(phones[a + 1 : b], grammar)[0] for a, b in pairwise(nuclei)])


def _nuclei(phones: Cluster) -> tuple[int, ...]:
    """The vowels, or else the most sonorous phone."""
    vowels = [index for index, phone in enumerate(phones) if phone.syllabic]
    return tuple(vowels or [max(range(len(phones)), key=lambda index: phones[index].sonority)])


_is_onset = lru_cache(maxsize=1 << 16)(Grammar.is_onset)
_is_medial = lru_cache(maxsize=1 << 16)(Grammar.is_medial_onset)
_is_coda = lru_cache(maxsize=1 << 16)(Grammar.is_coda)


@lru_cache(maxsize=1 << 16)
def _divide(cluster: Cluster, grammar: Grammar) -> tuple[int, tuple[Reading, ...]]:
    """The length of a medial cluster's coda, and the grammar's readings (none in a fall-back)."""
    if not cluster:
        return 0, (Reading("hiatus", 0),)
    # The paper's rules are over broad classes, so some would make onsets such as /t l/.
    rules = [rule for rule in grammar.medial if rule.shapes.fit(cluster) and _is_medial(grammar, cluster[rule.coda :])]
    rules = [rule for rule in rules if not rule.elsewhere] or rules
    readings = tuple(Reading(rule.name, rule.coda) for rule in rules)
    if not readings:
        readings = tuple(
            Reading("compound", cut)
            for cut in range(len(cluster) + 1)
            if _is_coda(grammar, cluster[:cut]) and _is_medial(grammar, cluster[cut:])
        )[:1]
    if readings:
        coda = min(reading.boundary for reading in readings)
    else:
        coda = min(reversed(range(len(cluster))), key=lambda index: cluster[index].sonority)
        while coda < len(cluster) - 1 and not _is_medial(grammar, cluster[coda:]):
            coda += 1
    if coda and grammar.resyllabified.fit(cluster[coda - 1 :]):
        coda -= 1
    return coda, readings
