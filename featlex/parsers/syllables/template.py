"""The positions in a syllable (Table 1), and the groups through which neighbours colour a segment (Table 3)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from featlex.languages import TEMPLATE, parser_file
from featlex.languages.nodes import members_of
from featlex.phonology.language import Language
from featlex.phonology.syllables import Parse

POSITIONS = ("outer-onset", "inner-onset", "nucleus", "inner-coda", "outer-coda", "affix", "pause")
OUTER_ONSET, INNER_ONSET, NUCLEUS, INNER_CODA, OUTER_CODA, AFFIX, BETWEEN = range(len(POSITIONS))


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
        file = parser_file(language, TEMPLATE)
        table = language.table
        groups = {name.text(): members_of(node, table) for name, node in file["groups"].pairs()}
        return cls(members_of(file["sonorants"], table), members_of(file["affixes"], table), groups)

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


def may_follow(before: int, after: int) -> bool:
    """Whether the template allows two positions in a row."""
    if before < NUCLEUS:
        return before <= after <= NUCLEUS
    return after <= NUCLEUS or after == BETWEEN or before < after or before == after >= OUTER_CODA


def syllables(symbols: Sequence[Symbol]) -> list[list[Symbol]]:
    """Without the pauses."""
    found: list[list[Symbol]] = []
    for before, each in zip([PAUSE, *symbols], symbols, strict=False):
        if each != PAUSE:
            found += [[]] * (before == PAUSE or each.position <= NUCLEUS <= before.position)
            found[-1].append(each)
    return found
