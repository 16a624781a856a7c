"""What trees may ask about a phone or a bundle itself, and not about its neighbours."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from featlex.hmm.bundles import Bundles, System, bundle_topology
from featlex.hmm.phones import Phones
from featlex.hmm.strings import Strings
from featlex.hmm.topology import Topology, chain
from featlex.phonology.bundles import AHEAD, CARRIED, OWN, TIERS, Bundle, FeatureTable
from featlex.phonology.prosody import CONSTITUENTS, Segment, Word, mark_prosody

_NAMES = {**CONSTITUENTS, "wb": "word_start", "we": "word_end"}
_STRESS: dict[int | None, list[str]] = {0: ["unstressed"], 1: ["main_stress"]}
_ORIGINS = {OWN: "own", AHEAD: "ahead", CARRIED: "carried"}


class Site(NamedTuple):
    """A phone in a word, or one of its bundles."""

    symbol: str
    marks: frozenset[str]


def sites_of(system: System | Strings, word: Word) -> tuple[Topology, list[Site]]:
    """A word's phones in a chain, or its network of bundles, and the site of each."""
    if isinstance(system, Bundles):
        network = system.network(word)
        prosody = _prosody(word, network.segments)
        table = system.language.table
        sites = [_bundle_site(prosody[state.segment], state.bundle, table) for state in network.states]
        return bundle_topology(network), sites
    assert isinstance(system, Phones)
    sites = _prosody(word, mark_prosody([word], system.language.table, utterance=False))
    return chain([site.symbol for site in sites]), sites


def _prosody(word: Word, segments: Sequence[Segment]) -> list[Site]:
    """Every phone of a syllable has its stress."""
    nuclei = word.parse.nuclei
    sites = []
    for segment in segments:
        marks = {_NAMES[mark] for mark in segment.marks if mark in _NAMES}
        marks.update(_STRESS.get(word.parse.pronunciation.stress[nuclei[segment.syllable]], ()))
        marks.update(["unaccented"] * (not word.accented) + ["last_syllable"] * (segment.syllable == len(nuclei) - 1))
        sites.append(_site(segment.symbol, frozenset(marks)))
    return sites


_site = lru_cache(maxsize=1 << 12)(Site)


@lru_cache(maxsize=1 << 16)
def _bundle_site(phone: Site, bundle: Bundle, table: FeatureTable) -> Site:
    """Each value, its properties and its tier, with where it comes from."""
    marks = set(phone.marks)
    for tier in TIERS:
        for name, origin in bundle.values(tier):
            side = _ORIGINS[origin]
            properties = table.values[tier].get(name, {}).values()
            marks.update([side, f"{side}_{tier}", *(f"{side}_{tier}_{each}" for each in (name, *properties))])
    return Site(phone.symbol, frozenset(marks))
