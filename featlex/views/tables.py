"""Plain-text tables."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from featlex.formats.delimited import delimited

_NUMBER = re.compile(r"(-?\d+\.\d+)?")
"""A decimal is no formula, though it starts with a minus. An empty cell needs no quotes either."""


def table(rows: Sequence[Sequence[object]]) -> str:
    """Columns lined up, numbers to the right. None is a dash.

    >>> print(table([["a", "n"], ["bcd", 10]]))
    a     n
    bcd  10
    """
    cells = [[cell_text(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.rjust if numbers else str.ljust for numbers in numeric_columns(rows)]
    return "\n".join(
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)).rstrip()
        for row in cells
    )


def numeric_columns(rows: Sequence[Sequence[object]]) -> list[bool]:
    return [any(isinstance(cell, int | float) for cell in column) for column in zip(*rows, strict=True)]


def cell_text(cell: object) -> str:
    return "-" if cell is None else f"{cell:.2f}" if isinstance(cell, float) else printable(str(cell))


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it cannot break a line or steer the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def tab_line(cells: Iterable[str]) -> str:
    """One line that a spreadsheet reads back as those cells, none of them a formula."""
    return "\t".join(cell if _NUMBER.fullmatch(cell) else delimited([[printable(cell)]], "\t") for cell in cells)
