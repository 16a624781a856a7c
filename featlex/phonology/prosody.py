"""Segments with their constituent, boundary and accent marks (section 2.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from featlex.phonology.bundles import FeatureTable, Phone
from featlex.phonology.syllables import Parse

CONSTITUENTS = {"ons": "onset", "nuc": "nucleus", "cod": "coda"}
BOUNDARIES = ("ub", "wb", "mb", "ue", "we", "me")
MARKS = (*CONSTITUENTS, *BOUNDARIES, "str", "ust", "una")
"""`str`: accented syllable; `ust`: unstressed syllable; `una`: the word has no accent. All three sit on nuclei."""

_IMPLIED_BY = {"wb": "ub", "mb": "wb", "we": "ue", "me": "we"}


@dataclass(frozen=True, eq=False)
class Accents:
    """Which words carry sentence accent."""

    closed_class: frozenset[str]
    unaccented_tags: frozenset[str]

    def accented(self, spelling: str, tag: str | None = None) -> bool:
        if tag is not None:
            return tag.upper() not in self.unaccented_tags
        return spelling.lower() not in self.closed_class


@dataclass(frozen=True, slots=True)
class Word:
    spelling: str
    parse: Parse
    accented: bool


@dataclass(frozen=True, slots=True)
class Segment:
    """A phone in its place. `word` and `syllable` count from the start of the utterance."""

    symbol: str
    phone: Phone
    marks: frozenset[str]
    word: int
    syllable: int

    @property
    def constituent(self) -> str:
        return next(name for mark, name in CONSTITUENTS.items() if mark in self.marks)

    def __str__(self) -> str:
        return describe(self.symbol, self.marks)


@lru_cache(maxsize=1 << 12)
def describe(head: str, marks: frozenset[str]) -> str:
    """The paper's notation, which leaves out a boundary that a larger one implies.

    >>> describe("dh", frozenset({"ons", "ub", "wb", "mb"}))
    '[dh ons ub]'
    """
    shown = [mark for mark in MARKS if mark in marks and mark != "una" and _IMPLIED_BY.get(mark) not in marks]
    return f"[{' '.join([head, *shown])}]"


def mark_prosody(words: Sequence[Word], table: FeatureTable, *, utterance: bool = True) -> tuple[Segment, ...]:
    """The words' segments. Unless they make up a whole `utterance`, no segment is marked `ub` or `ue`."""
    segments: list[Segment] = []
    syllable = 0
    for number, word in enumerate(words):
        pronunciation = word.parse.pronunciation
        begins = {index: ["mb"] for index in pronunciation.morpheme_breaks}
        ends = {index - 1: ["me"] for index in pronunciation.morpheme_breaks}
        begins[0] = ["mb", "wb", "ub"] if utterance and number == 0 else ["mb", "wb"]
        last = len(pronunciation.phones) - 1
        ends[last] = ["me", "we", "ue"] if utterance and number == len(words) - 1 else ["me", "we"]
        for span, nucleus in zip(word.parse.syllables, word.parse.nuclei, strict=True):
            for index in span:
                written = phone = pronunciation.phones[index]
                marks = [*begins.get(index, ()), *ends.get(index, ())]
                if index == nucleus:
                    stress = _lexical_stress(word.parse, index)
                    marks += ["nuc", *_accent_marks(word, stress)]
                    if stress == 0 and phone.unstressed:
                        phone = table.phones[phone.unstressed]
                else:
                    marks.append("ons" if index < nucleus else "cod")
                segments.append(Segment(written.symbol, phone, frozenset(marks), number, syllable))
            syllable += 1
    return tuple(segments)


def _lexical_stress(parse: Parse, nucleus: int) -> int | None:
    """The syllable's stress digit, or None if a dictionary without stress leaves it unknown."""
    digits = parse.pronunciation.stress
    if digits[nucleus] is not None:
        return digits[nucleus]
    if parse.pronunciation.phones[nucleus].reduced or any(digits):
        return 0
    return 1 if len(parse.nuclei) == 1 else None


def _accent_marks(word: Word, stress: int | None) -> list[str]:
    """A stressed syllable without the accent is neither `str` nor `ust`, as in the paper's "other"."""
    if word.accented:
        return ["str"] if stress == 1 else ["ust"] if stress == 0 else []
    return ["una", "ust"] if stress == 0 or len(word.parse.nuclei) == 1 else ["una"]
