"""Master label files."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from featlex.errors import FeatlexError

MLF_HEAD = "#!MLF!#"

_FIELD = re.compile(r""""((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'(?=\s|$)|(\S+)""")
_ESCAPE = re.compile(rb"\\([0-3][0-7][0-7]|.)")


def mlf_entries(lines: Sequence[tuple[int, str]], path: Path) -> Iterator[tuple[int, str, list[str]]]:
    """Each entry's line, file pattern and labels. Of alternatives and of levels, only the first is taken."""
    if not lines or lines[0][1] != MLF_HEAD:
        raise FeatlexError(f"is not a master label file: it does not start with {MLF_HEAD}", path)
    entry: tuple[int, str, list[str]] | None = None
    later = False
    for number, line in lines[1:]:
        if entry is None:
            if line == MLF_HEAD:
                continue
            if not (match := re.fullmatch(r'"([^"]+)"|([^\s"]+\.\w+)', line)):
                raise FeatlexError('expected a file name alone, such as "*/utterance.rec"', path, number)
            entry, later = (number, match[1] or match[2], []), False
        elif line == ".":
            yield entry
            entry = None
        elif re.fullmatch(r'".*\.(lab|rec)"', line):
            raise FeatlexError(f"the entry of line {entry[0]} has not been ended by a line with '.'", path, number)
        elif line == "///":
            later = True
        elif not later:
            fields = list(_FIELD.finditer(line))
            times = next(n for n, each in enumerate(fields) if n in (2, len(fields) - 1) or not each[0].isdecimal())
            entry[2].append(_unescaped(fields[times][1] or fields[times][2] or fields[times][0]))
    if entry is not None:
        raise FeatlexError("this entry is cut short: no line with '.' ends it", path, entry[0])


def _unescaped(text: str) -> str:
    r"""HTK writes bytes outside ASCII in octal.

    >>> _unescaped(r"\'na\303\257ve")
    "'naïve"
    """
    data = _ESCAPE.sub(lambda match: bytes([int(match[1], 8)]) if len(match[1]) == 3 else match[1], text.encode())
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
