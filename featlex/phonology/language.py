"""Everything that the model needs to know about one language."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from featlex.phonology.alphabets import Alphabets
from featlex.phonology.articulation import Articulation
from featlex.phonology.bundles import FeatureTable
from featlex.phonology.morphology import Morphology, mark_morphemes
from featlex.phonology.operators import Direction, Operator, Possibilities
from featlex.phonology.patterns import PatternSet
from featlex.phonology.pronunciations import Pronunciation
from featlex.phonology.prosody import Accents, Word
from featlex.phonology.rates import Rates
from featlex.phonology.syllables import Grammar, syllabify


@dataclass(frozen=True, eq=False, repr=False)
class Language:
    name: str
    table: FeatureTable
    grammar: Grammar
    morphology: Morphology
    accents: Accents
    possibilities: Possibilities
    operators: Mapping[Direction, tuple[Operator, ...]]
    patterns: Mapping[Direction, PatternSet]
    sources: Mapping[str, str] = field(default_factory=dict)
    """The text of each file it was read from, which a trained model keeps."""
    alphabets: Alphabets = field(default_factory=Alphabets)
    rates: Rates = field(default_factory=Rates)
    articulation: Articulation | None = None
    origin: Path = Path()
    """What errors in its files are said to be in."""
    unbuilt: bool = False
    """Whether this only stands for the language that a dictionary will make, which is the `Lexicon`'s."""
    voice: str = ""
    """The voice of espeak-ng that pronounces the words which that dictionary lacks."""

    def word(self, spelling: str, pronunciation: Pronunciation, tag: str | None = None) -> Word:
        """A dictionary entry with its morphemes, syllables and accent worked out."""
        parse = syllabify(mark_morphemes(spelling, pronunciation, self.morphology), self.grammar)
        return Word(spelling, parse, self.accents.accented(spelling, tag))

    def __repr__(self) -> str:
        return f"<Language {self.name}>"
