"""What each toolkit calls the phones of a language that has a notation."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence

from featlex.formats.htk.questions import phone_names
from featlex.languages.ipa.chart import load_chart
from featlex.languages.ipa.segments import TIES
from featlex.phonology.bundles import FeatureTable

_FOR_HTK = re.compile(r"(?!(?i:inf|nan))[A-Za-z@][A-Za-z013-9_:@~^=]*")
"""HTK would take a digit, inf or nan at the start for a probability, and 2 divides the phones of a quinphone."""
_FILLER_WORDS = re.compile(
    r"\b(LATIN|GREEK|CYRILLIC|SMALL|LETTER|MODIFIER|COMBINING|WITH|DIGIT|SIGN|MARK|SCRIPT|LIGATURE)\b"
)
_LONGEST = 15
"""HHEd warns of longer names, once it has made macros of them."""
_LONGEST_LETTER = 8


def kaldi_names(symbols: Sequence[str], taken: Collection[str]) -> list[str]:
    """The phones' own symbols, unless a noise has one. The first symbol is silence."""
    return _distinct(symbols[1:], {*taken, "<eps>"})


def htk_names(symbols: Sequence[str], table: FeatureTable, taken: Collection[str]) -> list[str]:
    """The phones' own symbols where HTK can take them, and otherwise their names in ASCII."""
    if not table.notation:
        return phone_names(symbols, taken)
    wanted = [each if _FOR_HTK.fullmatch(each) else _spelt_out(each, table.phones[each].ipa) for each in symbols[1:]]
    own = {name for name, symbol in zip(wanted, symbols[1:], strict=True) if name == symbol}
    wanted = [
        f"{name}_" if name in own and name != each else name for name, each in zip(wanted, symbols[1:], strict=True)
    ]
    return _distinct(wanted, taken)


def _distinct(wanted: Sequence[str], taken: Collection[str]) -> list[str]:
    names = ["sil"]
    for name in wanted:
        while name in names or name in taken:
            name += "_"
        names.append(name)
    return names


def _spelt_out(symbol: str, ipa: str) -> str:
    """
    >>> _spelt_out("t͡ʃʰ", "t͡ʃʰ"), _spelt_out("a2", "a˧˥")
    ('t_esh_asp', 'a_two')
    """
    if _FOR_HTK.fullmatch(renamed := symbol.replace("2", "_two")):
        return renamed
    words = []
    chart = load_chart()
    for each in chart.standard(ipa):
        if each in chart.diacritics:
            words.append(chart.diacritics[each].name.replace("-", "")[: 4 if each == "\u02d0" else 3])
        elif each not in TIES:
            names = (unicodedata.name(char, "x") for char in unicodedata.normalize("NFC", each))
            words.append(re.sub("[^a-z]", "", _FILLER_WORDS.sub("", " ".join(names)).lower())[:_LONGEST_LETTER])
    name = "_".join(words)[:_LONGEST]
    return name if _FOR_HTK.fullmatch(name) else f"x_{name}"
