"""The forms under which a word of running text may stand in a dictionary."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

APOSTROPHES = "\u2018\u2019\u201b\u02bc\u02b9\u2032`\u00b4\uff07\u05f3"
"""What people type for '. The last is Hebrew's geresh."""
PLAIN_APOSTROPHES = str.maketrans(dict.fromkeys(APOSTROPHES, "'"))

_PUNCTUATION = r"[^\w'<>\[\]{}]+"
_ALIKE = str.maketrans(dict.fromkeys(f"{APOSTROPHES}\u02bb\ua78c", "'") | dict.fromkeys("\u2010\u2011\u05be", "-"))
"""The okina and the saltillo are letters, which are often typed as apostrophes."""
_KEYBOARDS = str.maketrans(
    {
        "\N{ARABIC LETTER KAF}": "\N{ARABIC LETTER KEHEH}",
        "\N{ARABIC LETTER YEH}": "\N{ARABIC LETTER FARSI YEH}",
        "\N{ARABIC LETTER ALEF MAKSURA}": "\N{ARABIC LETTER FARSI YEH}",
        "\N{ARABIC LETTER ALEF WITH HAMZA ABOVE}": "\N{ARABIC LETTER ALEF}",
        "\N{ARABIC LETTER ALEF WITH HAMZA BELOW}": "\N{ARABIC LETTER ALEF}",
        "\N{HEBREW PUNCTUATION GERSHAYIM}": '"',
        "\N{CYRILLIC SMALL LETTER IO}": "\N{CYRILLIC SMALL LETTER IE}",
        "\N{LATIN SMALL LETTER S WITH COMMA BELOW}": "\N{LATIN SMALL LETTER S WITH CEDILLA}",
        "\N{LATIN SMALL LETTER T WITH COMMA BELOW}": "\N{LATIN SMALL LETTER T WITH CEDILLA}",
        "\N{LATIN SMALL LIGATURE OE}": "oe",
    }
)
"""Letters that one keyboard types for another's."""
_EARLY_TONE = re.compile("(o(?=.[ae])|u(?=.y))([\u0300\u0301\u0303\u0309\u0323])([aey])(?![^\\W_])")
"""Vietnamese puts the tone mark of a final oa, oe or uy on either vowel."""
_UNWRITTEN = re.compile("[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u0640\u064b-\u0652\u0670]|(?<=[\u0400-\u04ff])\u0301")
"""Hebrew and Arabic vowel points and Cyrillic stress, which most texts leave out."""
_TURKIC = str.maketrans("I\u0130", "\u0131i")


def bare_forms(token: str) -> list[str]:
    """An English word of running text with less and less of its punctuation.

    >>> bare_forms("(\u2018em).")
    ["'em", 'em']
    """
    plain = unicodedata.normalize("NFKC", token.translate(PLAIN_APOSTROPHES))
    opened = re.sub(f"^{_PUNCTUATION}", "", plain)
    bare = re.sub(f"(?<=[\\w']){_PUNCTUATION}$", "", opened)
    unquoted = re.sub(f"(?<=\\w){_PUNCTUATION}$", "", bare.strip("'"))
    abbreviation = [f"{bare}."] if "." in bare else []
    return [form for form in dict.fromkeys([*abbreviation, bare, unquoted]) if form]


def is_in_word(char: str) -> bool:
    """Letters, digits, the marks that many scripts write vowels with, and the IPA's tone letters."""
    return unicodedata.category(char)[0] in "LMN" or "\u02c2" <= char <= "\u02ff" or "\ua700" <= char <= "\ua721"


def word_spans(token: str) -> list[tuple[int, int]]:
    """Where a word of any script may lie in a token, the longest first. An apostrophe at its edge may be a letter."""
    places = [place for place, char in enumerate(token) if is_in_word(char)]
    if not places:
        return [(0, len(token))]
    first = places[0]
    last = places[-1] + 1
    starts = [first - 1, first] if token[first - 1 : first].translate(_ALIKE) in ("'", "-") else [first]
    ends = [last + 1, last] if token[last : last + 1].translate(_ALIKE) in ("'", "-") else [last]
    spans = [(start, end) for start in starts for end in ends]
    # A full stop counts only if it must, as in z.B.
    return list(dict.fromkeys([*spans, (0, len(token)), (first, last + token.startswith(".", last))]))


def trimmed_forms(token: str) -> list[str]:
    return [token[start:end] for start, end in word_spans(token)]


def folded(word: str) -> str:
    """A word without what makes no other word: case, Unicode form, joiners, and how a keyboard types it."""
    kept = "".join(char for char in unicodedata.normalize("NFD", word) if unicodedata.category(char) != "Cf")
    plain = _EARLY_TONE.sub(r"\1\3\2", _UNWRITTEN.sub("", kept).casefold().translate(_ALIKE))
    return unicodedata.normalize("NFC", plain).translate(_KEYBOARDS)


def fitting(typed: str, headwords: Sequence[str]) -> list[str]:
    """The headwords, among those that fold as a word does, that have all the letters and marks that were typed.

    >>> fitting("Masse", ["ma\xdfe", "masse"])
    ['masse']
    """

    def has_all(headword: str) -> bool:
        chars = iter(unicodedata.normalize("NFD", headword.lower()))
        return all(char in chars for char in unicodedata.normalize("NFD", typed.lower()))

    same = [each for each in headwords if each.lower() == typed.lower()]
    return same or list(filter(has_all, headwords)) or list(headwords)


def foldings(word: str) -> list[str]:
    """Also with Turkish capitals, and with compatibility characters such as full-width letters made plain."""
    composed = unicodedata.normalize("NFC", word)
    forms = composed, composed.translate(_TURKIC), unicodedata.normalize("NFKC", composed)
    return [folded(form) for form in dict.fromkeys(forms)]
