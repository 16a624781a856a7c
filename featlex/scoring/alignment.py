"""The cheapest alignment of a hypothesis with its reference, with each scoring tool's costs and ties."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from featlex.arrays import Ints
from featlex.errors import FeatlexError
from featlex.formats.nist import Alternatives, Item, OptionalToken
from featlex.scoring.diagonals import DELETE, INSERT, PAIR, steps_of

Pair = tuple[str | None, str | None]
"""A reference token and a hypothesis token. None is the gap of an insertion or a deletion."""

_TABLE_CELLS = 1 << 22
"""A larger table is not kept, unless the reference has alternatives."""
_MOST_WITH_ALTERNATIVES = 10_000
_FINE = 1000
"""The table's costs are in thousandths, since an empty branch costs one of those in sclite."""


class Rules(NamedTuple):
    substitution: int
    gap: int
    preference: tuple[int, ...]
    """Which step back from the end wins a tie. With none, RapidFuzz decides, as it does for jiwer."""
    optional_gap: int


HRESULTS = Rules(10, 7, (PAIR, DELETE, INSERT), 5)
SCLITE = Rules(4, 3, (PAIR, INSERT, DELETE), 2)
JIWER = Rules(1, 1, (), 0)
KALDI = Rules(1, 1, (INSERT, DELETE, PAIR), 0)
RULES = {"hresults": HRESULTS, "sclite": SCLITE, "jiwer": JIWER, "kaldi": KALDI}


def align(reference: Sequence[Item], hypothesis: Sequence[str], rules: Rules = HRESULTS) -> list[Pair]:
    """The best of a reference's alternatives is taken. An optional token with no partner is paired with itself.

    >>> align("a b".split(), "b a".split())
    [(None, 'b'), ('a', 'a'), ('b', None)]
    """
    numbers: dict[str, int] = {}
    hyp = np.array([numbers.setdefault(token, len(numbers)) for token in hypothesis], np.int32)
    tokens = [each for each in reference if isinstance(each, str)]
    is_string = len(tokens) == len(reference)
    has_optional = any(isinstance(each, OptionalToken) for each in (*tokens, *hypothesis))
    if is_string and not rules.preference and not has_optional:
        return _pairs(tokens, hypothesis, _rapidfuzz_steps([numbers.get(each, -1) + 1 for each in tokens], hyp + 1))
    rules = rules._replace(preference=rules.preference or SCLITE.preference)
    if is_string and len(tokens) * len(hyp) > _TABLE_CELLS:
        ref = np.array([numbers.get(token, -1) for token in tokens], np.int32)
        hits = np.array([_gap(token, rules) + rules.gap for token in tokens], np.int8)
        return _pairs(tokens, hypothesis, steps_of(ref, hyp, hits, rules.substitution, rules.preference))
    if not is_string and max(_size(reference), len(hyp)) > _MOST_WITH_ALTERNATIVES:
        raise FeatlexError(f"an utterance with alternatives may have {_MOST_WITH_ALTERNATIVES:,} tokens: divide it")
    fine = Rules(_FINE * rules.substitution, _FINE * rules.gap, rules.preference, _FINE * rules.optional_gap)
    table = _Table(hyp, np.array([_gap(token, fine) for token in hypothesis], np.int32), numbers, fine)
    return _pairs_back(table, table.extended(0, reference), hypothesis)


def _size(items: Sequence[Item]) -> int:
    return sum(1 if isinstance(each, str) else 1 + sum(map(_size, each.branches)) for each in items)


def _gap(token: str, rules: Rules) -> int:
    return rules.optional_gap if isinstance(token, OptionalToken) else rules.gap


class _Table:
    """A row for each token of the reference, and one for each end of some alternatives. Its cells hold the cost of
    inserting all the hypothesis so far, less that of the best alignment. Insertions then add nothing, so a row is
    a running maximum."""

    def __init__(self, hyp: Ints, gaps: Ints, numbers: dict[str, int], rules: Rules) -> None:
        self._hyp = hyp
        self._gaps = gaps
        self._numbers = numbers
        self.rules = rules
        self.rows: list[Ints] = [np.zeros(len(hyp) + 1, np.int32)]
        self.tokens: list[str | None] = [None]
        self.sources: list[list[int]] = [[]]

    def extended(self, last: int, items: Sequence[Item]) -> int:
        """The number of the row that the items end in, if they follow row `last`."""
        if not items:
            return self._added(self.rows[last] - 1, None, [last])
        for item in items:
            if isinstance(item, Alternatives):
                sources = [self.extended(last, branch) for branch in item.branches]
                last = self._added(np.max([self.rows[each] for each in sources], axis=0), None, sources)
                continue
            above = self.rows[last]
            row = above - np.int32(_gap(item, self.rules))
            misses = (self._hyp != self._numbers.get(item, -1)) * np.int32(self.rules.substitution)
            np.maximum(row[1:], above[:-1] + self._gaps - misses, out=row[1:])
            last = self._added(np.maximum.accumulate(row, out=row), item, [last])
        return last

    def _added(self, row: Ints, token: str | None, sources: list[int]) -> int:
        self.rows.append(row)
        self.tokens.append(token)
        self.sources.append(sources)
        return len(self.rows) - 1


def _pairs_back(table: _Table, last: int, hypothesis: Sequence[str]) -> list[Pair]:
    rules = table.rules
    tokens = []
    steps = []
    column = len(hypothesis)
    while last:
        row = table.rows[last]
        saved = row.item(column)
        token = table.tokens[last]
        if token is None:
            last = max(table.sources[last], key=lambda each: table.rows[each].item(column))
            continue
        above = table.rows[table.sources[last][0]]
        hyp = hypothesis[column - 1] if column else ""
        paired = _gap(hyp, rules) - rules.substitution * (token != hyp)
        allowed = {
            PAIR: column and above.item(column - 1) + paired == saved,
            DELETE: above.item(column) - _gap(token, rules) == saved,
            INSERT: column and row.item(column - 1) == saved,
        }
        steps.append(next(step for step in rules.preference if allowed[step]))
        column -= steps[-1] != DELETE
        if steps[-1] != INSERT:
            tokens.append(token)
            last = table.sources[last][0]
    return _pairs(tokens[::-1], hypothesis, [INSERT] * column + steps[::-1])


def _rapidfuzz_steps(ref: list[int], hyp: Ints) -> list[int]:
    from rapidfuzz.distance import Levenshtein

    kinds = {"equal": PAIR, "replace": PAIR, "delete": DELETE, "insert": INSERT}
    steps = []
    for block in Levenshtein.opcodes(ref, hyp.tolist()):
        steps += [kinds[block.tag]] * max(block.src_end - block.src_start, block.dest_end - block.dest_start)
    return steps


def _pairs(reference: Sequence[str], hypothesis: Sequence[str], steps: Sequence[int]) -> list[Pair]:
    ref = iter(reference)
    hyp = iter(hypothesis)
    pairs = ((None if step == INSERT else next(ref), None if step == DELETE else next(hyp)) for step in steps)
    return [_forgiven(*pair) for pair in pairs]


def _forgiven(ref: str | None, hyp: str | None) -> Pair:
    alone = ref if hyp is None else hyp if ref is None else None
    return (alone, alone) if isinstance(alone, OptionalToken) else (ref, hyp)
