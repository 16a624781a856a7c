"""Tiers of labelled intervals and points, in seconds, by speaker."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from featlex.files.reading import read_text
from featlex.formats.textgrid import Interval, IntervalTier, Tier, format_textgrid, labelled_intervals, parse_textgrid

Tiers = Mapping[str, Sequence[Interval]]
"""Each tier's labelled intervals, in order of time, by the tier's name."""

UNNAMED = "unnamed"
"""The speaker who has no name, among others who have."""
CITATION = "citation"
"""The tier that has a word's citation form, where something else may have been said."""
_SEPARATOR = " - "


@dataclass(frozen=True)
class Annotation:
    """Everything that a TextGrid holds. With several speakers, the tiers' names are `NAME - words` and so on.

    >>> talk = Annotation.of({"Ann": {"words": [Interval(0, 1, "hi")]}, "Bob": {"words": []}}, 0, 2)
    >>> [tier.name for tier in talk.tiers], talk.speakers["Ann"]
    (['Ann - words', 'Bob - words'], {'words': [Interval(start=0, end=1, label='hi')]})
    """

    start: float
    end: float
    tiers: Sequence[Tier]

    @classmethod
    def of(cls, speakers: Mapping[str, Tiers], start: float, end: float) -> Annotation:
        """The annotation with each speaker's tiers. A lone speaker's name is left out."""
        tiers = []
        for speaker, own in speakers.items():
            prefix = (speaker or UNNAMED) + _SEPARATOR if len(speakers) > 1 else ""
            tiers += [IntervalTier.of(prefix + name, start, end, intervals) for name, intervals in own.items()]
        return cls(start, end, tiers)

    @classmethod
    def read(cls, path: Path) -> Annotation:
        """The annotation in a TextGrid, with its points, its empty intervals and its labels as they were typed."""
        return cls(*parse_textgrid(read_text(path), path))

    def textgrid(self) -> str:
        """The text of the TextGrid from which `read` gives this annotation back."""
        return format_textgrid(self.start, self.end, self.tiers)

    def with_tier(self, name: str, intervals: Sequence[Interval]) -> Annotation:
        """This annotation with one more tier, below the others."""
        return replace(self, tiers=[*self.tiers, IntervalTier.of(name, self.start, self.end, intervals)])

    @cached_property
    def labelled(self) -> Tiers:
        """The labelled intervals of each interval tier. With several speakers, plain `words` gives everybody's."""
        return _EverybodysTiers(labelled_intervals(self.tiers))

    @cached_property
    def speakers(self) -> Mapping[str, Tiers]:
        """Each speaker's labelled intervals, by kind of tier. Tiers that name no speaker are under the empty name."""
        speakers: dict[str, dict[str, Sequence[Interval]]] = {}
        for name, intervals in self.labelled.items():
            speaker, kind = speaker_and_kind(name)
            speakers.setdefault(speaker, {})[kind] = intervals
        return speakers


def speaker_and_kind(name: str) -> tuple[str, str]:
    """The parts of a tier's name, such as `Ann` and `words`. The speaker is empty if it names none."""
    speaker, _, kind = name.rpartition(_SEPARATOR)
    return speaker, kind


class _EverybodysTiers(dict[str, Sequence[Interval]]):
    def __missing__(self, kind: str) -> Sequence[Interval]:
        tiers = [tier for name, tier in self.items() if name.endswith(_SEPARATOR + kind)]
        if not tiers:
            raise KeyError(kind)
        return sorted(each for tier in tiers for each in tier)
