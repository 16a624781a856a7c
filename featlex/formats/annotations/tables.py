"""Turns in rows: FAVE's table, ELAN's and Audacity's exports, and any table whose header names its times and text."""

from __future__ import annotations

import re
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.formats.annotations.turns import CLOCK, Document, Turn, seconds, timed
from featlex.formats.sheets import TAB, Row, Sheet, parse_sheet, plain_name
from featlex.formats.transcripts import TEXT_COLUMNS

_TIME = re.compile(rf"-?(?:\d+(?:[.,\uff0e]\d*)?|\.\d+)(?:[eE][-+]?\d+)?|{CLOCK}")
_ROLES = {
    "text": (*TEXT_COLUMNS, "annotation", "label"),
    "start": ("start", "starttime", "begin", "begintime", "beg", "onset", "tmin", "xmin", "from", "startms"),
    "end": ("end", "endtime", "stop", "offset", "tmax", "xmax", "to", "endms"),
    "speaker": ("speaker", "name", "speakername", "participant", "tier", "speakerid"),
}


def parse_table(text: str, path: Path) -> Document | None:
    """None if it is no such table."""
    sheet = parse_sheet(text, _ROLES, ["text", "start", "end"], path)
    if sheet.header:
        return _named(sheet, sheet.header, path)
    rows = [row for row in sheet.rows if row.text[0] != "#"]
    fitting = [row for row in rows if _first_time(row) is not None]
    # A sentence that lists numbers between commas is no table.
    if 2 * len(fitting) <= len(rows) or (sheet.delimiter != TAB and path.suffix.lower() in (".txt", ".lab")):
        return None
    return Document.of(_unnamed(sheet, row, path) for row in rows if row.line >= fitting[0].line)


def _named(sheet: Sheet, header: Row, path: Path) -> Document:
    rows = [(row, [sheet.cell(row, role) for role in ("start", "end")]) for row in sheet.rows]
    if bad := next((row for row, times in rows if not all(map(_TIME.fullmatch, times))), None):
        raise FeatlexError("expected a start and an end, in seconds or as 0:01:02.5", path, bad.line)
    is_whispers = header.cells == ["start", "end", "text"] and all(time.isdecimal() for _, own in rows for time in own)
    is_whispers = is_whispers and any(int(times[1][:12]) - int(times[0][:12]) >= 500 for _, times in rows)
    unit = 1000 if is_whispers or plain_name(header.cells[sheet.columns["start"]]).endswith("ms") else 1
    turns = (
        timed(
            sheet.cell(row, "text"),
            sheet.cell(row, "speaker"),
            seconds(start) / unit,
            seconds(end) / unit,
            path,
            row.line,
        )
        for row, (start, end) in rows
    )
    return Document.of(turns, loose=is_whispers)


def _first_time(row: Row) -> int | None:
    """The place of the start. FAVE's two columns before it may be numbers too, but the speaker's name is not."""
    is_time = [bool(_TIME.fullmatch(cell)) for cell in row.cells[:4]]
    return next((place for place in range(len(is_time) - 1) if is_time[place] and is_time[place + 1]), None)


def _unnamed(sheet: Sheet, row: Row, path: Path) -> Turn:
    place = _first_time(row)
    if place is None:
        raise FeatlexError("expected a speaker, a start, an end and the text", path, row.line)
    speaker = next(filter(None, reversed(row.cells[:place])), "")
    start, end, *rest = row.cells[place:]
    # ELAN may give each time in two ways, and the duration.
    if ":" in start and ":" not in end and rest and _TIME.fullmatch(rest[0]):
        end = rest[0]
    while len(rest) > 1 and _TIME.fullmatch(rest[0]):
        rest.pop(0)
    return timed(sheet.joined(rest), speaker, seconds(start), seconds(end), path, row.line)
