"""The time stamps that people and programs put among a transcript's words."""

from __future__ import annotations

import re

from featlex.formats.annotations.turns import CLOCK, seconds

BLANK = "\x00"
"""This stands for each character of a stamp, so that the text keeps its length. No text holds it."""

_RANGE = rf"{CLOCK}(?: ?(?:-->|-|\u2013) ?{CLOCK})?"
_STAMP = re.compile(
    rf"[\[(<]{_RANGE}[\])>]"
    r"|#\d\d:\d\d:\d\d(?:[-.,]\d{1,3})?#"
    rf"|(?:^[ \t]*(?=\d+:\d\d:)|(?<!\S)(?=0\d:\d\d:)){_RANGE}(?::\d\d)?(?!\S)"
    rf"|(?<=\t){_RANGE}(?=\t)|^{_RANGE}(?=\t)",
    re.MULTILINE,
)
"""A stamp in brackets; f4's; one with hours, that starts a line or has a leading zero; or one in its own column."""
_SHORT = re.compile(rf"(?m)^[ \t]*(?P<time>{CLOCK})(?: ?(?:-|\u2013) ?{CLOCK})?(?!\S)(?P<alone>[ \t]*$)?")


def without_stamps(text: str) -> str:
    """The text, with a run of BLANK for each stamp."""
    text = _STAMP.sub(_blank, text.replace(BLANK, " "))
    return _SHORT.sub(_blank, text) if _has_short_stamps(text) else text


def _blank(stamp: re.Match[str]) -> str:
    return BLANK * len(stamp[0])


def _has_short_stamps(text: str) -> bool:
    """A line may start with 7:30 because somebody says it. Stamps rise, and start at 0 or have lines of their own."""
    found = list(_SHORT.finditer(text))
    times = [seconds(each["time"]) for each in found]
    if not found or times != sorted(times) or not any(map(str.isalpha, text)):
        return False
    return times[0] < 60 or (len(found) > 1 and all(each["alone"] is not None for each in found))
