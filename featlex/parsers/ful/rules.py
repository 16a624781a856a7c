"""A language's underspecified.yaml: what makes each feature in the signal, and what the lexicon stores."""

from __future__ import annotations

import re
from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from featlex.errors import suggestion
from featlex.features.formants import PARAMETERS
from featlex.formats.yaml import Node
from featlex.languages import UNDERSPECIFIED, parser_file
from featlex.phonology.language import Language

Features = frozenset[str]
Slots = tuple[Features, ...]

_COMPARISON = re.compile(r"(\w+) *([<>]) *(-?\d{1,9}(?:\.\d*)?)")


class Condition(NamedTuple):
    """A parameter above or below a threshold; or an earlier feature, which counts as 1 where it holds and else 0."""

    name: str
    above: bool
    threshold: float


@dataclass(frozen=True)
class Rules:
    signal: Mapping[str, Sequence[Sequence[Condition]]]
    """A feature holds where all the conditions of any of its rows do."""
    phones: Mapping[str, Slots]
    """In full, as they are spoken."""
    unstored: Features
    mismatches: Mapping[str, Features]
    inflections: Sequence[Sequence[tuple[str, str]]]

    @classmethod
    def of(cls, language: Language) -> Rules:
        file = parser_file(language, UNDERSPECIFIED)
        signal = dict[str, list[list[Condition]]]()
        phones = {}
        for name, rows in file["signal"].pairs():
            signal[name.text()] = [
                [_condition(part, row, signal) for part in row.text().split(" and ")] for row in rows.items()
            ]
        for symbol, node in file["phones"].pairs():
            slots = tuple(_features(each, node, signal) for each in node.text().split(","))
            phones[symbol.choice(language.table.phones, "phone")] = slots
        if missing := [symbol for symbol in language.table.phones if symbol not in phones]:
            raise file["phones"].error(f"the phone {missing[0]!r} has no features")
        mismatches = {
            key.choice(signal, "feature"): _features(own.text(), own, signal) for key, own in file["mismatches"].pairs()
        }
        inflections = [[(old.text(), new.text()) for old, new in own.pairs()] for _, own in file["inflections"].pairs()]
        return cls(
            signal, phones, _features(file["unstored"].text(), file["unstored"], signal), mismatches, inflections
        )

    def stored(self, symbols: Sequence[str]) -> Slots:
        return tuple(slot - self.unstored for symbol in symbols for slot in self.phones[symbol])

    def compare(self, heard: Features, stored: Features) -> float | None:
        """None for a mismatch, 0 for no mismatch, and for a match up to 1: the square of the features in common over
        the sizes of both sets. Two features do not clash if either side has both, as a rounded back vowel does."""
        if any(not self.mismatches.get(name, frozenset()).isdisjoint(stored - heard) for name in heard - stored):
            return None
        return len(heard & stored) ** 2 / max(len(heard) * len(stored), 1)

    def inflected(self, word: str, known: Container[str]) -> list[str]:
        """Of the rules that fit a word's end, the first whose form is `known`, or else the first."""
        forms = (
            [
                word[: len(word) - len(old.lstrip("-"))] + new.lstrip("-")
                for old, new in rules
                if word.lower().endswith(old.lstrip("-"))
            ]
            for rules in self.inflections
        )
        return [next((form for form in own if form in known), own[0]) for own in forms if own]


def _features(text: str, node: Node, known: Collection[str]) -> Features:
    if unknown := next((each for each in text.split() if each not in known), None):
        raise node.error(f"{unknown!r} is not a feature of the `signal`{suggestion(unknown, known)}")
    return frozenset(text.split())


def _condition(text: str, node: Node, earlier: Collection[str]) -> Condition:
    if match := _COMPARISON.fullmatch(text.strip()):
        if match[1] not in PARAMETERS:
            raise node.error(f"unknown parameter {match[1]!r}: there are {', '.join(PARAMETERS)}")
        return Condition(match[1], match[2] == ">", float(match[3]))
    if (name := text.strip().removeprefix("not ")) not in earlier:
        raise node.error(f"{text.strip()!r} is neither a comparison, such as 'F1 < 450', nor a feature from above")
    return Condition(name, name == text.strip(), 0.5)
