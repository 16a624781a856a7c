"""Kaldi's text tables: a key, then the rest of the line."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.files.writing import write_lines


class Row(NamedTuple):
    line: int
    value: str


def read_table(path: Path) -> dict[str, Row]:
    rows: dict[str, Row] = {}
    for number, line in numbered_lines(read_text(path)):
        key, *rest = line.split(maxsplit=1)
        if key in rows:
            raise FeatlexError(f"{key!r} is already on line {rows[key].line}", path, number)
        rows[key] = Row(number, "".join(rest))
    return rows


def read_transcripts(path: Path) -> dict[str, list[str]]:
    """Lines of `utterance token...`."""
    return {key: row.value.split() for key, row in read_table(path).items()}


def write_table(path: Path, rows: Mapping[str, str]) -> None:
    """Sorted bytewise, as Kaldi requires."""
    write_lines(path, (f"{key} {rows[key]}".rstrip() for key in sorted(rows, key=str.encode)))
