"""Demi-syllables: the halves of a syllable, over which the rules are written (section 3.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from featlex.phonology.prosody import CONSTITUENTS, Segment, describe

_WORD_BASED = frozenset({*CONSTITUENTS, "wb", "we"})


@dataclass(frozen=True, slots=True)
class DemiSyllable:
    """Onset and nucleus, nucleus and coda, or a bare nucleus. `start` is its first segment's index."""

    start: int
    segments: tuple[Segment, ...]

    @property
    def word_based(self) -> str:
        """Without utterance boundaries, morphemes and accents: the form that the paper counts."""
        return " ".join(describe(segment.phone.category, segment.marks & _WORD_BASED) for segment in self.segments)

    def __str__(self) -> str:
        return " ".join(describe(segment.phone.category, segment.marks) for segment in self.segments)


def demisyllables(segments: Sequence[Segment]) -> tuple[DemiSyllable, ...]:
    """In order. A syllable with both onset and coda gives two, which share its nucleus."""
    halves = []
    start = 0
    for _, group in groupby(segments, key=lambda segment: segment.syllable):
        syllable = tuple(group)
        nucleus = next(index for index, segment in enumerate(syllable) if "nuc" in segment.marks)
        has_coda = nucleus < len(syllable) - 1
        if nucleus or not has_coda:
            halves.append(DemiSyllable(start, syllable[: nucleus + 1]))
        if has_coda:
            halves.append(DemiSyllable(start + nucleus, syllable[nucleus:]))
        start += len(syllable)
    return tuple(halves)
