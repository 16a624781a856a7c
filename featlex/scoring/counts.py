"""Hits, substitutions, deletions and insertions, counted as HTK's HResults counts them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass

_SUBSTITUTION, _GAP = 10, 7


@dataclass(frozen=True)
class Counts:
    hits: int = 0
    substitutions: int = 0
    deletions: int = 0
    insertions: int = 0
    utterances: int = 0
    wrong_utterances: int = 0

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
        return Counts(*(ours + theirs for ours, theirs in zip(astuple(self), astuple(other), strict=True)))

    def record(self) -> dict[str, float]:
        return {"n": self.n, **asdict(self), "error_rate": round(self.error_rate, 2)}


def count_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> Counts:
    """The counts of the cheapest alignment. A tie goes to the diagonal, then to a deletion.

    >>> count_errors("a b".split(), "b a".split())
    Counts(hits=1, substitutions=0, deletions=1, insertions=1, utterances=1, wrong_utterances=1)
    """
    # A cell holds its cost, hits and substitutions; the gaps follow from those.
    row = [(_GAP * column, 0, 0) for column in range(len(hypothesis) + 1)]
    for wanted in reference:
        above, row = row, [(row[0][0] + _GAP, 0, 0)]
        for column, heard in enumerate(hypothesis):
            cost, hits, swaps = above[column]
            best = (cost, hits + 1, swaps) if wanted == heard else (cost + _SUBSTITUTION, hits, swaps + 1)
            for cost, hits, swaps in (above[column + 1], row[column]):
                if cost + _GAP < best[0]:
                    best = (cost + _GAP, hits, swaps)
            row.append(best)
    cost, hits, swaps = row[-1]
    return Counts(hits, swaps, len(reference) - hits - swaps, len(hypothesis) - hits - swaps, 1, int(cost > 0))


def score(
    references: Mapping[str, Sequence[str]], hypotheses: Mapping[str, Sequence[str]], *, ignore_case: bool = False
) -> Counts:
    """Totals over all references. One with no hypothesis counts as deleted."""

    def fold(tokens: Sequence[str]) -> Sequence[str]:
        return [token.casefold() for token in tokens] if ignore_case else tokens

    return sum(
        (count_errors(fold(words), fold(hypotheses.get(key, ()))) for key, words in references.items()), Counts()
    )
