"""The tables of a folder that `align` or `measure` wrote."""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from featlex.aligner.outputs import MISMATCHES_FILE
from featlex.annotation import Annotation
from featlex.annotation.editing import inside
from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.formats import textgrid
from featlex.formats.summaries import MEASUREMENTS_FILE, SUMMARY_FILE, read_listed

Row = dict[str, Any]
"""A table's row by column, with None for an empty cell."""

TEXTS = "speaker", "word", "phone", "previous", "next", "stress", "position", "realisation", "doubt"
TIMES = "start", "end", "release", "voice_onset"
MEASURES = "duration_ms", "vot_ms", "closure_ms", "f0_hz", "f1_hz", "f2_hz", "f3_hz", "voiced_share", "confidence"
"""The columns of measurements that the page shows."""
TRACKS = {
    f"f{formant}{infix}_hz": share
    for formant in (1, 2, 3)
    for infix, share in {"_20": 0.2, "_35": 0.35, "": 0.5, "_65": 0.65, "_80": 0.8}.items()
}
"""The columns of formants, and how far into its phone each is measured."""

_PLACES = {"labial": "pbɓ", "coronal": "tdʈɖɗ", "palatal": "cɟʄ", "dorsal": "kg\u0261ɠqɢ"}
_GUARD = re.compile(r"^'(?=[=+\-@\t\r])")
"""What keeps a spreadsheet from running a cell as a formula."""


@dataclass(frozen=True)
class Listed:
    """A recording, with its rows in the folder's tables."""

    name: str
    summary: Row
    audio: Path | None
    channel: int | None
    """The channel, from 0, if all its speakers were given the same one."""
    textgrid: Path
    mismatches: Sequence[Row]
    tokens: Sequence[Row]
    """A row for each measured phone."""


def lists_recordings(folder: Path) -> bool:
    return (folder / SUMMARY_FILE).is_file()


def read_folder(folder: Path) -> list[Listed]:
    summaries = list(_rows(folder / SUMMARY_FILE, ["recording", "status"], ["worst_at"]))
    mismatches = _by_recording(folder / MISMATCHES_FILE, ["kind"], ["start", "end"])
    tokens = _by_recording(folder / MEASUREMENTS_FILE, ["phone"], [*TIMES, *MEASURES, *TRACKS])
    channels = _channels(folder) if any(row.get("channels") for row in summaries) else {}
    listed = []
    for row in summaries:
        name = row["recording"]
        audio = folder / row["audio"] if row.get("audio") else None
        grid = folder / (row.get("textgrid") or name + textgrid.SUFFIX)
        listed.append(
            Listed(name, row, audio, channels.get(name), grid, mismatches.get(name, []), tokens.get(name, []))
        )
    return listed


def unmeasured_tokens(annotation: Annotation) -> Iterator[Row]:
    """What a TextGrid alone tells of its phones."""
    for speaker, tiers in annotation.speakers.items():
        for word in tiers.get("words", ()):
            for start, end, phone in inside(tiers.get("phones", ()), word):
                labels = {"speaker": speaker or None, "word": word.label, "phone": phone}
                yield {**labels, "start": start, "end": end, "duration_ms": round(1000 * (end - start))}


def place_of(stop: str) -> str:
    """The place of a stop that is written in IPA, X-SAMPA or ARPAbet.

    >>> [place_of(each) for each in ("P", "t̪ʰ", "k_h", "ch")]
    ['labial', 'coronal', 'dorsal', 'other']
    """
    letters = [each for each in stop.partition("_")[0].lower() if unicodedata.category(each) in ("Ll", "Lo")]
    return next((place for place, own in _PLACES.items() if len(letters) == 1 and letters[0] in own), "other")


def _channels(folder: Path) -> dict[str, int]:
    used = {each.name: set(each.channels.values()) for each in read_listed(folder / SUMMARY_FILE)}
    return {name: own.pop() for name, own in used.items() if len(own) == 1}


def _by_recording(path: Path, needed: Sequence[str], numbers: Sequence[str]) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    if path.is_file():
        for row in _rows(path, ["recording", "start", "end", *needed], numbers):
            groups[row["recording"]].append(row)
    return groups


def _rows(path: Path, needed: Sequence[str], numbers: Sequence[str]) -> Iterator[Row]:
    """The rows, each of which must fill the `needed` columns."""
    reader = csv.reader(io.StringIO(read_text(path)), delimiter="\t")
    try:
        header = next(reader, [])
        for cells in filter(any, reader):
            texts = (_GUARD.sub("", cell) if cell.startswith("'") else cell or None for cell in cells)
            row: Row = dict(zip(header, texts, strict=False))
            if lacking := [column for column in needed if row.get(column) is None]:
                raise ValueError(f"has no {lacking[0]!r}: the table should be as featlex wrote it, with tabs")
            yield row | {column: _number(row[column], column) for column in numbers if row.get(column)}
    except (ValueError, csv.Error) as error:
        raise FeatlexError(str(error), path, reader.line_num) from None


def _number(cell: str, column: str) -> float | None:
    """A table may have been through R, which writes NA, or through a spreadsheet with decimal commas."""
    try:
        number = math.nan if cell == "NA" else float(cell.replace(",", "."))
    except ValueError:
        raise ValueError(f"{column} is {cell!r}, which is no number") from None
    return number if math.isfinite(number) else None
