"""Pronunciation dictionaries in the layouts of CMUdict, Sphinx, Kaldi and TIMIT."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from featlex.formats.files import numbered_lines

# `;SEMI-COLON` and `#SHARP-SIGN` are CMUdict headwords, so a comment mark must be doubled or stand alone.
_COMMENT = re.compile(r";;|##|[;#](\s|$)")
_VARIANT = re.compile(r"(.+)\(\d+\)")


class RawEntry(NamedTuple):
    line: int
    word: str
    tokens: list[str]


def parse_entries(text: str) -> Iterator[RawEntry]:
    """Each line's headword, without its variant number or TIMIT tag, and its unchecked phones and marks."""
    for number, line in numbered_lines(text):
        if _COMMENT.match(line):
            continue
        word, *tokens = line.split()
        if "#" in line:
            tokens = tokens[: next((index for index, token in enumerate(tokens) if token[0] == "#"), None)]
        if tokens and tokens[0][0] == "/" and tokens[-1][-1] == "/":
            word, tokens = word.split("~")[0] or word, " ".join(tokens).strip("/").split()
        if word[-1] == ")" and (variant := _VARIANT.fullmatch(word)):
            word = variant[1]
        yield RawEntry(number, word, tokens)
