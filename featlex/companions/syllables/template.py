"""The positions in a syllable (Table 1), and the groups through which neighbours colour a segment (Table 3)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from featlex.languages import TEMPLATE, parser_file
from featlex.languages.nodes import members_of
from featlex.phonology.bundles import Bundle, FeatureTable, Phone
from featlex.phonology.language import Language
from featlex.phonology.syllables import Parse

POSITIONS = ("outer-onset", "inner-onset", "nucleus", "inner-coda", "outer-coda", "affix", "pause")
OUTER_ONSET, INNER_ONSET, NUCLEUS, INNER_CODA, OUTER_CODA, AFFIX, BETWEEN = range(len(POSITIONS))
CONSTITUENTS = ("onset", "onset", "nucleus", "coda", "coda", "coda", "pause")
"""The part of the syllable that each position is in."""

_ORAL = "lips", "blade", "dorsum"
_GROUPED = *_ORAL, "velum"


class Symbol(NamedTuple):
    phoneme: str
    position: int

    def __str__(self) -> str:
        return f"{self.phoneme}/{POSITIONS[self.position]}"


PAUSE = Symbol("(sil)", BETWEEN)


@dataclass(frozen=True)
class Template:
    sonorants: frozenset[str]
    affixes: frozenset[str]
    groups: Mapping[str, frozenset[str]]

    @classmethod
    def of(cls, language: Language) -> Template:
        table = language.table
        if TEMPLATE not in language.sources:
            return cls.by_rule(table)
        file = parser_file(language, TEMPLATE)
        groups = {name.text(): members_of(node, table) for name, node in file["groups"].pairs()}
        return cls(members_of(file["sonorants"], table), members_of(file["affixes"], table), groups)

    @classmethod
    def by_rule(cls, table: FeatureTable) -> Template:
        """The template of a language with no template.yaml: no affixes, and a group for each value of a tier."""
        groups: dict[str, set[str]] = {}
        for phone in table.phones.values():
            for value in (value for phase in phone.phases for tier in _GROUPED for value in phase.values(tier)):
                groups.setdefault(value.name, set()).add(phone.symbol)
        sonorants = frozenset(name for name, phone in table.phones.items() if _is_sonorant(phone, table))
        return cls(sonorants, frozenset(), {name: frozenset(members) for name, members in groups.items()})

    def symbols(self, parse: Parse) -> Iterator[Symbol]:
        """A sonorant next to the nucleus is inner. Affixes are what is left once the outer coda has a phone."""
        phones = parse.pronunciation.symbols
        for span, nucleus in zip(parse.syllables, parse.nuclei, strict=True):
            position = NUCLEUS
            for at in span:
                inner = set(phones[at:nucleus] if at < nucleus else phones[at : at + 1]) <= self.sonorants
                if at <= nucleus:
                    position = NUCLEUS if at == nucleus else INNER_ONSET if inner else OUTER_ONSET
                elif position == NUCLEUS and inner:
                    position = INNER_CODA
                else:
                    position = (
                        AFFIX if position >= OUTER_CODA and set(phones[at : span.stop]) <= self.affixes else OUTER_CODA
                    )
                yield Symbol(phones[at], position)


def _is_sonorant(phone: Phone, table: FeatureTable) -> bool:
    """A consonant that is nasal throughout, or is made in the mouth with neither closure nor friction."""

    def is_free(phase: Bundle) -> bool:
        degrees = {table.values[tier][value.name].get("degree") for tier in _ORAL for value in phase.values(tier)}
        return bool(phase.values("velum")) or (bool(degrees) and not degrees & {"closure", "critical"})

    return not phone.syllabic and all(map(is_free, phone.phases))


def may_follow(before: int, after: int) -> bool:
    """Whether the template allows two positions in a row."""
    if before < NUCLEUS:
        return before <= after <= NUCLEUS
    return after <= NUCLEUS or after == BETWEEN or before < after or before == after >= OUTER_CODA


def syllables(symbols: Sequence[Symbol]) -> list[list[Symbol]]:
    """The symbols of each syllable, without the pauses."""
    found: list[list[Symbol]] = []
    for before, each in zip([PAUSE, *symbols], symbols, strict=False):
        if each != PAUSE:
            found += [[]] * (before == PAUSE or each.position <= NUCLEUS <= before.position)
            found[-1].append(each)
    return found
