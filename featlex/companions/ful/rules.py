"""A language's underspecified.yaml: what makes each feature in the signal, and what the lexicon stores."""

from __future__ import annotations

import re
from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from featlex.companions.ful.by_rule import Features, Slots, slots_by_rule
from featlex.companions.ful.formants import PARAMETERS
from featlex.errors import suggestion
from featlex.formats.yaml import Node
from featlex.languages import UNDERSPECIFIED, load_language, parser_file
from featlex.phonology.language import Language

_COMPARISON = re.compile(r"(\w+) *([<>]) *(-?\d{1,9}(?:\.\d*)?)")


class Comparison(NamedTuple):
    """A parameter above or below a threshold; or an earlier feature, which counts as 1 where it holds and else 0."""

    name: str
    above: bool
    threshold: float


@dataclass(frozen=True)
class Rules:
    signal: Mapping[str, Sequence[Sequence[Comparison]]]
    """A feature holds where all the conditions of any of its rows do."""
    phones: Mapping[str, Slots]
    """Each phone's slots in full, as it is spoken."""
    unstored: Features
    mismatches: Mapping[str, Features]
    inflections: Sequence[Sequence[tuple[str, str]]]

    @classmethod
    def of(cls, language: Language, *, nnet: bool = False) -> Rules:
        """A language without the file has its phones' features by rule, English's thresholds and mismatches, and no
        inflections. `nnet` says that a network hears the features."""
        table = language.table
        if UNDERSPECIFIED not in language.sources:
            derived = {symbol: slots_by_rule(phone, table) for symbol, phone in table.phones.items()}
            return replace(cls.of(load_language()), phones=derived, inflections=[])
        file = parser_file(language, UNDERSPECIFIED, "nnet_phones")
        signal = dict[str, list[list[Comparison]]]()
        for name, rows in file["signal"].pairs():
            signal[name.text()] = [
                [_comparison(part, row, signal) for part in row.text().split(" and ")] for row in rows.items()
            ]
        phones = _phones(file["phones"], table.phones, signal)
        if missing := [symbol for symbol in table.phones if symbol not in phones]:
            raise file["phones"].error(f"the phone {missing[0]!r} has no features")
        finer = _phones(file["nnet_phones"], table.phones, signal) if "nnet_phones" in file else {}
        if nnet:
            phones |= finer
            # A network's states do not tell a reduced vowel from its full one.
            reduced = {each.unstressed: phones[each.symbol] for each in table.phones.values() if each.unstressed}
            phones |= reduced | finer
        mismatches = {
            key.choice(signal, "feature"): _features(own.text(), own, signal) for key, own in file["mismatches"].pairs()
        }
        inflections = [[(old.text(), new.text()) for old, new in own.pairs()] for _, own in file["inflections"].pairs()]
        unstored = _features(file["unstored"].text(), file["unstored"], signal)
        return cls(signal, phones, unstored, mismatches, inflections)

    def stored(self, symbols: Sequence[str]) -> Slots:
        return tuple(slot - self.unstored for symbol in symbols for slot in self.phones[symbol])

    def compare(self, heard: Features, stored: Features) -> float | None:
        """None for a mismatch, 0 for no mismatch, and for a match up to 1: the square of the features in common over
        the sizes of both sets. Two features do not clash if either side has both, as a rounded back vowel does."""
        if any(not self.mismatches.get(name, frozenset()).isdisjoint(stored - heard) for name in heard - stored):
            return None
        return len(heard & stored) ** 2 / max(len(heard) * len(stored), 1)

    def inflected(self, word: str, known: Container[str]) -> list[str]:
        """A form for each inflection: the first `known` one of the rules that fit the word's end, or else the first."""
        forms = (
            [
                word[: len(word) - len(old.lstrip("-"))] + new.lstrip("-")
                for old, new in rules
                if word.lower().endswith(old.lstrip("-"))
            ]
            for rules in self.inflections
        )
        return [next((form for form in own if form in known), own[0]) for own in forms if own]


def _phones(listing: Node, symbols: Collection[str], known: Collection[str]) -> dict[str, Slots]:
    return {
        symbol.choice(symbols, "phone"): tuple(_features(each, node, known) for each in node.text().split(","))
        for symbol, node in listing.pairs()
    }


def _features(text: str, node: Node, known: Collection[str]) -> Features:
    if unknown := next((each for each in text.split() if each not in known), None):
        raise node.error(f"{unknown!r} is not a feature of the `signal`{suggestion(unknown, known)}")
    return frozenset(text.split())


def _comparison(text: str, node: Node, earlier: Collection[str]) -> Comparison:
    if match := _COMPARISON.fullmatch(text.strip()):
        if match[1] not in PARAMETERS:
            raise node.error(f"unknown parameter {match[1]!r}: there are {', '.join(PARAMETERS)}")
        return Comparison(match[1], match[2] == ">", float(match[3]))
    if (name := text.strip().removeprefix("not ")) not in earlier:
        raise node.error(f"{text.strip()!r} is neither a comparison, such as 'F1 < 450', nor a feature from above")
    return Comparison(name, name == text.strip(), 0.5)
