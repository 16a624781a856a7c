"""A recording's transcript, whatever its format: who says what, and perhaps when."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.formats.sheets import as_number

CLOCK = r"(?:\d{1,3}:)?\d{1,3}:\d\d(?:[.,]\d{1,9})?"
_NO_SPEECH = re.compile(
    r"(?i)\b(notes?|comments?|remarks?|translations?|gloss(es)?|gestures?|gaze|noises?|events?|phones?|syllables?"
    r"|lips|blade|dorsum|velum|larynx|ft|ge|mb|nt)\b"
)
"""Tiers with such names hold nobody's words."""


class Turn(NamedTuple):
    """Times are in seconds. `offset` is where `text` starts in its document's."""

    text: str
    speaker: str = ""
    start: float | None = None
    end: float | None = None
    offset: int = 0


class Document(NamedTuple):
    text: str
    """The whole of a plain transcript. Of any other, its turns, a line each."""
    turns: Sequence[Turn]
    loose: bool = False
    """Whether its times are only rough, as those of subtitles are."""

    @classmethod
    def of(cls, turns: Iterable[Turn], *, loose: bool = False) -> Document:
        placed = []
        offset = 0
        for turn in turns:
            if text := unicodedata.normalize("NFC", " ".join(turn.text.split())):
                placed.append(turn._replace(text=text, speaker=" ".join(turn.speaker.split()), offset=offset))
                offset += len(text) + 1
        return cls("\n".join(turn.text for turn in placed), placed, loose)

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
    """Of a number, or of hours, minutes and seconds between colons."""
    parts = as_number(time).split(":")
    return sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))


def speech_tiers(names: Sequence[str], chosen: Sequence[str], path: Path) -> list[str]:
    """Those that the user has `chosen`, or else those whose names do not say that they hold something else."""
    if not chosen:
        return [name for name in names if not _NO_SPEECH.search(name.replace("_", " "))]
    if not (found := [name for name in names if name in chosen]):
        raise FeatlexError(f"has no tier {' or '.join(map(repr, chosen))}, only {', '.join(map(repr, names))}", path)
    return found
