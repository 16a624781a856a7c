"""Tables as spreadsheets save them: any usual delimiter, quoted cells, and perhaps titles, a header and a total."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

TAB = "\t"
_DELIMITERS = TAB, ";", ",", "|"
_DECLARED = re.compile(r'\A\s*"?sep=([\t;,|])"?[\t;,]*$', re.IGNORECASE | re.MULTILINE)
"""Excel's first line."""
_SAMPLE = 200
_HEAD = 12
"""A header is among so many rows."""
_MOST_BREAKS = 50
"""The most line breaks in one quoted cell."""
_TOTAL = re.compile(r"(?i)(grand )?(total|sum):?")
_AMOUNT = re.compile(r"[-+]?[\d.,]+")

Roles = Mapping[str, Sequence[str]]
"""The names that a header may give each column that is wanted, the likeliest first."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Stripped, and without the empty ones at the end."""
    text: str


class Sheet(NamedTuple):
    delimiter: str
    rows: list[Row]
    """The rows below the header that have a cell."""
    header: Row | None
    columns: dict[str, int]
    """Where the header puts each role."""

    def cell(self, row: Row, role: str) -> str:
        """The last column takes in any delimiters that nobody quoted."""
        place = self.columns.get(role, len(row.cells))
        if self.header and place == len(self.header.cells) - 1:
            return self.joined(row.cells[place:])
        return row.cells[place] if place < len(row.cells) else ""

    def title(self, role: str) -> str:
        """The plain name that the header gives a role, if any."""
        return plain_name(self.header.cells[self.columns[role]]) if self.header and role in self.columns else ""

    def joined(self, cells: Sequence[str]) -> str:
        return (" " if self.delimiter == TAB else f"{self.delimiter} ").join(cells)


def parse_sheet(text: str, roles: Roles, needed: Sequence[str], path: Path | None = None) -> Sheet:
    """A header is a row that names all the `needed` roles. Text with no other delimiter is divided at its tabs."""
    declared = _DECLARED.search(text)
    lines = (text[: declared.start(1) - 4] + text[declared.end() :] if declared else text).split("\n")
    candidates = [declared[1]] if declared else [each for each in _DELIMITERS if each in text]
    for delimiter in candidates:
        for row, _ in zip(_rows(lines, delimiter), range(_HEAD), strict=False):
            columns = columns_of(row.cells, roles)
            if len(row.cells) > 1 and columns.keys() >= set(needed) and _is_header(row, columns):
                below = [each for each in _rows(lines, delimiter) if each.line > row.line and each.cells != row.cells]
                return Sheet(delimiter, _without_total(below), row, columns)
    is_csv = bool(path and ".csv" in map(str.lower, path.suffixes))
    delimiter = declared[1] if declared else next((each for each in candidates if _divides(lines, each, is_csv)), TAB)
    return Sheet(delimiter, _without_total(list(_rows(lines, delimiter))), None, {})


def keys_first(rows: list[Row]) -> list[Row]:
    """Two columns with no header are turned round if most of the first has spaces and none of the second."""
    pairs = [row.cells for row in rows if len(row.cells) == 2]
    is_reversed = 2 * sum(" " in first for first, _ in pairs) > len(rows) > 1
    if not is_reversed or any(" " in last or last[0] in "/[#;" for _, last in pairs):
        return rows
    return [Row(row.line, row.cells[::-1], TAB.join(row.cells[::-1])) for row in rows]


def plain_name(cell: str) -> str:
    """A column's name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", cell).casefold())


def as_number(cell: str) -> str:
    """A cell with a decimal point for a decimal comma, and with plain digits for full-width ones."""
    return unicodedata.normalize("NFKC", cell).replace(",", ".")


def columns_of(cells: Sequence[str], roles: Roles) -> dict[str, int]:
    """Where a header's cells put each role."""
    names = [plain_name(cell) for cell in cells]
    columns: dict[str, int] = {}
    for role, known in roles.items():
        places = (names.index(name) for name in known if name in names)
        if (place := next((each for each in places if each not in columns.values()), None)) is not None:
            columns[role] = place
    return columns


def _is_header(row: Row, columns: Mapping[str, int]) -> bool:
    """One known name may be chance, as in an utterance that says only "text". Then the others must look like names."""
    return len(columns) > 1 or not any(re.search(r"[\d./]", cell) for cell in row.cells)


def _divides(lines: Sequence[str], delimiter: str, is_csv: bool) -> bool:
    """Whether most lines start with a cell that it ends. Prose has commas too, but not after its first word alone."""
    sample = [row for row, _ in zip(_rows(lines, delimiter), range(_SAMPLE), strict=False) if row.text[0] != "#"]
    spaced = is_csv or delimiter == TAB
    fitting = [
        row
        for row in sample
        if len(row.cells) > 1 and row.cells[0] and (spaced or row.text[0] == '"' or len(row.cells[0].split()) == 1)
    ]
    return 2 * len(fitting) > len(sample)


def _rows(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    taken = 0
    for place, line in enumerate(lines):
        if place < taken:
            continue
        cells = line.split(delimiter)
        if '"' in line:
            cells, count = _quoted(lines, place, delimiter)
            taken = place + count
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(place + 1, cells, line.strip())


def _quoted(lines: Sequence[str], place: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of the row that starts there, and how many lines it takes.

    A quotation mark that opens no sound cell is text, as in CMUdict's `"QUOTE` and in Common Voice's sentences.
    """
    own = [re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', lines[place]) if '" ' in lines[place] else lines[place]]
    for line in lines[place + 1 : place + _MOST_BREAKS] if own[0].count('"') % 2 else ():
        own.append(line)
        if '"' in line or TAB in line:
            break
    if TAB in own[-1].partition('"')[0] and len(own) > 1:
        return lines[place].split(delimiter), 1
    reader = csv.reader((f"{line}\n" for line in own), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return lines[place].split(delimiter), 1


def _without_total(rows: list[Row]) -> list[Row]:
    first, *rest = rows[-1].cells if len(rows) > 1 else [""]
    amounts = [cell for cell in rest if cell]
    return rows[:-1] if _TOTAL.fullmatch(first) and amounts and all(map(_AMOUNT.fullmatch, amounts)) else rows
