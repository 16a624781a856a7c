"""The IPA's marks of stress and tone, which are prosody and no part of a phone."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

STRESS_MARKS = {"\u02c8": 1, "\u02cc": 2}
TONE_ACCENTS = {
    "\u030b": "˥", "\u0301": "˦", "\u0304": "˧", "\u0300": "˨", "\u030f": "˩", "\u030c": "˩˥", "\u0302": "˥˩",
    "\u1dc4": "˧˥", "\u1dc5": "˩˧", "\u1dc6": "˧˩", "\u1dc7": "˥˧", "\u1dc8": "˧˦˧", "\u1dc9": "˧˨˧",
}  # fmt: skip
"""Each with the tone letters that say the same."""
TONE_SIGNS = "˥˦˧˨˩꜒꜓꜔꜕꜖꜈꜉꜊꜋꜌꜍꜎꜏꜐꜑˪˫ꜛꜜꜝꜞ↑↓ˉˊˇˋˆ˙⁰¹²³⁴⁵⁶⁷⁸⁹⁻₀₁₂₃₄₅₆₇₈₉0123456789"
"""The signs of tone that take up a space of their own."""

# The accents of š, ć and ǰ make other letters, and are no tones.
_TONE = re.compile(f"(?!(?<=[szcʒ])[\u0301\u030c]|(?<=j)\u030c)[{''.join(TONE_ACCENTS)}{TONE_SIGNS}]")
_STRESS = re.compile(f"[{''.join(STRESS_MARKS)}]")


class Marked(NamedTuple):
    """A segment, taken apart."""

    symbol: str
    stress: int | None
    tone: str


@lru_cache(maxsize=1 << 14)
def split_marks(segment: str) -> Marked:
    """A tone that is written as an accent becomes tone letters.

    >>> split_marks("ˈǎ")
    Marked(symbol='a', stress=1, tone='˩˥')
    """
    text = unicodedata.normalize("NFD", segment)
    stress = min((STRESS_MARKS[mark] for mark in _STRESS.findall(text)), default=None)
    tone = "".join(TONE_ACCENTS.get(mark, mark) for mark in _TONE.findall(text))
    return Marked(unicodedata.normalize("NFC", _STRESS.sub("", _TONE.sub("", text))), stress, tone)


def without_marks(segment: str) -> str:
    return split_marks(segment).symbol
