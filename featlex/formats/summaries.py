"""alignments.tsv: how each recording fared in `align` or `measure`, and where its audio and its TextGrid are."""

from __future__ import annotations

import csv
import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.formats.delimited import delimited

SUMMARY_FILE = "alignments.tsv"
MEASUREMENTS_FILE = "measurements.tsv"


class Summary(NamedTuple):
    """One recording's row. docs/guides/align.md explains the columns."""

    recording: str
    status: str
    seconds: float | None = None
    adapted: str = ""
    misfit: float | None = None
    worst_at: float | None = None
    cause: str = ""
    check: str = ""
    audio: str = ""
    textgrid: str = ""
    """Both paths start from the table's folder."""
    speaker: str = ""
    channels: str = ""
    transcript: str = ""


class Listed(NamedTuple):
    """A recording that has a TextGrid. Audio that is no file of its own has no path."""

    name: str
    speaker: str
    audio: Path | None
    textgrid: Path
    channels: Mapping[str, int]


def summary_text(rows: Iterable[Summary]) -> str:
    return delimited([Summary._fields, *sorted(rows, key=lambda row: row.recording)], "\t")


def path_cell(path: Path, folder: Path) -> str:
    """The way from a folder to a file, so that the two may move together."""
    whole = path.parent.resolve() / path.name
    start = folder.resolve()
    way = Path(os.path.relpath(whole, start) if whole.drive == start.drive else whole).as_posix()
    return way if way[0].isalnum() or way[0] == "." else f"./{way}"


def channels_cell(channels: Mapping[str, int]) -> str:
    """Each speaker's channel, counted from 1, in JSON."""
    return json.dumps({name: number + 1 for name, number in sorted(channels.items())}) if channels else ""


def read_listed(path: Path) -> Iterator[Listed]:
    """The recordings of a summary that have a TextGrid, with their channels counted from 0."""
    rows = csv.DictReader(io.StringIO(read_text(path)), delimiter="\t", restval="")
    if not {"recording", "audio", "textgrid"} <= set(rows.fieldnames or ()):
        raise FeatlexError("does not say where the recordings are: name them, and this folder as --textgrids", path, 1)
    for row in rows:
        try:
            channels = {name: int(number) - 1 for name, number in json.loads(row.get("channels") or "{}").items()}
        except (ValueError, TypeError, AttributeError):
            raise FeatlexError('expected channels such as {"Ann": 1}', path, rows.line_num) from None
        if row["textgrid"]:
            audio = path.parent / row["audio"] if row["audio"] else None
            yield Listed(row["recording"], row.get("speaker", ""), audio, path.parent / row["textgrid"], channels)
