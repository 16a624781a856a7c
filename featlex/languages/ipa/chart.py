"""chart.yaml and xsampa.yaml."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from featlex.files.reading import read_text
from featlex.formats.yaml import Node, parse_document
from featlex.languages.inventory import read_values
from featlex.languages.nodes import pairs_of
from featlex.phonology.bundles import TIERS

FOLDER = Path(__file__).parent
LENGTHS = "short", "plain", "half-long", "long"
MAIN = "main"
"""In place of a tier: that of a sound's constriction."""
TIE = "\u0361"

_VERSION = 1
_CIRCLE = "\u25cc"
_EFFECTS = "change", "obstruent", "sonorant", "unless", "add", "mark", "before", "length", "syllabic"
_KEYS = (
    *("places", "manners", "phonations", "names", "values", "consonants", "vowels", "diacritics", "typed", "ignored"),
    *("affricates", "if_initial", "offglides"),
)


@dataclass(frozen=True)
class Place:
    tier: str
    name: str
    also: tuple[str, ...]


@dataclass(frozen=True)
class Manner:
    name: str
    degree: str
    shape: str | None
    category: str
    also: tuple[str, ...]


@dataclass(frozen=True)
class Letter:
    """A vowel has no place or manner, and the first of its `values` is the dorsum's."""

    phonation: str
    place: str | None
    manner: str | None
    values: tuple[str, ...]


@dataclass(frozen=True)
class Diacritic:
    name: str
    obstruent: Mapping[str, str]
    sonorant: Mapping[str, str]
    """What it changes in either kind of sound."""
    unless: str | None
    add: tuple[str, ...]
    mark: str | None
    before: str | None
    length: str | None
    syllabic: bool | None


@dataclass(frozen=True, eq=False)
class Chart:
    """The IPA chart, whose symbols are in decomposed Unicode."""

    places: Mapping[str, Place]
    manners: Mapping[str, Manner]
    phonations: Mapping[str, str]
    names: Mapping[str, str]
    values: Mapping[str, Mapping[str, Mapping[str, str]]]
    letters: Mapping[str, Letter]
    diacritics: Mapping[str, Diacritic]
    typed: Mapping[str, str]
    ignored: str
    affricates: frozenset[str]
    if_initial: frozenset[str]
    offglides: frozenset[str]

    def tier_of(self, value: str) -> str:
        return next(tier for tier in TIERS if value in self.values[tier])

    def symbols_in(self, text: str) -> list[str]:
        """A text's characters in decomposed Unicode, but for those that only make a symbol together, as in ç."""
        return self._symbol.findall(unicodedata.normalize("NFD", text))

    def standard(self, text: str) -> list[str]:
        """A text's symbols, with the IPA's own for any that were typed in another way."""
        return [each for symbol in self.symbols_in(text) for each in self.symbols_in(self.typed.get(symbol, symbol))]

    def raised(self, symbol: str) -> str | None:
        """The letter of which this is the superscript."""
        if symbol in self.diacritics or not unicodedata.decomposition(symbol[0]).startswith("<super>"):
            return None
        letter = "".join(self.standard(unicodedata.normalize("NFKD", symbol)))
        return letter if letter in self.letters else None

    @cached_property
    def _symbol(self) -> re.Pattern[str]:
        compounds = [re.escape(each) for each in (*self.letters, *self.typed) if len(each) > 1]
        return re.compile("|".join([*compounds, "."]), re.DOTALL)


def _symbol(node: Node) -> str:
    return unicodedata.normalize("NFD", node.text()).replace(_CIRCLE, "")


def _document(name: str, keys: tuple[str, ...]) -> dict[str, Node]:
    return parse_document(read_text(FOLDER / name), FOLDER / name, _VERSION, keys)


@cache
def xsampa_symbols() -> dict[str, str]:
    return {key.text(): _symbol(node) for key, node in _document("xsampa.yaml", ("symbols",))["symbols"].pairs()}


@cache
def load_chart() -> Chart:
    file = _document("chart.yaml", _KEYS)
    values = {tier: read_values(node) for tier, node in file["values"].fields(TIERS).items()}
    known = {value for tier in TIERS for value in values[tier]}
    places = {key.text(): _place(node, known) for key, node in file["places"].pairs()}
    manners = {key.text(): _manner(node, known) for key, node in file["manners"].pairs()}
    phonations = {key.text(): node.choice(values["larynx"], "value") for key, node in file["phonations"].pairs()}
    letters = {_symbol(key): Letter("voiced", None, None, _values(node, known)) for key, node in file["vowels"].pairs()}
    for key, node in file["consonants"].pairs():
        words = node.text().split()
        if len(words) < 3 or words[0] not in phonations or words[1] not in places or words[2] not in manners:
            raise node.error("expected one of the phonations, one of the places and one of the manners")
        letters[_symbol(key)] = Letter(words[0], words[1], words[2], _values(node, known, start=3))
    changeable = {*known, *places, *manners, *phonations}
    return Chart(
        places=places,
        manners=manners,
        phonations=phonations,
        names={key.text(): node.text() for key, node in file["names"].pairs()},
        values=values,
        letters=letters,
        diacritics={_symbol(key): _diacritic(node, known, changeable) for key, node in file["diacritics"].pairs()},
        typed={_symbol(key): _symbol(node) for key, node in file["typed"].pairs()},
        ignored=file["ignored"].text(),
        affricates=frozenset(map(_symbol, file["affricates"].items())),
        if_initial=frozenset(map(_symbol, file["if_initial"].items())),
        offglides=frozenset(map(_symbol, file["offglides"].items())),
    )


def _values(node: Node | None, known: set[str], start: int = 0) -> tuple[str, ...]:
    if node is None:
        return ()
    values = tuple(node.text().split()[start:])
    if unknown := [value for value in values if value not in known]:
        raise node.error(f"{unknown[0]!r} is not among the values")
    return values


def _text(fields: Mapping[str, Node], key: str) -> str | None:
    return fields[key].text() if key in fields else None


def _place(node: Node, known: set[str]) -> Place:
    fields = node.fields(["tier"], ["name", "also"])
    return Place(fields["tier"].choice(TIERS, "tier"), _text(fields, "name") or "", _values(fields.get("also"), known))


def _manner(node: Node, known: set[str]) -> Manner:
    fields = node.fields(["name", "degree", "category"], ["shape", "also"])
    category = fields["category"].choice(["STP", "FRI", "NAS", "LQD", "GLD"], "category")
    also = _values(fields.get("also"), known)
    return Manner(fields["name"].text(), fields["degree"].text(), _text(fields, "shape"), category, also)


def _diacritic(node: Node, known: set[str], changeable: set[str]) -> Diacritic:
    fields = node.fields(["name"], _EFFECTS)

    def changes(kind: str) -> dict[str, str]:
        pairs = [*pairs_of(fields, "change"), *pairs_of(fields, kind)]
        return {old.choice(changeable, "word"): new.choice(changeable, "word") for old, new in pairs}

    return Diacritic(
        name=fields["name"].text(),
        obstruent=changes("obstruent"),
        sonorant=changes("sonorant"),
        unless=fields["unless"].choice(changeable, "manner") if "unless" in fields else None,
        add=_values(fields.get("add"), known),
        mark=fields["mark"].choice([MAIN, *TIERS], "tier") if "mark" in fields else None,
        before=_text(fields, "before"),
        length=fields["length"].choice(LENGTHS, "length") if "length" in fields else None,
        syllabic=fields["syllabic"].flag() if "syllabic" in fields else None,
    )
