"""A dictionary's phone string, with its stress digits and boundary marks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from featlex.phonology.bundles import FeatureTable, Phone, PhonologyError
from featlex.phonology.marks import STRESS_MARKS, TONE_SIGNS, Marked, split_marks

SYLLABLE_MARK = "."
MORPHEME_MARK = "+"

_MARK_OF_STRESS: dict[int | None, str] = {digit: mark for mark, digit in STRESS_MARKS.items()}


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
    tones: tuple[str, ...] = ()
    """Each phone's, in tone letters or numbers. It is empty if no phone has one."""
    written: tuple[str, ...] = ()
    """The phones as typed, or empty if the dictionary types each as its symbol."""

    @property
    def labels(self) -> tuple[str, ...]:
        """Each phone as the dictionary types it, with its tone if that is part of the segment."""
        return self.written or self.symbols

    @property
    def symbols(self) -> tuple[str, ...]:
        return tuple([phone.symbol for phone in self.phones])

    def __str__(self) -> str:
        tokens = []
        for index, token in enumerate(self._with_tones_last() if self.tones else self.tokens()):
            if index in self.syllable_breaks:
                tokens.append(SYLLABLE_MARK)
            if index in self.morpheme_breaks:
                tokens.append(MORPHEME_MARK)
            tokens.append(token)
        return " ".join(tokens)

    def _with_tones_last(self) -> list[str]:
        """A tone that is written apart follows its syllable, where the end of that is known."""
        tokens = self.tokens()
        for start, end in pairwise([0, *self.syllable_breaks, len(tokens)]):
            nuclei = [index for index in range(start, end) if self.phones[index].syllabic]
            if len(nuclei) == 1 and not any(self.tones[nuclei[0] + 1 : end]):
                tokens[nuclei[0]], _, tone = tokens[nuclei[0]].partition(" ")
                tokens[end - 1] = f"{tokens[end - 1]} {tone}".rstrip()
        return tokens

    def tokens(self) -> list[str]:
        """Each phone with its stress, and with its tone after a space if its label lacks it."""
        if not self.phones or not self.phones[0].ipa:
            pairs = zip(self.phones, self.stress, strict=True)
            return [phone.symbol if digit is None else f"{phone.symbol}{digit}" for phone, digit in pairs]
        tokens = []
        tones = self.tones or [""] * len(self.phones)
        for phone, label, digit, tone in zip(self.phones, self.labels, self.stress, tones, strict=True):
            own = _own_marks(phone, label)
            mark = "" if digit == own.stress else _MARK_OF_STRESS.get(digit, "")
            tokens.append(f"{mark}{label} {tone.removeprefix(own.tone)}".rstrip())
        return tokens


def _own_marks(phone: Phone, label: str) -> Marked:
    """The digits in an X-SAMPA label or in another phone set's symbol are no tones."""
    return split_marks(label if phone.ipa == phone.symbol else phone.ipa)


def parse_pronunciation(tokens: Sequence[str], table: FeatureTable) -> Pronunciation:
    """Read tokens such as `D IH0 S + P L EY1 S`, in any letter case. With a notation, they have the IPA's marks."""
    if table.notation:
        return _parse_marked(tokens, table)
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


def _parse_marked(tokens: Sequence[str], table: FeatureTable) -> Pronunciation:
    """A stress mark starts its nucleus's token, and leaves the others unstressed. A tone is the last nucleus's."""
    phones: list[Phone] = []
    labels: list[str] = []
    stress: list[int | None] = []
    tones: list[str] = []
    breaks: dict[str, list[int]] = {SYLLABLE_MARK: [], MORPHEME_MARK: []}
    for token in tokens:
        label = token[1:] if token[0] in STRESS_MARKS else token
        if token in breaks:
            breaks[token].append(len(phones))
        elif phone := table.named(label):
            own = _own_marks(phone, label)
            phones.append(phone)
            labels.append(label)
            stress.append(STRESS_MARKS.get(token[0], own.stress) if phone.syllabic else None)
            tones.append(own.tone)
        elif phones and not token.strip(TONE_SIGNS):
            start = max(breaks[SYLLABLE_MARK], default=0)
            nuclei = (index for index in range(start, len(phones)) if phones[index].syllabic)
            tones[max(nuclei, default=-1)] += token
        else:
            raise UnknownPhoneError(token)
    if not phones:
        raise PhonologyError("no phones")
    if any(stress):
        stress = [digit or (0 if phone.syllabic else None) for phone, digit in zip(phones, stress, strict=True)]
    syllables, morphemes = (tuple(index for index in each if 0 < index < len(phones)) for each in breaks.values())
    is_as_named = all(label == phone.symbol for label, phone in zip(labels, phones, strict=True))
    written = () if is_as_named else tuple(labels)
    return Pronunciation(
        tuple(phones), tuple(stress), syllables, morphemes, tuple(tones) if any(tones) else (), written
    )
