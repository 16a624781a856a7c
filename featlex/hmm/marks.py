"""What trees may ask about a phone or a bundle itself, and not about its neighbours."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from featlex.phonology.bundles import AHEAD, CARRIED, OWN, TIERS, Bundle, FeatureTable
from featlex.phonology.prosody import CONSTITUENTS, Segment, Word

_NAMES = {**CONSTITUENTS, "wb": "word_start", "we": "word_end"}
_STRESS: dict[int | None, list[str]] = {0: ["unstressed"], 1: ["main_stress"]}
_ORIGINS = {OWN: "own", AHEAD: "ahead", CARRIED: "carried"}

PROSODIC_MARKS = frozenset([*_NAMES.values(), "unstressed", "main_stress", "unaccented", "last_syllable"])


class Site(NamedTuple):
    """A phone in a word, or one of its bundles, with the marks that trees may ask about."""

    symbol: str
    marks: frozenset[str]


def phone_sites(word: Word, segments: Sequence[Segment]) -> list[Site]:
    """The site of each of a word's phones. Every phone of a syllable has its stress and tone."""
    nuclei = word.parse.nuclei
    tones = word.parse.pronunciation.tones
    sites = []
    for segment in segments:
        marks = {_NAMES[mark] for mark in segment.marks if mark in _NAMES}
        stress = word.parse.pronunciation.stress[nuclei[segment.syllable]]
        marks.update(_STRESS.get(stress, ()))
        if tones and tones[nuclei[segment.syllable]]:
            marks.add(f"tone_{tones[nuclei[segment.syllable]]}")
        if not word.accented:
            marks.add("unaccented")
        if segment.syllable == len(nuclei) - 1:
            marks.add("last_syllable")
        sites.append(_site(segment.symbol, frozenset(marks)))
    return sites


_site = lru_cache(maxsize=1 << 12)(Site)


@lru_cache(maxsize=1 << 16)
def bundle_site(phone: Site, bundle: Bundle, table: FeatureTable) -> Site:
    """The phone's site, also marked with each value, its properties and its tier, and where the value comes from."""
    marks = set(phone.marks)
    for tier in TIERS:
        for name, origin in bundle.values(tier):
            side = _ORIGINS[origin]
            properties = table.values[tier].get(name, {}).values()
            marks.update([side, f"{side}_{tier}", *(f"{side}_{tier}_{each}" for each in (name, *properties))])
    return Site(phone.symbol, frozenset(marks))
