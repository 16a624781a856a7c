"""Which phones of a language may be spoken as something else, by the allophones.yaml in its folder."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from featlex.formats.yaml import parse_document
from featlex.languages import ALLOPHONES, FORMAT_VERSION, load_language
from featlex.phonology.language import Language


class Allophones(NamedTuple):
    """Sets of phones' symbols. A language without the file has none."""

    flapped: frozenset[str] = frozenset()
    glottalised: frozenset[str] = frozenset()
    elided: frozenset[str] = frozenset()
    """The phones that may be dropped at a word's start."""


@lru_cache(maxsize=8)
def allophones_of(language: Language) -> Allophones:
    """A model keeps the English that it was trained with. If that lacks the file, the packaged English's serves."""
    english = load_language()
    if ALLOPHONES not in language.sources and language.name != english.name:
        return Allophones()
    owner = language if ALLOPHONES in language.sources else english
    entries = parse_document(
        owner.sources[ALLOPHONES], owner.origin / ALLOPHONES, FORMAT_VERSION, [], Allophones._fields
    )
    symbols = {key: [each.text() for each in entries[key].items()] for key in Allophones._fields if key in entries}
    return Allophones(**{key: frozenset(own) for key, own in symbols.items()})
