"""The language, automaton, lexicon and frequencies that the Time Map commands are given."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from featlex.companions.timemap import building, parser
from featlex.companions.timemap.automaton import Automaton, read_automaton
from featlex.companions.timemap.counts import ENGLISH_COUNTS, SyllableCounts, read_counts
from featlex.companions.timemap.expectations import SyllableOdds
from featlex.companions.timemap.heard import parse_heard
from featlex.companions.timemap.search import Reading
from featlex.companions.tracks import Tracks
from featlex.errors import FeatlexError
from featlex.languages import load_language
from featlex.lexicon import Lexicon, read_lexicon
from featlex.lm.frequencies import read_frequencies
from featlex.lm.wordlists import narrowed
from featlex.phonology.language import Language
from featlex.phonology.logic import Event
from featlex.pretrained import packaged

Signal = list[Event] | Tracks
"""Events that count as certain, or what a network heard."""


@dataclass(frozen=True)
class Knowledge:
    """What the parser knows before it hears anything. Each part is read when it is first needed."""

    automaton_file: Path | None
    language_folder: Path | None
    lexicon_file: Path | None
    word_lists: tuple[Path, ...] = ()
    lm: Path | None = None

    @cached_property
    def _named_language(self) -> Language:
        return load_language(self.language_folder)

    @property
    def is_english(self) -> bool:
        return self.language_folder is None or self._named_language is load_language()

    @property
    def language(self) -> Language:
        """One in IPA is built from its dictionary."""
        return self.lexicon.language if self._named_language.unbuilt else self._named_language

    @cached_property
    def automaton(self) -> Automaton:
        return read_automaton(self.automaton_file) if self.automaton_file else building.from_grammar(self.language)

    @cached_property
    def lexicon(self) -> Lexicon:
        """CMUdict is no lexicon of another language."""
        if self.lexicon_file or self.is_english or self._named_language.unbuilt:
            return read_lexicon(self.lexicon_file, self._named_language)
        return Lexicon([], self._named_language, "no --lexicon")

    @cached_property
    def known(self) -> Lexicon:
        return narrowed(self.lexicon, self.word_lists, "skip")

    @property
    def _is_all_cmudict(self) -> bool:
        """Its syllables are packaged, ready counted."""
        return self.is_english and not (self.lexicon_file or self.word_lists)

    @cached_property
    def actual(self) -> set[building.Phones]:
        if self._is_all_cmudict:
            return set(read_counts(ENGLISH_COUNTS).syllables)
        return building.actual_syllables(self.known)

    @cached_property
    def odds(self) -> SyllableOdds:
        if self._is_all_cmudict and not self.lm:
            return SyllableOdds(read_counts(ENGLISH_COUNTS))
        lm = self.lm or (packaged("word-bigram") if self.is_english else None)
        frequencies = read_frequencies(lm, self.known) if lm else None
        if self.lm and frequencies and not frequencies.words:
            raise FeatlexError(f"has none of the words of {self.known.source}", self.lm)
        return SyllableOdds(SyllableCounts.of(building.syllabified(self.known), frequencies))

    def readings(self, signal: Signal, settings: parser.Settings, most: int = 1) -> list[Reading]:
        if isinstance(signal, Tracks):
            return parse_heard(self.automaton, signal, self.odds, settings, most)
        return parser.parse(self.automaton, signal, self.actual, settings, most)
