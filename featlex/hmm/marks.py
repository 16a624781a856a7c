"""What trees may ask about a phone or a bundle itself, and not about its neighbours."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from featlex.phonology.bundles import AHEAD, CARRIED, OWN, TIERS, Bundle, FeatureTable, Phone
from featlex.phonology.prosody import Word

ONSET = "onset"
NUCLEUS = "nucleus"
CODA = "coda"
WORD_START = "word_start"
WORD_END = "word_end"
UNSTRESSED = "unstressed"
MAIN_STRESS = "main_stress"
UNACCENTED = "unaccented"
LAST_SYLLABLE = "last_syllable"
TONE = "tone_"
"""The start of a tone's mark, such as `tone_˥˩`."""

PROSODIC_MARKS = frozenset(
    [ONSET, NUCLEUS, CODA, WORD_START, WORD_END, UNSTRESSED, MAIN_STRESS, UNACCENTED, LAST_SYLLABLE]
)
MARKINGS = "prosody", "none"
"""What the phones of a generated lexicon may carry."""

_ORIGINS = {OWN: "own", AHEAD: "ahead", CARRIED: "carried"}


class Site(NamedTuple):
    """A phone in a word, or one of its bundles, with the marks that trees may ask about."""

    symbol: str
    marks: frozenset[str]


def phone_sites(word: Word) -> list[Site]:
    """The site of each of a word's phones. Every phone of a syllable has its stress and tone."""
    sound = word.parse.pronunciation
    edges = (0, *sound.syllable_breaks, len(sound.phones))
    sites: list[Site] = []
    for start, end, nucleus in zip(edges, edges[1:], word.parse.nuclei, strict=False):
        tone = sound.tones[nucleus] if sound.tones else ""
        shared = _syllable_marks(sound.stress[nucleus], tone, word.accented, end == edges[-1])
        sites += _syllable_sites(sound.phones[start:end], nucleus - start, shared, start == 0)
    return sites


@lru_cache(maxsize=1 << 10)
def _syllable_marks(stress: int | None, tone: str, accented: bool, is_last: bool) -> frozenset[str]:
    holds = {
        UNSTRESSED: stress == 0,
        MAIN_STRESS: stress == 1,
        TONE + tone: bool(tone),
        UNACCENTED: not accented,
        LAST_SYLLABLE: is_last,
    }
    return frozenset(mark for mark in holds if holds[mark])


@lru_cache(maxsize=1 << 16)
def _syllable_sites(phones: tuple[Phone, ...], nucleus: int, shared: frozenset[str], is_first: bool) -> list[Site]:
    """A word with no vowel, such as *hmm*, has no nucleus."""
    sites = []
    for place, phone in enumerate(phones):
        constituent = ONSET if place < nucleus else NUCLEUS if phone.syllabic else CODA
        starts = is_first and place == 0
        ends = LAST_SYLLABLE in shared and place == len(phones) - 1
        sites.append(_site(phone.symbol, shared, constituent, starts, ends))
    return sites


@lru_cache(maxsize=1 << 14)
def _site(symbol: str, shared: frozenset[str], constituent: str, starts_word: bool, ends_word: bool) -> Site:
    return Site(symbol, shared.union([constituent], [WORD_START] * starts_word, [WORD_END] * ends_word))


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
