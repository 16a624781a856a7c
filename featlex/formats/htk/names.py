"""Names that every HTK tool accepts, and HTK's quotes and escapes."""

from __future__ import annotations

import re
import unicodedata

MAX_STRING = 255
FIELD = re.compile(r""""((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'(?=\s|$)|(\S+)""")
"""A string, quoted or not."""

_MAX_STEM = 54
_ESCAPE = re.compile(rb"\\([0-3][0-7][0-7]|.)")


class Namer:
    """Gives out distinct names of the form `[A-Za-z][A-Za-z0-9_]*`, at most 64 characters long.

    The prefix keeps HTK from reading `2nd`, `nancy` or `information` as a probability.

    >>> namer = Namer("w_")
    >>> [namer(word) for word in ("read", "read", "a.m.", "naïve")]
    ['w_read', 'w_read_2', 'w_a_m_', 'w_naive']
    """

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._taken: set[str] = set()
        self._counts: dict[str, int] = {}

    def __call__(self, text: str) -> str:
        plain = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
        name = stem = self._prefix + re.sub(r"[^a-z0-9]", "_", plain.lower())[:_MAX_STEM]
        while name in self._taken:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}_{self._counts[stem]}"
        self._taken.add(name)
        return name


def escape(word: str) -> str:
    r"""A word as a dictionary or label file must write it: a leading quote would open a string.

    >>> print(escape("'em"), escape("it's"))
    \'em it's
    """
    word = word.replace("\\", "\\\\")
    return f"\\{word}" if word[0] in "'\"" else word


def unescaped(field: re.Match[str]) -> str:
    r"""HTK writes bytes outside ASCII in octal.

    >>> unescaped(FIELD.match(r"\'na\303\257ve"))
    "'naïve"
    """
    text = field[1] or field[2] or field[0]
    if "\\" not in text:
        return text
    data = _ESCAPE.sub(lambda match: bytes([int(match[1], 8)]) if len(match[1]) == 3 else match[1], text.encode())
    try:
        return unicodedata.normalize("NFC", data.decode())
    except UnicodeDecodeError:
        return data.decode("latin-1")
