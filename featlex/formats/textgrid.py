"""Praat's TextGrids."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.files.writing import write_lines

SUFFIX = ".TextGrid"

_VALUE = re.compile(r'"(?P<text>[^"]*(?:""[^"]*)*)"|!.*|\[[^][\n]*\]|(?<![^\s=])(?P<number>[-+.]?\d\S*)')
"""Praat reads just the strings and numbers, and passes over comments, indices and the names of fields. So its long
format and its short one are the same."""


class Interval(NamedTuple):
    """In seconds."""

    start: float
    end: float
    label: str


def write_textgrid(path: Path, tiers: Mapping[str, Sequence[Interval]], start: float, end: float) -> None:
    write_lines(path, [textgrid_text(tiers, start, end)])


def textgrid_text(tiers: Mapping[str, Sequence[Interval]], start: float, end: float) -> str:
    """In the long format. Gaps become empty intervals."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    span = {"xmin": start, "xmax": end}
    listed = [{"class": "IntervalTier", "name": name, **span, "entries": list(tiers[name])} for name in tiers]
    return str(getTextgridAsStr({**span, "tiers": listed}, "long_textgrid", True)).rstrip("\n")


def is_textgrid(text: str) -> bool:
    return "ooTextFile" in text.lstrip()[:40]


def read_textgrid(path: Path) -> dict[str, list[Interval]]:
    return parse_textgrid(read_text(path), path)


def parse_textgrid(text: str, path: Path) -> dict[str, list[Interval]]:
    """The labelled intervals of each interval tier. A second tier of one name is `NAME (2)`.

    praatio would misread times below zero or with exponents.
    """
    values = _Values(text, path)
    if not is_textgrid(text) or "TextGrid" not in (values.text(), values.text()):
        raise FeatlexError("is not a TextGrid: save it from Praat as a text file", path, 1)
    values.number(), values.number()
    tiers: dict[str, list[Interval]] = {}
    for _ in range(0 if "<absent>" in text[:300] else int(values.number())):
        kind = values.text()
        name = given = values.text().strip()
        values.number(), values.number()
        count = int(values.number())
        if kind != "IntervalTier":
            for _ in range(count):
                values.number(), values.text()
            continue
        copies = 1
        while name in tiers:
            name = f"{given} ({(copies := copies + 1)})"
        intervals = (Interval(values.number(), values.number(), values.text().strip()) for _ in range(count))
        tiers[name] = [each for each in intervals if each.label]
    if values.following():
        raise values.error("no more than its sizes promise")
    return tiers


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
