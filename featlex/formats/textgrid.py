"""Praat's TextGrids."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.files.writing import write_lines
from featlex.formats.signatures import TEXTGRID, signature_of

SUFFIX = ".TextGrid"

_VALUE = re.compile(r'"(?P<text>[^"]*(?:""[^"]*)*)"|!.*|\[[^][\n]*\]|(?<![^\s=])(?P<number>[-+.]?\d\S*)')
"""Praat reads just the strings and numbers, and passes over comments, indices and the names of fields. So its long
format and its short one are the same."""


class Interval(NamedTuple):
    """A labelled stretch of time, in seconds."""

    start: float
    end: float
    label: str


class Point(NamedTuple):
    """A labelled instant, in seconds."""

    time: float
    label: str


class IntervalTier(NamedTuple):
    """A tier with all its intervals, the empty ones too."""

    name: str
    start: float
    end: float
    intervals: Sequence[Interval]

    @classmethod
    def of(cls, name: str, start: float, end: float, labelled: Iterable[Interval]) -> IntervalTier:
        """The tier of some intervals that do not overlap. The gaps between them become empty intervals."""
        intervals = []
        reached = start
        for each in sorted(labelled):
            intervals += [Interval(reached, each.start, ""), each]
            reached = each.end
        intervals.append(Interval(reached, end, ""))
        return cls(name, start, end, [each for each in intervals if each.start < each.end])


class PointTier(NamedTuple):
    name: str
    start: float
    end: float
    points: Sequence[Point]


Tier = IntervalTier | PointTier


def labelled_intervals(tiers: Iterable[Tier]) -> dict[str, list[Interval]]:
    """The labelled intervals of each interval tier, by its name. A second tier of one name is `NAME (2)`."""
    found: dict[str, list[Interval]] = {}
    for tier in tiers:
        if isinstance(tier, IntervalTier):
            given = tier.name.strip()
            names = chain([given], (f"{given} ({copy})" for copy in count(2)))
            name = next(each for each in names if each not in found)
            found[name] = [each._replace(label=label) for each in tier.intervals if (label := each.label.strip())]
    return found


def read_textgrid(path: Path) -> dict[str, list[Interval]]:
    """Just the labelled intervals of a file. `Annotation.read` keeps everything."""
    _, _, tiers = parse_textgrid(read_text(path), path)
    return labelled_intervals(tiers)


def write_textgrid(path: Path, tiers: Mapping[str, Sequence[Interval]], start: float, end: float) -> None:
    write_lines(path, [textgrid_text(tiers, start, end)])


def textgrid_text(tiers: Mapping[str, Sequence[Interval]], start: float, end: float) -> str:
    """The text of a TextGrid that has only those labelled intervals."""
    return format_textgrid(start, end, [IntervalTier.of(name, start, end, own) for name, own in tiers.items()])


def format_textgrid(start: float, end: float, tiers: Iterable[Tier]) -> str:
    """A TextGrid's text, in Praat's long format."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    listed = []
    for tier in tiers:
        kind, entries = ("TextTier", tier.points) if isinstance(tier, PointTier) else ("IntervalTier", tier.intervals)
        listed.append({"class": kind, "name": tier.name, "xmin": tier.start, "xmax": tier.end, "entries": entries})
    grid = {"xmin": start, "xmax": end, "tiers": listed}
    return str(getTextgridAsStr(grid, "long_textgrid", includeBlankSpaces=False)).rstrip("\n")


def parse_textgrid(text: str, path: Path) -> tuple[float, float, list[Tier]]:
    """A TextGrid's start, end and tiers. praatio would misread times below zero or with exponents."""
    values = _Values(text, path)
    if not signature_of(text, TEXTGRID) or "TextGrid" not in (values.text(), values.text()):
        raise FeatlexError("is not a TextGrid: save it from Praat as a text file", path, 1)
    start = values.number()
    end = values.number()
    size = 0 if "<absent>" in text[:300] else int(values.number())
    tiers = [_tier(values) for _ in range(size)]
    if values.following():
        raise values.error("no more than its sizes promise")
    return start, end, tiers


def _tier(values: _Values) -> Tier:
    kind = values.text()
    head = values.text(), values.number(), values.number()
    size = int(values.number())
    if kind == "IntervalTier":
        return IntervalTier(*head, [Interval(values.number(), values.number(), values.text()) for _ in range(size)])
    return PointTier(*head, [Point(values.number(), values.text()) for _ in range(size)])


class _Values:
    def __init__(self, text: str, path: Path) -> None:
        self._text = text
        self._path = path
        self._found = (each for each in _VALUE.finditer(text) if each.lastgroup)
        self._place = 0

    def text(self) -> str:
        return self._next("text", "text in quotation marks").replace('""', '"')

    def number(self) -> float:
        try:
            number = float(self._next("number", "a number").replace(",", "."))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise self.error("a number")
        return number

    def following(self) -> re.Match[str] | None:
        value = next(self._found, None)
        self._place = value.start() if value else len(self._text.rstrip())
        return value

    def error(self, expected: str) -> FeatlexError:
        line = self._text.count("\n", 0, self._place) + 1
        return FeatlexError(f"is a damaged TextGrid: expected {expected}", self._path, line)

    def _next(self, kind: str, expected: str) -> str:
        value = self.following()
        if value is None or value.lastgroup != kind:
            raise self.error(expected)
        return value[kind]
