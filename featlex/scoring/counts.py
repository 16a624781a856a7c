"""Aligning a hypothesis with its reference, and counting hits, substitutions, deletions and insertions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

Pair = tuple[str | None, str | None]
"""A reference token and a hypothesis token. None is the gap of an insertion or a deletion."""


class Rules(NamedTuple):
    substitution: int
    gap: int
    preference: tuple[tuple[int, int], ...]
    """Which step back from the end wins a tie: how many tokens it takes of the reference and of the hypothesis."""


HRESULTS = Rules(10, 7, ((1, 1), (1, 0), (0, 1)))
SCLITE = Rules(4, 3, ((1, 1), (0, 1), (1, 0)))
RULES = {"hresults": HRESULTS, "sclite": SCLITE}


@dataclass(frozen=True)
class Counts:
    hits: int = 0
    substitutions: int = 0
    deletions: int = 0
    insertions: int = 0
    utterances: int = 0
    wrong_utterances: int = 0

    @classmethod
    def of(cls, pairs: Iterable[Pair]) -> Counts:
        """Of one utterance."""
        kinds = [0, 0, 0, 0]
        for wanted, heard in pairs:
            kinds[3 if wanted is None else 2 if heard is None else wanted != heard] += 1
        hits, substitutions, deletions, insertions = kinds
        return cls(hits, substitutions, deletions, insertions, 1, int(sum(kinds) > hits))

    @property
    def n(self) -> int:
        return self.hits + self.substitutions + self.deletions

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions

    @property
    def error_rate(self) -> float:
        """Per cent of the reference tokens."""
        return 100 * self.errors / max(self.n, 1)

    def __add__(self, other: Counts) -> Counts:
        return Counts(*(getattr(self, name) + getattr(other, name) for name in _FIELDS))

    def record(self) -> dict[str, float]:
        rates = {
            "correct": 100 * self.hits / max(self.n, 1),
            "accuracy": 100 * (self.hits - self.insertions) / max(self.n, 1),
            "sentence_error_rate": 100 * self.wrong_utterances / max(self.utterances, 1),
            "error_rate": self.error_rate,
        }
        return {
            "n": self.n,
            **{name: getattr(self, name) for name in _FIELDS},
            **{name: round(rate, 2) for name, rate in rates.items()},
        }


_FIELDS = [each.name for each in fields(Counts)]


def align(reference: Sequence[str], hypothesis: Sequence[str], rules: Rules = HRESULTS) -> list[Pair]:
    """The cheapest alignment.

    >>> align("a b".split(), "b a".split())
    [(None, 'b'), ('a', 'a'), ('b', None)]
    """
    numbers: dict[str, int] = {}
    wanted, heard = (np.array([numbers.setdefault(t, len(numbers)) for t in side]) for side in (reference, hypothesis))
    # A cell holds its cost less that of a gap for every token, so gaps are free and a row is a running minimum.
    table = np.zeros((len(reference) + 1, len(hypothesis) + 1), np.int32)
    diagonal = (wanted[:, None] != heard).astype(np.int8) * np.int8(rules.substitution) - np.int8(2 * rules.gap)
    for above, row, costs in zip(table[:-1], table[1:], diagonal, strict=True):
        np.minimum.accumulate(np.minimum(above[:-1] + costs, above[1:]), out=row[1:])
    pairs: list[Pair] = []
    i = len(reference)
    j = len(hypothesis)
    while i or j:
        for up, left in rules.preference:
            if i >= up and j >= left:
                cost = diagonal.item(i - 1, j - 1) if up and left else 0
                if table.item(i - up, j - left) + cost == table.item(i, j):
                    break
        pairs.append((reference[i - 1] if up else None, hypothesis[j - 1] if left else None))
        i = i - up
        j = j - left
    return pairs[::-1]


def count_errors(reference: Sequence[str], hypothesis: Sequence[str], rules: Rules = HRESULTS) -> Counts:
    return Counts.of(align(reference, hypothesis, rules))
