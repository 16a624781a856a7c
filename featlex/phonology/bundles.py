"""Tiers, feature values, bundles and the feature table (Sun and Deng, section 2.2)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from featlex.phonology.marks import without_marks

TIERS = ("lips", "blade", "dorsum", "velum", "larynx")
OPEN = "0"
MIX = "&"
OWN = ""
AHEAD = "<"
CARRIED = ">"
UNKNOWN = "#"
"""The value that a word borrows from a neighbour it does not know."""


class PhonologyError(ValueError):
    """A rule or pronunciation that makes no sense. Whoever read it adds the file and line."""


class Value(NamedTuple):
    """A feature value, and whether it is the phone's own, anticipated (`<`) or carried over (`>`)."""

    name: str
    origin: str = OWN

    def __str__(self) -> str:
        return self.origin + self.name


@lru_cache(maxsize=4096)
def values_in(cell: str) -> tuple[Value, ...]:
    parts = () if cell == OPEN else cell.split(MIX)
    return tuple(Value(part[1:], part[0]) if part[0] in (AHEAD, CARRIED) else Value(part) for part in parts)


class Bundle(NamedTuple):
    """What the five articulators do at one moment.

    A tier holds `0` (underspecified), a value, or a mix of values joined by `&`. A value that starts
    with `<` is anticipated from a later phone, and one with `>` is carried over from an earlier one.

    >>> Bundle("<Rnd.r", "ClsAlv&<B.r", "0", "0", "V-").values("blade")
    (Value(name='ClsAlv', origin=''), Value(name='B.r', origin='<'))
    """

    lips: str
    blade: str
    dorsum: str
    velum: str
    larynx: str

    def values(self, tier: str) -> tuple[Value, ...]:
        """The values on a tier: none if it is underspecified, several in a mix."""
        return values_in(getattr(self, tier))

    def __str__(self) -> str:
        return " ".join(self)


class Notation(Enum):
    """How dictionaries write the phones of a language that takes stress and tone as the IPA marks them."""

    IPA = "ipa"
    XSAMPA = "xsampa"
    OWN = "own"


@dataclass(frozen=True, eq=False)
class Phone:
    """A row of the feature table. Diphthongs and affricates have two phases, other phones one."""

    symbol: str
    category: str
    phases: tuple[Bundle, ...]
    syllabic: bool
    sonority: int
    blocks: frozenset[str]
    """Tiers on which nothing spreads through this phone."""
    reduced: bool = False
    """Never stressed, whatever the dictionary leaves unmarked."""
    unstressed: str | None = None
    """The phone whose features stand in where the dictionary marks this one unstressed."""
    ipa: str = ""
    """In a language with a notation, what the symbol stands for, with any stress or tone of its own."""


@dataclass(frozen=True, eq=False)
class FeatureTable:
    phones: Mapping[str, Phone]
    classes: Mapping[str, frozenset[str]]
    """The phones meant by each category, class or phone symbol."""
    values: Mapping[str, Mapping[str, Mapping[str, str]]]
    """Tier, then value, then its properties: place, degree, shape."""
    notation: Notation | None = None
    """With none, a digit after a vowel is its stress, and letter case does not count."""
    spellings: Mapping[str, str] = field(default_factory=dict)
    """The phones' symbols, by the other ways in which they are typed."""

    def named(self, label: str) -> Phone | None:
        """In a language with a notation, the phone of a segment that may have marks of stress and tone."""
        if phone := self.phones.get(self.spellings.get(label, label)):
            return phone
        plain = without_marks(label)
        return self.phones.get(self.spellings.get(plain, plain))

    def members(self, names: str) -> frozenset[str]:
        """The phones in a class, or in several joined by `|`."""
        for name in names.split("|"):
            if name not in self.classes:
                raise PhonologyError(f"{name!r} is no phone, category or class")
        return frozenset().union(*(self.classes[name] for name in names.split("|")))
