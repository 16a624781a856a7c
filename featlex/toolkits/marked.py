"""A lexicon whose phones carry marks: their place in the syllable and the word, and their stress and tone.

Five phones of context show none of that. Once it is in a phone's name, any toolkit's trees can ask about it.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

from featlex.formats.kaldi.lang import Spoken
from featlex.hmm.marks import (
    CODA,
    LAST_SYLLABLE,
    MAIN_STRESS,
    NUCLEUS,
    ONSET,
    TONE,
    UNACCENTED,
    UNSTRESSED,
    WORD_END,
    WORD_START,
    Site,
    phone_sites,
)
from featlex.lexicon import Entry
from featlex.phonology.pronunciations import Pronunciation
from featlex.toolkits.phones import Listing

SECONDARY_STRESS = "secondary_stress"
"""In a lexicon that has stress, a syllable that has neither the main one nor none."""
POSITION_MARKS = {
    "_B": frozenset([WORD_START]),
    "_E": frozenset([WORD_END]),
    "_I": frozenset[str](),
    "_S": frozenset([WORD_START, WORD_END]),
}
"""What Kaldi's suffixes say."""

_LETTERS = {
    ONSET: "O",
    NUCLEUS: "N",
    CODA: "C",
    UNSTRESSED: "0",
    MAIN_STRESS: "1",
    SECONDARY_STRESS: "2",
    UNACCENTED: "U",
    LAST_SYLLABLE: "L",
}
_STRESSES = UNSTRESSED, MAIN_STRESS, SECONDARY_STRESS
_ONLY_IF_ASKED = UNACCENTED, LAST_SYLLABLE
"""Each doubles the phones, and lowers no error in Kaldi."""
_CHAO_DIGITS = str.maketrans("˩˨˧˦˥", "12345")


@cache
def letters(marks: frozenset[str]) -> str:
    """Marks as a phone's name has them, without its place in the word.

    >>> letters(frozenset(["nucleus", "main_stress", "word_end", "tone_˧˥"]))
    'N1T35'
    """
    tones = (f"T{_tone_number(mark.removeprefix(TONE))}" for mark in marks if mark.startswith(TONE))
    return "".join([*(_LETTERS[mark] for mark in _LETTERS if mark in marks), *tones])


def _tone_number(tone: str) -> str:
    """Chao's digits, or the dictionary's own. Any other sign is its code point."""
    return "".join(str(unicodedata.digit(sign, ord(sign))) for sign in tone.translate(_CHAO_DIGITS))


def position(marks: frozenset[str]) -> str:
    """Kaldi's suffix for the phone's place in its word."""
    edges = marks & POSITION_MARKS["_S"]
    return next(suffix for suffix, own in POSITION_MARKS.items() if own == edges)


@dataclass(frozen=True)
class MarkedLexicon:
    listing: Listing
    asked: frozenset[str] | None = None
    """The marks that a trained system's trees ask about, which its phones must then have wherever it saw them."""

    @cached_property
    def speech(self) -> list[tuple[Entry, tuple[Site, ...]]]:
        """Each entry with its phones."""
        word = self.listing.lexicon.language.word
        kept = cache(self._kept)
        found = []
        for entry, _ in self.listing.speech:
            assert isinstance(entry.pronunciation, Pronunciation)
            found.append((entry, tuple(map(kept, phone_sites(word(entry.word, entry.pronunciation))))))
        return found

    @cached_property
    def _has_stress(self) -> bool:
        sounds = (entry.pronunciation for entry, _ in self.listing.speech)
        return any(any(sound.stress) for sound in sounds if isinstance(sound, Pronunciation))

    def _kept(self, site: Site) -> Site:
        """A tone stays on the nucleus alone, where its neighbours' trees see it, or the phones would be too many."""
        marks = set(site.marks)
        if self._has_stress and marks.isdisjoint(_STRESSES):
            marks.add(SECONDARY_STRESS)
        unwanted = {*_ONLY_IF_ASKED, *(mark for mark in marks if mark.startswith(TONE) and NUCLEUS not in marks)}
        return Site(site.symbol, frozenset(marks - (unwanted - (self.asked or set()))))

    @cached_property
    def sites(self) -> set[Site]:
        """The sites that some word has."""
        return {site for _, sites in self.speech for site in sites}

    @cached_property
    def phones(self) -> dict[str, Site]:
        """The marked phones by name, and with no place in the word.

        For training, each phone comes with every set of marks that it could have. A lexicon with other words then has
        the same phones, and so fits a model that was trained with this one.
        """
        sites = self.sites if self.asked is not None else self.sites.union(self._possible())
        named = {self.name(site): Site(site.symbol, site.marks - POSITION_MARKS["_S"]) for site in sites}
        return dict(sorted(named.items(), key=lambda each: (each[1].symbol, each[0])))

    def _possible(self) -> Iterable[Site]:
        language = self.listing.lexicon.language
        stresses = _STRESSES if self._has_stress else [""]
        nuclei = (site.marks for site in self.sites if NUCLEUS in site.marks)
        tones = {next((mark for mark in marks if mark.startswith(TONE)), "") for marks in nuclei}
        for symbol in self.listing.symbols[1:]:
            is_vowel = language.table.phones[symbol].syllabic
            places = product([NUCLEUS], tones) if is_vowel else product([ONSET, CODA], [""])
            for place, stress in product(places, stresses):
                yield Site(symbol, frozenset(filter(None, [*place, stress])))

    def name(self, site: Site) -> str:
        """A site's name in a Kaldi dict directory, such as `ah_N0`."""
        return f"{self.listing.names[site.symbol]}_{letters(site.marks)}"

    def kaldi_entries(self) -> list[Spoken]:
        name = {site: self.name(site) for site in self.sites}.__getitem__
        return self.listing.kaldi_entries((entry, tuple(map(name, sites))) for entry, sites in self.speech)
