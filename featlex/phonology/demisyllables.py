"""Demi-syllables: the halves of a syllable, over which the rules are written (section 3.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from featlex.phonology.prosody import CONSTITUENTS, Segment, describe

_WORD_BASED = frozenset({*CONSTITUENTS, "wb", "we"})


@dataclass(frozen=True, slots=True)
class DemiSyllable:
    """Onset and nucleus, nucleus and coda, or a bare nucleus. `start` is its first segment's index."""

    start: int
    segments: tuple[Segment, ...]

    @property
    def word_based(self) -> str:
        """The demi-syllable without utterance boundaries, morphemes and accents: the form that the paper counts."""
        return " ".join(describe(segment.phone.category, segment.marks & _WORD_BASED) for segment in self.segments)

    def __str__(self) -> str:
        return " ".join(describe(segment.phone.category, segment.marks) for segment in self.segments)


def demisyllables(segments: Sequence[Segment]) -> tuple[DemiSyllable, ...]:
    """The demi-syllables in order. A syllable with both onset and coda gives two, which share its nucleus."""
    halves = []
    start = 0
    nucleus = 0
    for index, segment in enumerate(segments):
        nucleus = index if "nuc" in segment.marks else nucleus
        if index + 1 == len(segments) or segments[index + 1].syllable != segment.syllable:
            if start < nucleus or nucleus == index:
                halves.append(DemiSyllable(start, tuple(segments[start : nucleus + 1])))
            if nucleus < index:
                halves.append(DemiSyllable(nucleus, tuple(segments[nucleus : index + 1])))
            start = index + 1
    return tuple(halves)
