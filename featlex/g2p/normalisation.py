"""Text normalisation: from written text to spoken words. Numbers and signs are read as in American English."""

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
_PLAIN_PUNCTUATION = {0x2018: "'", 0x2019: "'", 0x02BC: "'", 0xAD: None}
"""Typographic apostrophes become plain ones, and soft hyphens are dropped."""
_MOST_DIGITS = 6
"""A longer number is read digit by digit."""
_MOST_GROUPED = 15
"""The same limit for a number with commas or a currency sign."""
_MOST_INITIALS = 5
"""A longer word in capitals is not spelt out."""


def said_words(text: str, lexicon: Lexicon) -> list[str]:
    """The spoken words of a text, in the lexicon's spelling or else in lower case. Notes of noises stay as they are.

    >>> from featlex import read_lexicon
    >>> " ".join(said_words("Dr. Noël, 2nd (well-paid) job: $1,200.50 in 1984! [sighs]", read_lexicon()))
    'dr noel second well paid job one thousand two hundred dollars fifty cents in nineteen eighty four [sighs]'
    """
    text = unicodedata.normalize("NFKC", text).translate(_PLAIN_PUNCTUATION)
    # "$2 million" becomes "2 million dollars".
    text = _SCALES.sub(lambda match: f"{match[2]} {match[3]} {_MONEY[match[1]][0]}s", text)

    def look_up(*forms: str) -> str | None:
        """The lexicon's spelling of the first form that it has, trying all with their accents and then without."""
        for form in [*forms, *map(_without_accents, forms)]:
            if spelling := lexicon.spelling(form):
                return spelling
        return None

    all_capitals = text.isupper()
    return [word for token in _TOKEN.findall(text) for word in _token_words(token, look_up, all_capitals)]


def _without_accents(word: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFD", word) if not unicodedata.combining(char))


def _token_words(token: str, look_up: Callable[..., str | None], all_capitals: bool) -> Iterator[str]:
    """The words of one token. In a text that is `all_capitals`, capitals are no sign of an initialism."""
    if NOISE.fullmatch(token):
        yield look_up(token) or token
        return
    if spelling := look_up(*_forms(token)):
        yield spelling
        return
    for piece in _PIECE.finditer(token):
        if letters := piece["letters"]:
            word = letters.strip("'")
            if spelling := look_up(word, letters):
                yield spelling
            elif word.isupper() and word.isalpha() and len(word) <= _MOST_INITIALS and not all_capitals:
                yield from (look_up(initial) or initial.lower() for initial in word)
            else:
                yield look_up(word) or word.lower()
        else:
            reading = _SYMBOLS.get(piece[0]) or _number(piece)
            words = re.findall("[a-z]+", reading.replace(" and ", " "))
            yield from (look_up(word) or word for word in words)


def _forms(token: str) -> list[str]:
    """The forms under which a lexicon may have a whole token, in the order to try them."""
    if re.search(r"[\d%]", token):
        return [token]
    bare = _EDGES.sub("", token)
    # A full stop counts only if it must, as in a.m.
    forms = [bare, token, f"{bare}."]
    # An apostrophe at one end only is part of the word, as in 'em.
    if token.startswith("'") != token.endswith("'"):
        forms.insert(0, token)
    return forms


def _number(piece: re.Match[str]) -> str:
    """The reading of a number that `_PIECE` matched: a time, money, a decimal, an ordinal, a year or a cardinal."""
    digits = piece["whole"].replace(",", "")
    fraction = piece["fraction"]
    ending = (piece["ending"] or "").lower()
    grouped = digits != piece["whole"]
    most_digits = _MOST_GROUPED if grouped or piece["sign"] else _MOST_DIGITS
    if len(digits) > most_digits:
        return _digit_by_digit(digits + (fraction or ""))
    value = int(digits)
    reading = str(num2words(value))
    if piece["minutes"]:
        minutes = int(piece["minutes"])
        if not minutes:
            return reading
        oh = "oh" if minutes < 10 else ""
        return f"{reading} {oh} {num2words(minutes)}"
    if piece["sign"]:
        return _money(piece["sign"], value, reading, fraction)
    if fraction:
        return f"{reading} point {_digit_by_digit(fraction)}"
    if ending and not ending.endswith("s"):
        return str(num2words(value, to="ordinal"))
    if len(digits) > 1 and int(digits[0]) == 0:
        reading = _digit_by_digit(digits)
    elif 1100 <= value < 2100 and not grouped:
        reading = num2words(value, to="year")
    if ending:
        # A plural, as in "the 1980s".
        return re.sub("y$", "ie", reading) + "s"
    return reading


def _money(sign: str, value: int, reading: str, fraction: str | None) -> str:
    """The reading of a sum of money. `value` is its whole part, and `reading` is that part in words."""
    unit, subunit = _MONEY[sign]
    if fraction and len(fraction) != 2:
        return f"{reading} point {_digit_by_digit(fraction)} {unit}s"
    cents = int(fraction or 0)
    if value != 1:
        unit += "s"
    if cents != 1 and subunit == "cent":
        subunit += "s"
    change = f"{num2words(cents)} {subunit}" if cents else ""
    if cents and not value:
        return change
    return f"{reading} {unit} {change}"


def _digit_by_digit(digits: str) -> str:
    return " ".join(num2words(int(digit)) for digit in digits)
