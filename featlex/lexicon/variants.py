"""A lexicon with the variants that rules give its words, and the citation form of each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from featlex.lexicon.entries import Entry, Lexicon
from featlex.phonology.pronunciations import Pronunciation
from featlex.phonology.variants import VariantRule, variants_of

Citations = Mapping[tuple[str, tuple[str, ...]], Pronunciation]
"""The citation form of each pronunciation, by its word and its `tokens`."""


class Varied(NamedTuple):
    lexicon: Lexicon
    citations: Citations


def with_variants(lexicon: Lexicon, rules: Sequence[VariantRule]) -> Varied:
    """An entry that the rules make from a longer or a stressed one is that one's variant, and has the rules' odds."""
    entries: list[Entry] = []
    citations: dict[tuple[str, tuple[str, ...]], Pronunciation] = {}
    for word in lexicon:
        listed = {each.pronunciation: each for each in lexicon.entries(word)}
        spoken = [each for each in listed if isinstance(each, Pronunciation)]
        own = [entry for sound, entry in listed.items() if sound not in spoken]
        for form in sorted(spoken, key=lambda each: (-len(each.phones), not any(each.stress))):
            if (word, tuple(form.tokens())) in citations:
                continue
            citation = _fullest(form, spoken)
            for variant, odds in variants_of(word, form, rules).items():
                if (key := (word, tuple(variant.tokens()))) not in citations:
                    citations[key] = citation
                    own.append(
                        listed[form]._replace(pronunciation=variant, probability=listed[form].probability * odds)
                    )
        most = max([1.0, *(each.probability for each in own)])
        entries += [each._replace(probability=each.probability / most) for each in own]
    return Varied(lexicon.revised((), entries), citations)


def _fullest(form: Pronunciation, listed: Sequence[Pronunciation]) -> Pronunciation:
    """The longest of a word's pronunciations from which this one only drops phones, as *fam'ly* does from *family*."""

    def has_all(fuller: Pronunciation) -> bool:
        rest = iter(fuller.symbols)
        return all(symbol in rest for symbol in form.symbols)

    return max([form, *filter(has_all, listed)], key=lambda each: len(each.phones))
