"""Morpheme boundaries for words whose dictionary entry marks none."""

from __future__ import annotations

from dataclasses import dataclass, replace

from featlex.phonology.pronunciations import Pronunciation


@dataclass(frozen=True)
class Affix:
    spelling: str
    phones: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Morphology:
    prefixes: tuple[Affix, ...]
    suffixes: tuple[Affix, ...]
    unprefixed: tuple[str, ...]
    """Beginnings of words that only look as if they had a prefix."""
    unsuffixed: tuple[str, ...]


def mark_morphemes(spelling: str, pronunciation: Pronunciation, morphology: Morphology) -> Pronunciation:
    """Add the boundaries of affixes that match in both spelling and sound.

    Only a boundary before a consonant is added: before a vowel, speech resyllabifies across it.
    """
    if pronunciation.morpheme_breaks or pronunciation.syllable_breaks:
        return pronunciation
    word = spelling.lower()
    symbols = pronunciation.symbols
    phones = pronunciation.phones
    found = set()
    if not word.startswith(morphology.unprefixed):
        for affix in morphology.prefixes:
            if word.startswith(affix.spelling) and symbols[: len(affix.phones)] == affix.phones:
                found.add(len(affix.phones))
    if not word.endswith(morphology.unsuffixed):
        for affix in morphology.suffixes:
            if word.endswith(affix.spelling) and symbols[-len(affix.phones) :] == affix.phones:
                found.add(len(symbols) - len(affix.phones))
    breaks = tuple(
        index
        for index in sorted(found)
        if any(phone.syllabic for phone in phones[:index])
        and any(phone.syllabic for phone in phones[index:])
        and not phones[index].syllabic
    )
    return replace(pronunciation, morpheme_breaks=breaks) if breaks else pronunciation
