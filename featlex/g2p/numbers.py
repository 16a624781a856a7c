"""The ways in which a written number may be read in American English, the likeliest first."""

from __future__ import annotations

import re

NUMBER = (
    r"(?P<minus>(?<![\w-])[-\u2212](?=[$£€]?\.?\d))?(?P<sign>[$£€])?"
    r"(?:(?P<above>\d{1,2})(?P<slash>[/\u2044])(?P<below>[1-9]\d?)(?![\d/])"
    r"|(?P<whole>\d{1,3}(?:,\d{3})+(?!\d)|\d+|(?<![\w.])(?=\.\d))"
    r"(?:\.(?P<fraction>\d+)|:(?P<minutes>[0-5]\d)(?!\d)|(?P<ending>st|nd|rd|th|'?s)(?![^\W_]))?)"
    r"(?(sign)(?:_?(?P<scale>thousand|[mb]illion|trillion|bn|mn|[kmb])(?![^\W_]))?)"
)

_MONEY = {"$": ("dollar", "cent"), "£": ("pound", "pence"), "€": ("euro", "cent")}
_SCALES = {"k": "thousand", "m": "million", "mn": "million", "b": "billion", "bn": "billion"}
_PARTS = {2: ("half", "halves"), 4: ("quarter", "quarters")}
_MOST_DIGITS = 6
"""A longer number is likelier to be read digit by digit."""
_MOST_GROUPED = 15
"""The same limit for a number with commas or a currency sign."""


def number_readings(number: re.Match[str], *, after_number: bool = False) -> list[str]:
    """The readings of a match of NUMBER. A fraction that comes `after_number` may start with "and"."""
    if number["above"]:
        readings = _fractions(int(number["above"]), int(number["below"]), after_number)
    else:
        readings = _unsigned(number)
    if number["minus"]:
        readings = [f"{word} {reading}" for word in ("minus", "negative", "") for reading in readings]
    return list(dict.fromkeys(" ".join(re.findall("[a-z']+", reading)) for reading in readings))


def roman_readings(numeral: str) -> list[str]:
    """Nothing unless it is one from II to XXXIX."""
    if len(numeral) < 2 or not (match := re.fullmatch("(X{0,3})(IX|IV|V?I{0,3})", numeral)):
        return []
    value = 10 * len(match[1]) + {"IX": 9, "IV": 4}.get(match[2], 5 * match[2].count("V") + match[2].count("I"))
    return [reading.replace("-", " ") for reading in (_cardinal(value), f"the {_ordinal(value)}", _ordinal(value))]


def _unsigned(number: re.Match[str]) -> list[str]:
    digits = number["whole"].replace(",", "")
    fraction = number["fraction"] or ""
    ending = (number["ending"] or "").lower()
    is_amount = digits != number["whole"] or bool(number["sign"])
    if len(digits) > _MOST_GROUPED:
        return _digit_by_digit(digits + fraction)
    value = int(digits or 0)
    if number["minutes"]:
        return _times(value, int(number["minutes"]))
    if number["sign"]:
        return _money(number["sign"], value, fraction, (number["scale"] or "").lower())
    if fraction:
        return _decimals(digits, fraction)
    if ending and not ending.endswith("s"):
        return [_ordinal(value), f"the {_ordinal(value)}"]
    readings = _cardinals(value) if is_amount else _plain(digits)
    # A plural, as in "the 1980s".
    return [re.sub("y$", "ie", reading) + "s" for reading in readings] if ending else readings


def _plain(digits: str) -> list[str]:
    value = int(digits)
    singly = _digit_by_digit(digits)
    if len(digits) > _MOST_DIGITS or (len(digits) > 1 and not int(digits[0])):
        return [*singly, *_cardinals(value)[:1]]
    paired = [f"{_cardinal(value // 100)} {_after_pair(value % 100)}"] if 100 < value < 10_000 and value % 100 else []
    years = [_spelt(value, "year").replace(" and ", " ")] if 1100 <= value < 2100 else []
    return [*years, *_cardinals(value), *paired, *singly]


def _spelt(value: int, kind: str) -> str:
    """num2words loads all its languages, which a text with no number need not wait for."""
    from num2words import num2words

    return str(num2words(value, to=kind))


def _cardinal(value: int) -> str:
    return _spelt(value, "cardinal").replace(" and ", " ")


def _ordinal(value: int) -> str:
    return _spelt(value, "ordinal").replace(" and ", " ")


def _cardinals(value: int) -> list[str]:
    """A number's readings with and without "and", with "a" for "one", and in hundreds."""
    readings = [_cardinal(value), _spelt(value, "cardinal")]
    readings += [re.sub("^one ", "a ", reading) for reading in readings]
    if 1000 < value < 10_000 and value % 1000 >= 100:
        rests = [f"{joint} {_cardinal(value % 100)}" for joint in ("", "and")] if value % 100 else [""]
        readings += [f"{_cardinal(value // 100)} hundred {rest}" for rest in rests]
    return readings


def _after_pair(value: int) -> str:
    """The last two digits of a year or a time."""
    return f"oh {_cardinal(value)}" if value < 10 else _cardinal(value)


def _digit_by_digit(digits: str) -> list[str]:
    reading = " ".join(_cardinal(int(digit)) for digit in digits)
    return [reading, reading.replace("zero", "oh")]


def _decimals(digits: str, fraction: str) -> list[str]:
    value = int(digits or 0)
    wholes = _cardinals(value)[:2] if value else ["zero", "", "oh"] if digits else ["", "zero"]
    parts = [*_digit_by_digit(fraction), *([_cardinal(int(fraction))] if len(fraction) == 2 else [])]
    halves = [f"{_cardinal(value)} and a half"] if value and fraction == "5" else []
    return [*(f"{whole} point {part}" for whole in wholes for part in parts), *halves]


def _times(hour: int, minutes: int) -> list[str]:
    hours = [_cardinal(hour), *([_cardinal(hour - 12)] if 12 < hour < 24 else [])]
    if not minutes:
        return [*hours, *(f"{each} o'clock" for each in hours), f"{hours[0]} hundred"]
    past = {15: ["quarter past", "a quarter past"], 30: ["half past"]}.get(minutes, [])
    return [*(f"{each} {_after_pair(minutes)}" for each in hours), *(f"{each} {hours[-1]}" for each in past)]


def _fractions(above: int, below: int, after_number: bool) -> list[str]:
    """Or a date, a score or "24/7"."""
    names = [_PARTS.get(below, ("", ""))[above != 1], (_ordinal(below) + "s" * (above != 1)) * (below > 2)]
    counts = ["a", "one"] if above == 1 else [_cardinal(above)]
    parts = [f"{count} {name}" for name in names if name for count in counts] if above < below else []
    joined = [f"and {part}" for part in parts] if after_number else []
    others = [f"{_cardinal(above)} {joint} {_cardinal(below)}" for joint in ("", "out of", "over")]
    return [*joined, *parts, *["half"] * ((above, below) == (1, 2)), *others]


def _money(sign: str, value: int, fraction: str, scale: str) -> list[str]:
    unit, subunit = _MONEY[sign]
    amounts = _decimals(str(value), fraction) if fraction else _cardinals(value)
    if scale:
        return [f"{amount} {_SCALES.get(scale, scale)} {name}" for name in (f"{unit}s", unit, "") for amount in amounts]
    if fraction and len(fraction) != 2:
        return [f"{amount} {unit}s" for amount in amounts]
    cents = int(fraction or 0)
    units = unit + "s" * (value != 1)
    change = f"{_cardinal(cents)} {subunit}{'s' * (cents != 1 and subunit == 'cent')}"
    wholes = [*_cardinals(value), *["a"] * (value == 1)]
    if not cents:
        return [*(f"{whole} {name}" for name in (units, unit) for whole in wholes), *_cardinals(value)]
    if not value:
        return [change]
    endings = f"{units} {change}", f"{units} and {change}", _after_pair(cents), f"{units} {_cardinal(cents)}"
    return [f"{whole} {ending}" for ending in endings for whole in wholes]
