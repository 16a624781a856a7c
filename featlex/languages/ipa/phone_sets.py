"""A table from another phone set to IPA."""

from __future__ import annotations

import re
from itertools import dropwhile
from pathlib import Path

from featlex.errors import Faults, FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.formats.lexicons import NOISES, SILENCES
from featlex.languages.inventory import NOT_IN_NAMES, is_phone_name
from featlex.languages.ipa.segments import describe
from featlex.languages.ipa.transcriptions import Style, characters_of
from featlex.phonology.bundles import PhonologyError

_ROW = re.compile(r"""(?:"([^"]+)"|(\S+?))(?:\s*[,;]\s*|\s+(?:[:=\u2192]|[-=]>)\s+|:\s+(?=\S)|\s+)(.+)""")
_COMMENT = re.compile(r"(?:^|\s)#(?:\s.*)?$|^(?:##|;;).*")
_HEADER = re.compile(r"(?i)\bipa\b|^[a-z]{5,}(?:[\s,;]+[a-z]{5,}.*)?$")
"""Or a title."""


def read_phone_set(path: Path) -> dict[str, str]:
    """Each line has a symbol and its IPA, in either order. A header and lines for silence and noise are passed over."""
    table: dict[str, str] = {}
    faults: list[str] = []
    rows = [
        (number, row) for number, line in numbered_lines(read_text(path)) if (row := _COMMENT.sub("", line).strip())
    ]
    cells = [(number, *_cells(row)) for number, row in dropwhile(lambda each: _HEADER.search(each[1]), rows)]
    if all(sound.isascii() for _, _, sound in cells) and not all(symbol.isascii() for _, symbol, _ in cells):
        cells = [(number, sound, symbol) if sound else (number, symbol, sound) for number, symbol, sound in cells]
    for number, symbol, sound in cells:
        if SILENCES.fullmatch(symbol) or NOISES.fullmatch(symbol):
            continue
        try:
            ipa = _checked(symbol, sound)
            if table.setdefault(symbol, ipa) != ipa:
                raise PhonologyError(f"{symbol!r} is already {table[symbol]!r}")
        except PhonologyError as error:
            faults.append(f"{path}:{number}: {error}")
    if faults:
        raise Faults(faults)
    if not table:
        raise FeatlexError("holds no phones: each line should have a symbol and its IPA", path)
    return table


def _cells(row: str) -> tuple[str, str]:
    # After a tab, a colon at the end of a symbol is part of it.
    cells = [cell.strip() for cell in row.split("\t") if cell.strip()]
    match = _ROW.fullmatch(row)
    if len(cells) > 1:
        symbol = re.sub('^"(.+)"$', r"\1", cells[0])
        sound = cells[1]
    elif match:
        symbol = match[1] or match[2]
        sound = re.split("[,;]", match[3])[0]
        symbol += ":" * (row.startswith(f"{symbol}:") and sound.rstrip('/]"').endswith(("\u02d0", ":")))
    else:
        symbol = row
        sound = ""
    return symbol, "".join(sound.strip('"').split())


def _checked(symbol: str, sound: str) -> str:
    if not sound:
        raise PhonologyError(f"expected the IPA for {symbol[:40]!r} after it")
    if not is_phone_name(symbol):
        raise PhonologyError(f"{symbol[:40]!r} cannot be a phone: {NOT_IN_NAMES}")
    ipa = "".join(each.ipa for each in characters_of(sound, Style()))
    describe(ipa)
    return ipa
