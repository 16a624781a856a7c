"""A dictionary's phone string, with its stress digits and boundary marks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from featlex.phonology.bundles import FeatureTable, Phone, PhonologyError

SYLLABLE_MARK = "."
MORPHEME_MARK = "+"


class UnknownPhoneError(PhonologyError):
    def __init__(self, symbol: str) -> None:
        super().__init__(f"unknown phone {symbol[:40]!r}")
        self.symbol = symbol


@dataclass(frozen=True, slots=True)
class Pronunciation:
    """Phones and their stress digits (None where unmarked). A break is the index of the phone after it."""

    phones: tuple[Phone, ...]
    stress: tuple[int | None, ...]
    syllable_breaks: tuple[int, ...] = ()
    morpheme_breaks: tuple[int, ...] = ()

    @property
    def symbols(self) -> tuple[str, ...]:
        return tuple([phone.symbol for phone in self.phones])

    def __str__(self) -> str:
        tokens = []
        for index, (phone, digit) in enumerate(zip(self.phones, self.stress, strict=True)):
            if index in self.syllable_breaks:
                tokens.append(SYLLABLE_MARK)
            if index in self.morpheme_breaks:
                tokens.append(MORPHEME_MARK)
            tokens.append(phone.symbol if digit is None else f"{phone.symbol}{digit}")
        return " ".join(tokens)


def parse_pronunciation(tokens: Sequence[str], table: FeatureTable) -> Pronunciation:
    """Read tokens such as `D IH0 S + P L EY1 S`, in any letter case."""
    phones: list[Phone] = []
    stress: list[int | None] = []
    breaks: dict[str, list[int]] = {SYLLABLE_MARK: [], MORPHEME_MARK: []}
    for token in tokens:
        if token in breaks:
            breaks[token].append(len(phones))
            continue
        symbol, digit = (token[:-1], int(token[-1])) if token[-1] in "012" else (token, None)
        phone = table.phones.get(symbol) or table.phones.get(symbol.lower())
        if phone is None:
            raise UnknownPhoneError(token)
        if digit is not None and not phone.syllabic:
            raise PhonologyError(f"a stress digit on the consonant {token!r}")
        phones.append(phone)
        stress.append(digit)
    if not phones:
        raise PhonologyError("no phones")
    marked = breaks[SYLLABLE_MARK]
    if marked:
        for start, end in zip([0, *marked], [*marked, len(phones)], strict=True):
            if not any(phone.syllabic for phone in phones[start:end]):
                raise PhonologyError(f"{SYLLABLE_MARK!r} marks off a syllable with no vowel")
    morphemes = tuple(index for index in breaks[MORPHEME_MARK] if 0 < index < len(phones))
    return Pronunciation(tuple(phones), tuple(stress), tuple(marked), morphemes)
