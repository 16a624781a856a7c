"""syllables.yaml and words.yaml."""

from __future__ import annotations

from collections.abc import Mapping

from featlex.formats.yaml import Node
from featlex.languages.nodes import blamed_on, flag_of, items_of, pairs_of
from featlex.phonology.bundles import FeatureTable
from featlex.phonology.morphology import Affix, Morphology
from featlex.phonology.pronunciations import parse_pronunciation
from featlex.phonology.prosody import Accents
from featlex.phonology.syllables import Grammar, MedialRule, Shapes


def read_grammar(file: Mapping[str, Node], table: FeatureTable) -> Grammar:
    def shapes(fields: Mapping[str, Node], key: str) -> Shapes:
        found = []
        for node in items_of(fields, key):
            with blamed_on(node):
                found.append(tuple(table.members(place) for place in node.text().split()))
        return Shapes(found)

    medial = []
    for node in file["medial"].items():
        fields = node.fields(["name", "coda", "clusters"], ["example", "elsewhere"])
        clusters = shapes(fields, "clusters")
        coda = fields["coda"].integer()
        if any(not 0 <= coda <= len(shape) for shape in clusters):
            raise fields["coda"].error(f"a coda of {coda} does not fit every cluster of this rule")
        medial.append(MedialRule(fields["name"].text(), coda, clusters, flag_of(fields, "elsewhere")))
    return Grammar(
        onsets=shapes(file, "onsets"),
        medial=tuple(medial),
        codas=shapes(file, "codas"),
        inflections=shapes(file, "inflections"),
        resyllabified=shapes(file, "resyllabified"),
        never_onsets=shapes(file, "never_onsets"),
        initial_only=shapes(file, "initial_only"),
    )


def read_morphology(file: Mapping[str, Node], table: FeatureTable) -> Morphology:
    def affixes(key: str) -> tuple[Affix, ...]:
        found = []
        for spelling, variants in pairs_of(file, key):
            for node in variants.items():
                with blamed_on(node):
                    found.append(
                        Affix(spelling.text().lower(), parse_pronunciation(node.text().split(), table).symbols)
                    )
        return tuple(found)

    exceptions = file["exceptions"].fields(optional=["beginnings", "endings"]) if "exceptions" in file else {}
    beginnings, endings = (
        tuple(node.text().lower() for node in items_of(exceptions, key)) for key in ("beginnings", "endings")
    )
    return Morphology(affixes("prefixes"), affixes("suffixes"), beginnings, endings)


def read_accents(file: Mapping[str, Node]) -> Accents:
    return Accents(
        frozenset(node.text().lower() for node in items_of(file, "unaccented")),
        frozenset(node.text().upper() for node in items_of(file, "unaccented_tags")),
    )
