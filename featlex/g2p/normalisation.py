"""From ordinary text to the words that are said. Numbers and signs are read as in American English."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator

from num2words import num2words

from featlex.lexicon import Lexicon

NOISE = re.compile(r"\[[^][\s][^][\n]{0,40}\]|<[^<>\s][^<>\n]{0,40}>|\{[^{}\s][^{}\n]{0,40}\}")
"""A note of something that is no word, such as `[laughs]`."""

_TOKEN = re.compile(rf"{NOISE.pattern}|(?:(?!{NOISE.pattern})\S)+")
_EDGES = re.compile(r"^[\W_]+|[\W_]+$")
_PIECE = re.compile(
    r"(?P<sign>[$£€])?(?P<whole>\d{1,3}(?:,\d{3})+(?!\d)|\d+)"
    r"(?:\.(?P<fraction>\d+)|:(?P<minutes>[0-5]\d)(?!\d)|(?P<ending>st|nd|rd|th|'?s)(?![^\W_]))?"
    r"|(?P<letters>'?[^\W\d_]+(?:'[^\W\d_]+)*'?)|(?P<symbol>[%&+=@°])",
    re.IGNORECASE,
)
_SYMBOLS = {"%": "percent", "&": "and", "+": "plus", "=": "equals", "@": "at", "°": "degrees"}
_MONEY = {"$": ("dollar", "cent"), "£": ("pound", "pence"), "€": ("euro", "cent")}
_SCALES = re.compile(r"([$£€])([\d.,]+)\s+((?:thousand|[mb]illion|trillion)\b)", re.IGNORECASE)
_MOST_DIGITS = 6
_MOST_GROUPED = 15
_MOST_INITIALS = 5
"""A longer number is read digit by digit, and a longer word in capitals is not spelt out."""


def said_words(text: str, lexicon: Lexicon) -> list[str]:
    """In the lexicon's spelling or else in lower case, with notes of noises left as they are.

    >>> from featlex import read_lexicon
    >>> " ".join(said_words("Dr. Noël, 2nd (well-paid) job: $1,200.50 in 1984! [sighs]", read_lexicon()))
    'dr noel second well paid job one thousand two hundred dollars fifty cents in nineteen eighty four [sighs]'
    """
    text = unicodedata.normalize("NFKC", text).translate({0x2018: "'", 0x2019: "'", 0x02BC: "'", 0xAD: None})
    text = _SCALES.sub(lambda match: f"{match[2]} {match[3]} {_MONEY[match[1]][0]}s", text)

    def known(*forms: str) -> str | None:
        plain = ("".join(c for c in unicodedata.normalize("NFD", f) if not unicodedata.combining(c)) for f in forms)
        return next(filter(None, map(lexicon.spelling, [*forms, *plain])), None)

    return [word for token in _TOKEN.findall(text) for word in _words(token, known, text.isupper())]


def _words(token: str, known: Callable[..., str | None], shouted: bool) -> Iterator[str]:
    bare = _EDGES.sub("", token)
    # An apostrophe at one end only is part of the word, as in 'em. A full stop counts only if it must, as in a.m.
    forms = [*[token] * (token.startswith("'") != token.endswith("'")), bare, token, f"{bare}."]
    if NOISE.fullmatch(token):
        yield known(token) or token
    elif found := known(token) if re.search(r"[\d%]", token) else known(*forms):
        yield found
    else:
        for piece in _PIECE.finditer(token):
            if letters := piece["letters"]:
                word = letters.strip("'")
                found = known(letters.strip("'"), letters)
                spelt = word.isupper() and word.isalpha() and len(word) <= _MOST_INITIALS and not shouted
                yield from [found] if found else (known(each) or each.lower() for each in (word if spelt else [word]))
            else:
                reading = _SYMBOLS.get(piece[0]) or _number(piece)
                yield from (known(word) or word for word in re.findall("[a-z]+", reading.replace(" and ", " ")))


def _number(piece: re.Match[str]) -> str:
    digits = piece["whole"].replace(",", "")
    fraction = piece["fraction"]
    ending = (piece["ending"] or "").lower()
    grouped = digits != piece["whole"]
    if len(digits) > (_MOST_GROUPED if grouped or piece["sign"] else _MOST_DIGITS):
        return _one_by_one(digits + (fraction or ""))
    value = int(digits)
    reading = str(num2words(int(digits)))
    if piece["minutes"]:
        minutes = int(piece["minutes"])
        return f"{reading} {'oh' * (minutes < 10)} {num2words(minutes)}" if minutes else reading
    if piece["sign"]:
        unit, small = _MONEY[piece["sign"]]
        if fraction and len(fraction) != 2:
            return f"{reading} point {_one_by_one(fraction)} {unit}s"
        cents = int(fraction or 0)
        change = f"{num2words(cents)} {small}{'s' * (cents != 1 and small == 'cent')}" if cents else ""
        return f"{reading} {unit}{'s' * (value != 1)} {change}" if value or not cents else change
    if fraction:
        return f"{reading} point {_one_by_one(fraction)}"
    if ending and not ending.endswith("s"):
        return str(num2words(value, to="ordinal"))
    if len(digits) > 1 and int(digits[0]) == 0:
        reading = _one_by_one(digits)
    elif 1100 <= value < 2100 and not grouped:
        reading = num2words(value, to="year")
    return re.sub("y$", "ie", reading) + "s" if ending else reading


def _one_by_one(digits: str) -> str:
    return " ".join(num2words(int(digit)) for digit in digits)
