"""Plain-text tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

_HEADINGS = {
    "file": "hypotheses",
    "system": "system",
    "set": "set",
    "engine": "engine",
    "states": "states",
    "gaussians": "Gaussians",
    "n": "words",
    "hits": "hits",
    "substitutions": "sub",
    "deletions": "del",
    "insertions": "ins",
    "error_rate": "error %",
}


def table(rows: Sequence[Sequence[object]]) -> str:
    """Columns lined up, numbers to the right.

    >>> print(table([["a", "n"], ["bcd", 10]]))
    a     n
    bcd  10
    """
    cells = [[f"{cell:.2f}" if isinstance(cell, float) else printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.rjust if isinstance(cell, int | float) else str.ljust for cell in rows[-1]]
    return "\n".join(
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)).rstrip()
        for row in cells
    )


def printable(text: str) -> str:
    """With control characters spelt out, so that a user's text cannot break a line or steer the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def score_table(results: Sequence[Mapping[str, Any]]) -> str:
    keys = [key for key in _HEADINGS if key in results[0]]
    return table([[_HEADINGS[key] for key in keys], *([result[key] for key in keys] for result in results)])
