"""The words of an annotation, with their phones, their syllables and their citation forms."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from featlex.annotation import CITATION, Annotation, Tiers
from featlex.annotation.editing import inside
from featlex.errors import FeatlexError
from featlex.formats.textgrid import Interval
from featlex.lexicon.entries import GARBAGE_PHONE
from featlex.phonology.bundles import PhonologyError
from featlex.phonology.language import Language
from featlex.phonology.marks import STRESS_MARKS
from featlex.phonology.pronunciations import SYLLABLE_MARK, Pronunciation, parse_pronunciation
from featlex.phonology.syllables import Parse
from featlex.scoring.alignment import align

_PAUSES = "sil", "sp", "<eps>"
_SINGULARS = {"word": "words", "phone": "phones", "syllable": "syllables"}


class TimedWord(NamedTuple):
    """A word with an interval for each phone of its `parse`. A noise has no parse."""

    label: str
    phones: Sequence[Interval]
    parse: Parse | None
    citation: Parse | None = None

    def paired(self) -> list[tuple[int | None, int | None]]:
        """Each phone's place in the citation form and among the spoken phones. It may be in only one of them."""
        if self.parse is None or self.citation is None:
            return [(None, place) for place in range(len(self.phones))]
        cited = iter(range(len(self.citation.pronunciation.phones)))
        spoken = iter(range(len(self.phones)))
        pairs = align(_skeleton(self.citation), _skeleton(self.parse))
        return [(None if one is None else next(cited), None if other is None else next(spoken)) for one, other in pairs]


def _skeleton(parse: Parse) -> list[str]:
    """Vowels are all alike here, so that a reduced one pairs with its full one and not with a lost consonant."""
    return ["vowel" if phone.syllabic else phone.symbol for phone in parse.pronunciation.phones]


def aligned_speakers(annotation: Annotation) -> dict[str, Tiers]:
    """The tiers of each speaker who has words and phones. A tier's name may be in the singular, or in capitals."""
    speakers: dict[str, Tiers] = {}
    for name, tiers in annotation.speakers.items():
        own = {_SINGULARS.get(kind.lower(), kind.lower()): intervals for kind, intervals in tiers.items()}
        if {"words", "phones"} <= own.keys():
            speakers[name] = own
    return speakers


def phones_by_word(tiers: Tiers) -> Iterator[tuple[Interval, list[Interval]]]:
    """Each word with its phones. Phones in a row that lie in no word make one that has no label."""
    spoken = [each for each in tiers["phones"] if each.label.lower() not in _PAUSES]
    hosts = {phone: word for word in tiers["words"] for phone in inside(spoken, word)}
    for word, group in groupby(spoken, hosts.get):
        phones = list(group)
        yield word or Interval(phones[0].start, phones[-1].end, ""), phones


def timed_words(tiers: Tiers, language: Language) -> Iterator[TimedWord]:
    """The words on one speaker's tiers, which are `words`, `phones`, and perhaps `syllables` and `citation`."""
    for word, phones in phones_by_word(tiers):
        labels = [each.label for each in phones]
        if GARBAGE_PHONE in labels:
            yield TimedWord(word.label, phones, None)
            continue
        cited = [token for each in inside(tiers.get(CITATION, ()), word) for token in each.label.split()]
        try:
            plain = parse_pronunciation(labels, language.table)
            citation = language.word(word.label, parse_pronunciation(cited, language.table)).parse if cited else None
        except PhonologyError as error:
            raise FeatlexError(f"{word.label!r} at {word.start:g} s: {error}") from None
        pronunciation = _as_in_syllables(plain, phones, inside(tiers.get("syllables", ()), word), language)
        yield TimedWord(word.label, phones, language.word(word.label, pronunciation).parse, citation)


def _as_in_syllables(
    plain: Pronunciation, phones: Sequence[Interval], syllables: Sequence[Interval], language: Language
) -> Pronunciation:
    """The pronunciation with the syllables' stress and breaks. If their labels have other phones, as after somebody has
    corrected a vowel, it takes just their stress."""
    tokens = f" {SYLLABLE_MARK} ".join(each.label for each in syllables).split()
    with suppress(PhonologyError):
        marked = parse_pronunciation(tokens, language.table)
        if marked.phones == plain.phones:
            return marked
    digits = {phone: _stress(each.label, language) for each in syllables for phone in inside(phones, each)}
    if not any(digit is not None for digit in digits.values()):
        return plain
    triples = zip(phones, plain.phones, plain.stress, strict=True)
    stress = ((digits.get(each) or 0) if phone.syllabic and own is None else own for each, phone, own in triples)
    return replace(plain, stress=tuple(stress))


def _stress(syllable: str, language: Language) -> int | None:
    if language.table.notation:
        return next((digit for mark, digit in STRESS_MARKS.items() if mark in syllable), None)
    return next(map(int, re.findall("[012]", syllable)), None)
