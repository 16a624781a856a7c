"""The language, automaton, lexicon and frequencies that the Time Map commands are given."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path

from featlex.companions.timemap import building, parser
from featlex.companions.timemap.automaton import Automaton, read_automaton
from featlex.companions.timemap.counts import ENGLISH_COUNTS, SyllableCounts, read_counts
from featlex.companions.timemap.expectations import SyllableOdds
from featlex.companions.timemap.frequencies import read_frequencies
from featlex.companions.timemap.graded import parse_graded
from featlex.companions.timemap.search import Parse
from featlex.companions.tracks import FeatureTrack
from featlex.errors import FeatlexError
from featlex.languages import load_language
from featlex.lexicon import Lexicon, read_lexicon
from featlex.lm.wordlists import listed_words, narrowed
from featlex.phonology.language import Language
from featlex.phonology.logic import Event
from featlex.pretrained import packaged

Signal = list[Event] | FeatureTrack
"""Events that count as certain, or a network's probabilities."""


class Knowledge:
    """What the parser knows before it meets any speech. Each part is read when it is first needed.

    With the `nnet` front end, `lm` says how common the lexicon's words are: it is an ARPA model, or transcripts.
    """

    def __init__(
        self,
        automaton: Path | None,
        language: Path | None,
        lexicon: Path | None,
        words: tuple[Path, ...] = (),
        lm: Path | None = None,
    ) -> None:
        self._automaton = automaton
        self._named_language = load_language(language)
        self._is_english = language is None or self._named_language is load_language()
        self._lexicon = lexicon
        self._words = words
        self.lm = lm

    @property
    def language(self) -> Language:
        """A language in IPA is built from its dictionary."""
        return self.lexicon.language if self._named_language.unbuilt else self._named_language

    @cached_property
    def automaton(self) -> Automaton:
        return read_automaton(self._automaton) if self._automaton else building.from_grammar(self.language)

    @cached_property
    def lexicon(self) -> Lexicon:
        """CMUdict is no lexicon of another language."""
        if self._lexicon or self._is_english or self._named_language.unbuilt:
            needed = listed_words(self._words) if self._named_language.voice else None
            return read_lexicon(self._lexicon, self._named_language, needed=needed)
        return Lexicon([], self._named_language, "no --lexicon")

    @property
    def foreign_lexicon(self) -> Lexicon | None:
        """The lexicon that labelling needs, since the model's dictionary is English."""
        return self.lexicon if (self._lexicon or self._named_language.voice) and not self._is_english else None

    @cached_property
    def known(self) -> Lexicon:
        return narrowed(self.lexicon, self._words, "skip")

    @property
    def _is_all_cmudict(self) -> bool:
        """CMUdict's syllables are packaged, ready counted."""
        return self._is_english and not (self._lexicon or self._words)

    @cached_property
    def actual(self) -> set[building.Phones]:
        if self._is_all_cmudict:
            return set(read_counts(ENGLISH_COUNTS).syllables)
        return building.actual_syllables(self.known)

    @cached_property
    def odds(self) -> SyllableOdds:
        if self._is_all_cmudict and not self.lm:
            return SyllableOdds(read_counts(ENGLISH_COUNTS))
        lm = self.lm or (packaged("word-bigram") if self._is_english else None)
        frequencies = read_frequencies(lm, self.known) if lm else None
        if self.lm and frequencies and not frequencies.words:
            raise FeatlexError(f"has none of the words of {self.known.source}", self.lm)
        return SyllableOdds(SyllableCounts.of(building.syllabified(self.known), frequencies))

    def parses(self, signal: Signal, settings: parser.Settings, most: int = 1) -> list[Parse]:
        if isinstance(signal, FeatureTrack):
            return parse_graded(self.automaton, signal, self.odds, settings, most)
        return parser.parse(self.automaton, signal, self.actual, settings, most)
