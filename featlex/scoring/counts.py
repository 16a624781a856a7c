"""Counting hits, substitutions, deletions and insertions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

from featlex.scoring.alignment import HRESULTS, Pair, Rules, align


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
        """The counts of one utterance."""
        kinds = [0, 0, 0, 0]
        for ref, hyp in pairs:
            kinds[3 if ref is None else 2 if hyp is None else ref != hyp] += 1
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


def count_errors(reference: Sequence[str], hypothesis: Sequence[str], rules: Rules = HRESULTS) -> Counts:
    return Counts.of(align(reference, hypothesis, rules))
