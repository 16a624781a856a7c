"""The words of an annotation, with their phones and their syllables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from featlex.annotation import Tiers
from featlex.annotation.editing import inside
from featlex.errors import FeatlexError
from featlex.formats.textgrid import Interval
from featlex.lexicon.entries import GARBAGE_PHONE
from featlex.phonology.bundles import PhonologyError
from featlex.phonology.language import Language
from featlex.phonology.pronunciations import SYLLABLE_MARK, Pronunciation, parse_pronunciation
from featlex.phonology.syllables import Parse

_PAUSES = "sil", "sp"


class TimedWord(NamedTuple):
    """A word with an interval for each phone of its `parse`. A noise has no parse."""

    label: str
    phones: Sequence[Interval]
    parse: Parse | None


def timed_words(tiers: Tiers, language: Language) -> Iterator[TimedWord]:
    """The words on one speaker's tiers, which are `words`, `phones` and perhaps `syllables`."""
    for word in tiers["words"]:
        phones = [each for each in inside(tiers["phones"], word) if each.label not in _PAUSES]
        labels = [each.label for each in phones]
        if GARBAGE_PHONE in labels:
            yield TimedWord(word.label, phones, None)
        elif phones:
            try:
                plain = parse_pronunciation(labels, language.table)
            except PhonologyError as error:
                raise FeatlexError(f"{word.label!r} at {word.start:g} s: {error}") from None
            pronunciation = _as_in_syllables(plain, inside(tiers.get("syllables", ()), word), language)
            yield TimedWord(word.label, phones, language.word(word.label, pronunciation).parse)


def _as_in_syllables(plain: Pronunciation, syllables: Sequence[Interval], language: Language) -> Pronunciation:
    """The pronunciation with the syllables' stress and breaks, unless somebody has changed the phones under them."""
    tokens = f" {SYLLABLE_MARK} ".join(each.label for each in syllables).split()
    with suppress(PhonologyError):
        marked = parse_pronunciation(tokens, language.table)
        if marked.phones == plain.phones:
            return marked
    return plain
