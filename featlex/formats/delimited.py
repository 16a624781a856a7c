"""Comma- and tab-separated tables."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable


def delimited(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front.

    >>> print(delimited([["=a", "b,c", -1.5]]))
    '=a,"b,c",-1.5
    """
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell for cell in row]
        for row in rows
    )
    return text.getvalue().removesuffix("\n")
