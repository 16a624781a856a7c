"""Pronunciation dictionaries in the layouts of CMUdict, Sphinx, TIMIT, Kaldi, MFA, HTK and IPA word lists."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from featlex.formats.files import numbered_lines
from featlex.formats.htk.names import FIELD, unescaped


class Layout(NamedTuple):
    """What is notation, and not part of a word."""

    comments: bool = False
    variants: bool = False
    """`read(2)`."""
    slashes: bool = False
    """`read~v /r iy1 d/`, and `/a/, /b/` for two variants."""
    htk: bool = False
    """Quotes, escapes and `[output]` symbols."""


FORMATS = {
    "cmudict": Layout(comments=True, variants=True),
    "sphinx": Layout(comments=True, variants=True),
    "timit": Layout(comments=True, slashes=True),
    "kaldi": Layout(),
    "mfa": Layout(),
    "htk": Layout(htk=True),
    "ipa": Layout(comments=True, variants=True, slashes=True),
}
STORED = Layout(variants=True)
"""That of the lexicon inside a model, which no guess may change."""

SILENCES = re.compile(r"(?i)sil|sp|pau|h#")
NOISES = re.compile(r"(?i)spn|nsn|lau|laughter|noise|oov|garbage|\+\w+\+")
"""What recipes call their phones for sounds other than words."""

# `;SEMI-COLON` and `#SHARP-SIGN` are CMUdict headwords, so a comment mark must be doubled or stand alone.
_COMMENT = re.compile(r";;|##|[;#](\s|$)")
_VARIANT = re.compile(r"(.+)\(\d+\)")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_HTK_SIGN = re.compile(r"""(?m)^[ \t]*(\\['"]|"[^"\n]+"[ \t]|\S*\\[0-3][0-7][0-7]|\S+[ \t]+\[\S*\][ \t]+[\w.])""")
_MOST_NUMBERS = 4
"""MFA and Kaldi may follow a pronunciation's probability with three about silence."""


class RawEntry(NamedTuple):
    line: int
    word: str
    tokens: list[str]
    """Phones and marks, unchecked."""
    probability: float = 1.0
    output: str | None = None
    """What HTK prints for the word, if not the word."""
    slashed: bool = False


def layout_of(text: str) -> Layout:
    """Everything that cannot be mistaken, and HTK's notation if some line shows it."""
    hinted = any(sign in text for sign in '["\\')
    return Layout(comments=True, variants=True, slashes=True, htk=hinted and bool(_HTK_SIGN.search(text)))


def parse_entries(text: str, layout: Layout | None = None) -> Iterator[RawEntry]:
    layout = layout_of(text) if layout is None else layout
    for number, line in numbered_lines(text):
        if layout.comments and _COMMENT.match(line):
            continue
        word, *tokens = line.split()
        output = None
        probability = 1.0
        if layout.htk and (head := FIELD.match(line)):
            word = "_".join(unescaped(head).split()) or word
            tokens = line[head.end() :].split()
            if tokens and (symbol := FIELD.fullmatch(tokens[0])) and re.fullmatch(r"\[.*\]", unescaped(symbol)):
                output = unescaped(symbol)[1:-1]
                tokens = tokens[1:]
        elif layout.slashes and "\t/" in line:
            phrase, _, rest = line.partition("\t/")
            word = "_".join(phrase.split())
            tokens = f"/{rest}".split()
        if layout.comments and "#" in line:
            tokens = tokens[: next((index for index, token in enumerate(tokens) if token[0] == "#"), None)]
        if tokens and tokens[0][0] in "0123456789.+-" and _NUMBER.fullmatch(tokens[0]):
            numbers = next((n for n, token in enumerate(tokens) if not _NUMBER.fullmatch(token)), len(tokens))
            probability = float(tokens[0])
            tokens = tokens[min(numbers, _MOST_NUMBERS) :]
        variants = [tokens]
        if slashed := bool(layout.slashes and tokens and tokens[0][0] + tokens[-1][-1] in ("//", "[]")):
            word = word.split("~")[0] or word
            variants = [each.split() for each in re.split(r"[/\]]? ?, ?[/\[]?", " ".join(tokens)[1:-1])]
        elif layout.slashes and "," in line and not (joined := " ".join(tokens)).isascii():
            variants = [each.split() for each in joined.split(",")]
        if layout.variants and word[-1] == ")" and (variant := _VARIANT.fullmatch(word)):
            word = variant[1]
        for phones in variants:
            yield RawEntry(number, word, phones, probability, output, slashed)


def entry_line(word: str, phones: str, probability: float = 1.0) -> str:
    """A variant number keeps a headword such as `#` or `a(1)` from being misread."""
    head = f"{word}(1)" if word[-1] == ")" or word in ("#", ";") else word
    return f"{head} {phones}" if probability == 1 else f"{head} {probability} {phones}"
