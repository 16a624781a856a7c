"""features.yaml, phones.yaml and alphabets.yaml."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping

from featlex.errors import suggestion
from featlex.formats.yaml import Node
from featlex.languages.nodes import blamed_on, flag_of, items_of, pairs_of
from featlex.phonology.alphabets import Alphabets
from featlex.phonology.bundles import OPEN, TIERS, Bundle, FeatureTable, Notation, Phone
from featlex.phonology.pronunciations import Pronunciation, parse_pronunciation

_VALUE = re.compile(r"(?!0$)[^\s&<>#,;()]+")
_PHONE = re.compile(r"[^\s\d.+|#/()\[\]]+")
_NOTATED_PHONE = re.compile(r"(?![.+]$|[\u02c8\u02cc#])[^\s|/()\[\]]+")
NOT_IN_NAMES = "it has a space or one of | / ( ) [ ], starts with # or a stress mark, or is . or +"

_Values = Mapping[str, Mapping[str, Mapping[str, str]]]


def is_phone_name(symbol: str) -> bool:
    """In a language with a notation, where a digit is no stress."""
    return bool(_NOTATED_PHONE.fullmatch(symbol))


def read_table(value_node: Node, phone_file: Mapping[str, Node]) -> FeatureTable:
    values = {tier: read_values(node) for tier, node in value_node.fields(TIERS).items()}
    categories = {
        name.text(): node.fields(["sonority"], ["syllabic", "blocks"])
        for name, node in phone_file["categories"].pairs()
    }
    symbols = [symbol.text() for symbol, _ in phone_file["phones"].pairs()]
    notations = [each.value for each in Notation]
    notation = Notation(phone_file["notation"].choice(notations, "notation")) if "notation" in phone_file else None
    phones = {}
    spellings: dict[str, str] = {}
    for symbol, node in phone_file["phones"].pairs():
        if notation and not is_phone_name(symbol.text()):
            raise symbol.error(f"{symbol.text()!r} cannot be a phone: {NOT_IN_NAMES}")
        if not (notation or _PHONE.fullmatch(symbol.text())) or symbol.text() in categories:
            raise symbol.error(f"{symbol.text()!r} cannot be a phone: no digit, space, . + | # / ( ) [ ] or category")
        fields = node.fields(
            ["category", "features"], ["reduced", "unstressed", *["ipa", "spellings"] * bool(notation)]
        )
        spellings |= {each.text(): symbol.text() for each in items_of(fields, "spellings")}
        category = fields["category"].choice(categories, "category")
        phones[symbol.text()] = Phone(
            symbol=symbol.text(),
            category=category,
            phases=_read_phases(fields["features"], values),
            syllabic=flag_of(categories[category], "syllabic"),
            sonority=categories[category]["sonority"].integer(),
            blocks=frozenset(tier.choice(TIERS, "tier") for tier in items_of(categories[category], "blocks")),
            reduced=flag_of(fields, "reduced"),
            unstressed=fields["unstressed"].choice(symbols, "phone") if "unstressed" in fields else None,
            ipa=(fields.get("ipa", symbol).text() or symbol.text()) if notation else "",
        )
    classes = {symbol: frozenset([symbol]) for symbol in phones}
    for category in categories:
        classes[category] = frozenset(symbol for symbol, phone in phones.items() if phone.category == category)
    for name, node in pairs_of(phone_file, "classes"):
        if name.text() in classes:
            raise name.error(f"{name.text()!r} already names a phone or category")
        members = (classes[member.choice(classes, "phone or class")] for member in node.items())
        classes[name.text()] = frozenset().union(*members)
    return FeatureTable(phones, classes, values, notation, spellings)


def read_alphabets(file: Mapping[str, Node], table: FeatureTable) -> Alphabets:
    def phones(symbol: Node, node: Node) -> list[str]:
        if len(symbol.text().split()) != 1:
            raise symbol.error("expected one symbol, without spaces")
        with blamed_on(node):
            meant = parse_pronunciation(node.text().split(), table)
        return str(Pronunciation(meant.phones, meant.stress)).split()

    aliases = {symbol.text().lower(): phones(symbol, node) for symbol, node in pairs_of(file, "aliases")}
    return Alphabets(
        {alias: meant for alias, meant in aliases.items() if alias not in table.phones},
        {unicodedata.normalize("NFD", symbol.text()): phones(symbol, node) for symbol, node in pairs_of(file, "ipa")},
        frozenset(symbol for symbol, phone in table.phones.items() if phone.syllabic),
        {" ".join(phones(symbol, symbol)): node.text() for symbol, node in pairs_of(file, "labels")},
    )


def read_values(node: Node) -> dict[str, dict[str, str]]:
    values = {}
    for name, properties in node.pairs():
        if not _VALUE.fullmatch(name.text()):
            raise name.error(f"{name.text()!r} cannot be a value: it is 0, or holds a space or one of & < > # , ; ( )")
        fields = properties.fields(optional=["place", "degree", "shape"])
        values[name.text()] = {key: value.text() for key, value in fields.items()}
    return values


def _read_phases(node: Node, values: _Values) -> tuple[Bundle, ...]:
    phases = [phase.split() for phase in node.text().split(",")]
    if len(phases) > 2 or any(len(phase) != len(TIERS) for phase in phases):
        raise node.error(f"expected a value for each of {', '.join(TIERS)}, in one phase or two")
    for phase in phases:
        if set(phase) == {OPEN}:
            raise node.error("a phone must specify at least one tier")
        for tier, value in zip(TIERS, phase, strict=True):
            if value != OPEN and value not in values[tier]:
                raise node.error(f"{value!r} is not a value of the {tier} tier{suggestion(value, values[tier])}")
    return tuple(Bundle(*phase) for phase in phases)
