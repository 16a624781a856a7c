"""Turns in rows: FAVE's table, ELAN's and Audacity's exports, and any table whose header names its times and text."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import dropwhile, takewhile
from pathlib import Path
from statistics import median

from featlex.errors import FeatlexError
from featlex.formats.annotations.tiers import document_of_tiers
from featlex.formats.annotations.turns import CLOCK, Document, Turn, seconds, timed
from featlex.formats.sheets import TAB, Row, Sheet, parse_sheet, plain_name
from featlex.formats.transcripts import TEXT_COLUMNS

_TIME = re.compile(rf"-?(?:\d+(?:[.,\uff0e]\d*)?|\.\d+)(?:[eE][-+]?\d+)?|{CLOCK}")
_SPACED_TIMES = re.compile(r"(?m)^ *(\d+\.\d+) +(\d+\.\d+) +(?=\S)")
_UNITS = "", "s", "sec", "seconds", "ms", "msec", "ssmsec", "hhmmssms"
_STARTS = "start", "starttime", "begin", "begintime", "beg", "onset", "tmin", "xmin", "from"
_ENDS = "end", "endtime", "stop", "offset", "tmax", "xmax", "to"
_ROLES = {
    "text": (*TEXT_COLUMNS, "annotation", "label"),
    "start": [name + unit for unit in _UNITS for name in _STARTS],
    "end": [name + unit for unit in _UNITS for name in _ENDS],
    "speaker": ("speaker", "name", "speakername", "participant", "speakerid"),
    "tier": ("tier",),
}
_SLOWEST_SECONDS = 10
"""Nobody takes so many seconds over a letter. Whole times that would mean that are milliseconds."""

_Cells = Iterator[tuple[str, Turn]]
"""Each turn, after the name of its tier."""


def parse_table(text: str, path: Path, chosen: Sequence[str] = ()) -> Document | None:
    """The turns in a table, or None if the text is no such table. `chosen` are the tiers to read."""
    if 2 * len(_SPACED_TIMES.findall(text)) > len(text.strip().split("\n")):
        text = _SPACED_TIMES.sub(r"\1\t\2\t", text)
    elif path.suffix.lower() == ".lab" and not re.match(r"\s*\d+\.\d+\t", text):
        return None
    sheet = parse_sheet(text, _ROLES, ["start", "end"], path)
    rows = [row for row in sheet.rows if row.text[0] != "#"]
    fitting = [row for row in rows if _first_time(row) is not None]
    # A sentence that lists numbers between commas is no table.
    may_be_prose = sheet.delimiter != TAB and path.suffix.lower() in (".txt", ".lab")
    if sheet.header and ("text" in sheet.columns or fitting):
        cells = list(_named(sheet, sheet.header, path))
    elif 2 * len(fitting) > len(rows) and not may_be_prose:
        below_titles = dropwhile(lambda row: not any(map(_TIME.fullmatch, row.cells[1:])), rows)
        cells = [_unnamed(sheet, row, path) for row in below_titles]
    else:
        return None
    tiers: dict[str, list[Turn]] = {}
    for name, turn in cells:
        tiers.setdefault(name, []).append(turn)
    document = document_of_tiers(tiers, chosen if any(tiers) else (), path)
    # A table's turns stay in the order of time, whatever their tiers.
    turns = sorted(document.turns, key=lambda turn: turn.start or 0)
    return _with_true_times(Document.of(turns, loose=document.loose, notes=document.notes), sheet)


def _with_true_times(document: Document, sheet: Sheet) -> Document:
    """The document with its times in seconds, and with an end for labels that mark only a point."""
    header = [plain_name(cell) for cell in sheet.header.cells] if sheet.header else []
    turns = document.turns
    is_stated = bool(header and re.search("(?<!ss)ms(ec)?$", header[sheet.columns["start"]]))
    if is_stated or _seem_milliseconds(turns):
        turns = [turn._replace(start=(turn.start or 0) / 1000, end=(turn.end or 0) / 1000) for turn in turns]
        is_whispers = header in (["start", "end", "text"], ["start", "end", "speaker", "text"])
        notes = [*document.notes, "its times are read as milliseconds"]
        document = document._replace(turns=turns, loose=document.loose or is_whispers, notes=notes)
    if turns and all(turn.start == turn.end for turn in turns):
        starts = [*(turn.start or 0 for turn in turns), math.inf]
        turns = [turn._replace(end=starts[bisect_right(starts, turn.start or 0)]) for turn in turns]
        notes = [*document.notes, "its labels have no length, so each is taken to last until the next"]
        document = document._replace(turns=turns, loose=True, notes=notes)
    return document


def _seem_milliseconds(turns: Sequence[Turn]) -> bool:
    spans = [(turn.start or 0.0, turn.end or 0.0, len(turn.text)) for turn in turns]
    is_whole = bool(spans) and all(start % 1 == 0 and end % 1 == 0 for start, end, _ in spans)
    return is_whole and median((end - start) / letters for start, end, letters in spans) >= _SLOWEST_SECONDS


def _named(sheet: Sheet, header: Row, path: Path) -> _Cells:
    """If no column is called text or the like, each column of words after the times is a tier, as ELAN can write."""
    later = (place for place in range(sheet.columns["end"], len(header.cells)) if place not in sheet.columns.values())
    columns = [
        place for place in later if _holds_words(sheet.rows, place) and "file" not in header.cells[place].lower()
    ]
    if "text" not in sheet.columns and not columns:
        raise FeatlexError("has times, but no column of text", path, header.line)
    for row in sheet.rows:
        times = [sheet.cell(row, role) for role in ("start", "end")]
        if not all(map(_TIME.fullmatch, times)):
            raise FeatlexError("expected a start and an end, in seconds or as 0:01:02.5", path, row.line)
        start, end = map(seconds, times)
        speaker = sheet.cell(row, "speaker")
        if "text" in sheet.columns:
            texts = {sheet.cell(row, "tier"): sheet.cell(row, "text")}
        else:
            texts = {header.cells[place]: row.cells[place] for place in columns if place < len(row.cells)}
        for tier, text in texts.items():
            yield tier, timed(text, speaker or tier, start, end, path, row.line)


def _holds_words(rows: Sequence[Row], place: int) -> bool:
    return any(cell and not _TIME.fullmatch(cell) for row in rows for cell in row.cells[place : place + 1])


def _first_time(row: Row) -> int | None:
    """The place of the start. FAVE's two columns before it may be numbers too, but the speaker's name is not."""
    is_time = [bool(_TIME.fullmatch(cell)) for cell in row.cells[:4]]
    return next((place for place in range(len(is_time) - 1) if is_time[place] and is_time[place + 1]), None)


def _unnamed(sheet: Sheet, row: Row, path: Path) -> tuple[str, Turn]:
    place = _first_time(row)
    if place is None:
        raise FeatlexError("expected a speaker, a start, an end and the text", path, row.line)
    names = list(filter(None, row.cells[:place])) or [""]
    cells = row.cells[place:]
    # ELAN may give each time in several ways, and then the duration.
    times = list(takewhile(_TIME.fullmatch, cells[: max(len(cells) - 1, 2)]))
    ways = 1 + len(list(takewhile(lambda time: _restates(time, times[0]), times[1 : len(times) // 2])))
    start = seconds(times[0])
    end = seconds(times[ways])
    text = sheet.joined(cells[len(times) :])
    # Where an annotation is empty, its duration is the last cell.
    if place > 1 and _TIME.fullmatch(text) and math.isclose(seconds(text), end - start, abs_tol=0.002):
        text = ""
    return names[0], timed(text, names[-1], start, end, path, row.line)


def _restates(time: str, first: str) -> bool:
    """Whether it is the same time, in seconds or in milliseconds."""
    return time != first and any(math.isclose(seconds(time), unit * seconds(first)) for unit in (1, 1000))
