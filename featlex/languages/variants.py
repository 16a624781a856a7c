"""Reading the rules of connected speech: a language's casual.yaml, or a user's file like it."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.formats.yaml import Node, parse_document
from featlex.languages import ENGLISH, FORMAT_VERSION, load_language
from featlex.languages.nodes import blamed_on, items_of
from featlex.phonology.bundles import FeatureTable, Phone
from featlex.phonology.language import Language
from featlex.phonology.pronunciations import parse_pronunciation
from featlex.phonology.variants import Match, VariantRule

CASUAL = "casual"
_EDGE = "edge"
_NOTHING = "nothing"
_ODDS = 1e-6, 1e6


def read_variant_rules(source: str | PathLike[str], language: Language) -> list[VariantRule]:
    """The rules in a file, or the language's own if `source` is `casual`."""
    path = _casual_file(language) if source == CASUAL else Path(source)
    rules = parse_document(read_text(path), path, FORMAT_VERSION, ["rules"])["rules"]
    return [_rule(name.text(), rule, language.table) for name, rule in rules.pairs()]


def _casual_file(language: Language) -> Path:
    """A model keeps its language's phonology but not this file, so for English the packaged one serves."""
    own = language.origin / f"{CASUAL}.yaml"
    if own.is_file():
        return own
    if language.name != load_language().name:
        raise FeatlexError(f"{language.name} has no {own.name}: give --variants a file of your own rules")
    return ENGLISH / own.name


def _rule(name: str, node: Node, table: FeatureTable) -> VariantRule:
    fields = node.fields(["change", "to", "example"], ["after", "before", "words", "odds"])
    odds = fields["odds"].number() if "odds" in fields else 1.0
    if not _ODDS[0] <= odds <= _ODDS[1]:
        raise fields["odds"].error(f"odds must be from {_ODDS[0]:g} to {_ODDS[1]:g}")
    after, before = (_context(fields[key], table) if key in fields else [] for key in ("after", "before"))
    words = frozenset(each.text().casefold() for each in items_of(fields, "words") if each.text())
    target = _match(fields["change"].text(), fields["change"], table)
    rule = VariantRule(name, target, _result(fields["to"], table), after, before, words, odds)
    _check_example(rule, fields["example"], table)
    return rule


def _context(node: Node, table: FeatureTable) -> list[Match]:
    return [Match() if token == _EDGE else _match(token, node, table) for token in node.text().split()]


def _match(token: str, node: Node, table: FeatureTable) -> Match:
    """Phones and classes joined by `|`, and perhaps a stress digit for them all."""
    has_stress = token.endswith(("0", "1", "2")) and token.rpartition("|")[2] not in table.classes
    with blamed_on(node):
        return Match(table.members(token[:-1]), int(token[-1])) if has_stress else Match(table.members(token))


def _result(node: Node, table: FeatureTable) -> tuple[Phone, int | None] | None:
    if node.text() == _NOTHING:
        return None
    with blamed_on(node):
        result = parse_pronunciation(node.text().split(), table)
    if len(result.phones) > 1:
        raise node.error(f"a phone becomes one phone, or {_NOTHING!r}")
    return result.phones[0], result.stress[0]


def _check_example(rule: VariantRule, node: Node, table: FeatureTable) -> None:
    sides = [side.split() for side in node.text().split(">")]
    if len(sides) != 2 or len(sides[0]) < 2:
        raise node.error("an example is a word, its phones, '>' and the phones that are left: west w eh1 s t > w eh1 s")
    (word, *cited), spoken = sides
    with blamed_on(node):
        citation = parse_pronunciation(cited, table)
        variant = parse_pronunciation(spoken, table)
    outcomes = list(rule.outcomes(word, citation))
    if variant not in outcomes:
        made = " or ".join(repr(str(each)) for each in outcomes) or "no change"
        raise node.error(f"the rule {rule.name!r} gives {made} for {word!r}, and not {str(variant)!r}")
