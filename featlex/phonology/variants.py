"""Optional rules that give a citation form the pronunciations of connected speech."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from featlex.phonology.bundles import Phone
from featlex.phonology.pronunciations import Pronunciation

MOST_VARIANTS = 32
"""A citation form keeps only so many, the likeliest."""


class Match(NamedTuple):
    """Any of some phones, perhaps with just one stress. With no phones, it is the word's edge."""

    symbols: frozenset[str] = frozenset()
    stress: int | None = None

    def fits(self, pronunciation: Pronunciation, place: int) -> bool:
        if not 0 <= place < len(pronunciation.phones):
            return not self.symbols
        has_stress = self.stress in (None, pronunciation.stress[place])
        return has_stress and pronunciation.phones[place].symbol in self.symbols


@dataclass(frozen=True)
class VariantRule:
    """`target` may become `result`, or be lost if that is None, where it follows `after` and precedes `before`."""

    name: str
    target: Match
    result: tuple[Phone, int | None] | None
    after: Sequence[Match] = ()
    before: Sequence[Match] = ()
    words: frozenset[str] = frozenset()
    """If there are any, the rule is for these words alone. One that starts with a hyphen is an ending."""
    odds: float = 1.0
    """How likely the changed form is against the unchanged one, before the sound is heard."""

    def outcomes(self, word: str, pronunciation: Pronunciation) -> Iterator[Pronunciation]:
        """The pronunciation as changed at each place where the rule fits. No word loses its last syllable."""
        spelling = word.casefold()
        is_named = spelling in self.words or any(spelling.endswith(each[1:]) for each in self.words if each[0] == "-")
        if self.words and not is_named:
            return
        pattern = [*self.after, self.target, *self.before]
        for place in range(len(pronunciation.phones)):
            if all(each.fits(pronunciation, at) for at, each in enumerate(pattern, place - len(self.after))):
                changed = _changed(pronunciation, place, self.result)
                if changed != pronunciation and any(phone.syllabic for phone in changed.phones):
                    yield changed


def variants_of(word: str, citation: Pronunciation, rules: Sequence[VariantRule]) -> dict[Pronunciation, float]:
    """The citation form and its variants, with their odds against it. Each rule may change what earlier ones made."""
    variants = {citation: 1.0}
    for rule in rules:
        for form, odds in list(variants.items()):
            for outcome in rule.outcomes(word, form):
                variants.setdefault(outcome, odds * rule.odds)
        likeliest = sorted(variants, key=lambda form: (form != citation, -variants[form]))[:MOST_VARIANTS]
        variants = {form: variants[form] for form in likeliest}
    return variants


def _changed(old: Pronunciation, place: int, result: tuple[Phone, int | None] | None) -> Pronunciation:
    """A new vowel keeps the old one's stress, unless it has its own. Marked syllables stand if the nuclei do."""
    phones = list(old.phones)
    stress = list(old.stress)
    tones = list(old.tones)
    labels = list(old.labels)
    if result:
        phone, digit = result
        phones[place] = phone
        labels[place] = phone.symbol
        stress[place] = (stress[place] if digit is None else digit) if phone.syllabic else None
    else:
        for values in (phones, stress, tones, labels):
            del values[place : place + 1]

    def moved(breaks: Sequence[int]) -> tuple[int, ...]:
        places = {each - (result is None and each > place) for each in breaks}
        return tuple(sorted(each for each in places if 0 < each < len(phones)))

    keeps_nuclei = old.phones[place].syllabic == bool(result and result[0].syllabic)
    is_as_named = labels == [phone.symbol for phone in phones]
    return Pronunciation(
        tuple(phones),
        tuple(stress),
        moved(old.syllable_breaks) if keeps_nuclei else (),
        moved(old.morpheme_breaks),
        tuple(tones) if any(tones) else (),
        () if is_as_named else tuple(labels),
    )
