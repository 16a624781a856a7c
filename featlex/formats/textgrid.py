"""Praat's TextGrids."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.formats.files import read_text, write_lines

SUFFIX = ".TextGrid"


class Interval(NamedTuple):
    """In seconds."""

    start: float
    end: float
    label: str


def write_textgrid(path: Path, tiers: Mapping[str, Sequence[Interval]], start: float, end: float) -> None:
    """In the long format. Gaps become empty intervals."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    span = {"xmin": start, "xmax": end}
    listed = [{"class": "IntervalTier", "name": name, **span, "entries": list(tiers[name])} for name in tiers]
    write_lines(path, [getTextgridAsStr({**span, "tiers": listed}, "long_textgrid", True).rstrip("\n")])


def read_textgrid(path: Path) -> dict[str, list[Interval]]:
    """The labelled intervals of each interval tier, in the long format or the short."""
    from praatio.utilities.errors import PraatioException
    from praatio.utilities.textgrid_io import parseTextgridStr

    lines = read_text(path).strip().split("\n")
    if "ooTextFile" not in lines[0]:
        raise FeatlexError("is not a TextGrid: save it from Praat as a text file", path, 1)
    try:
        # praatio finds the header's fields by their line, so it must have just Praat's one blank line.
        head, *rest = [line for line in lines[1:] if line.strip()]
        tiers = parseTextgridStr("\n".join([lines[0], head, "", *rest, ""]))["tiers"]
        return {
            tier["name"]: [Interval(float(start), float(end), label.strip()) for start, end, label in tier["entries"]]
            for tier in tiers
            if tier["class"] == "IntervalTier"
        }
    except (PraatioException, ValueError, LookupError):
        raise FeatlexError("is a damaged TextGrid: see whether Praat opens it", path) from None
