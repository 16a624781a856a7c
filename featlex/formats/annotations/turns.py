"""A recording's transcript, whatever its format: who says what, and perhaps when."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.formats.sheets import as_number

CLOCK = r"(?:\d{1,3}:)?\d{1,3}:\d\d(?:[.,]\d{1,9})?"


class Turn(NamedTuple):
    """Times are in seconds. `offset` is where `text` starts in its document's."""

    text: str
    speaker: str = ""
    start: float | None = None
    end: float | None = None
    offset: int = 0


class Document(NamedTuple):
    text: str
    """The whole of a plain transcript. Any other has its turns here, a line each."""
    turns: Sequence[Turn]
    loose: bool = False
    """Whether its times are only rough, as those of subtitles are."""
    notes: Sequence[str] = ()
    """What its reader chose, such as tiers and units, for the user to check."""

    @classmethod
    def of(cls, turns: Iterable[Turn], *, loose: bool = False, notes: Sequence[str] = ()) -> Document:
        placed = []
        offset = 0
        for turn in turns:
            if text := unicodedata.normalize("NFC", " ".join(turn.text.split())):
                placed.append(turn._replace(text=text, speaker=" ".join(turn.speaker.split()), offset=offset))
                offset += len(text) + 1
        return cls("\n".join(turn.text for turn in placed), placed, loose, notes)

    @property
    def speakers(self) -> list[str]:
        return list(dict.fromkeys(turn.speaker for turn in self.turns))


def timed(text: str, speaker: str, start: float, end: float, path: Path, line: int | None = None) -> Turn:
    if not (math.isfinite(start) and math.isfinite(end) and start <= end):
        raise FeatlexError(
            f"{text[:40]!r} should end after it starts, not go from {start:g} s to {end:g} s", path, line
        )
    return Turn(text, speaker, start, end)


def seconds(time: str) -> float:
    """The seconds in a number, or in hours, minutes and seconds between colons."""
    parts = as_number(time).split(":")
    return sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))
