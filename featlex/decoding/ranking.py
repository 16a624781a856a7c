"""N-best lists with a second system's scores: their order under any weights, and how many errors that leaves."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from featlex.arrays import Floats, Ints
from featlex.decoding.nbest import Candidate
from featlex.decoding.stretches import Stretch, Stretches, joined
from featlex.decoding.tuning import search_grid
from featlex.formats.kaldi.data import read_words
from featlex.scoring.alignment import Rules
from featlex.scoring.counts import Counts, count_errors
from featlex.scoring.foldings import Folding
from featlex.scoring.protocols import Protocol
from featlex.search.lattices import Weights

TOPS = 1, 5, 10, 15
"""The paper's."""

_SHARES = np.linspace(0, 1, 11).round(1).tolist()
_NO_LIST = [Stretch(0, 0, [Candidate([])])]


class Interpolation(NamedTuple):
    """`first_pass` is the share of the acoustic score that stays as it was."""

    lm_weight: float
    word_penalty: float
    first_pass: float

    def scores(self, table: Floats) -> Floats:
        """The combined scores, from rows of graph score, length, and old and new acoustic score."""
        weights = self.lm_weight, -self.lm_weight * self.word_penalty, self.first_pass, 1 - self.first_pass
        return np.asarray(table @ np.array(weights))


@dataclass(frozen=True)
class References:
    """What was said in each utterance, and its lists. One without any has an empty hypothesis."""

    said: Mapping[str, Sequence[str]]
    lists: Stretches
    folding: Folding
    rules: Rules
    _counted: dict[tuple[str, tuple[int, ...]], Counts] = field(default_factory=dict)

    @classmethod
    def of(cls, data: Path, keys: Iterable[str], lists: Stretches, *, phones: bool) -> References:
        protocol = Protocol.of(data)
        folding = protocol.folding(phones=phones)
        said = {key: folding(tokens) for key, tokens in read_words(data, list(keys), phones=phones).items()}
        return cls(said, {key: lists.get(key, _NO_LIST) for key in said}, folding, protocol.rules)

    @cached_property
    def errors(self) -> dict[str, list[Ints]]:
        """The errors of each hypothesis in each stretch."""
        return {key: [self._errors(key, each) for each in own] for key, own in self.lists.items()}

    def counts(self, key: str, ranks: Sequence[int]) -> Counts:
        """The errors of the utterance's hypothesis that has the candidate of each rank in its stretch."""
        choice = key, tuple(ranks)
        if choice not in self._counted:
            self._counted[choice] = self._counts(key, joined(self.lists[key], ranks))
        return self._counted[choice]

    def _counts(self, key: str, hypothesis: Candidate) -> Counts:
        return count_errors(self.said[key], self.folding(hypothesis.tokens), self.rules)

    def _errors(self, key: str, stretch: Stretch) -> Ints:
        if len(self.lists[key]) == 1:
            return np.array([self._counts(key, each).errors for each in stretch.candidates])
        # These only choose among very many candidates, and the edit distance is far quicker than the counts.
        return np.array(
            [Levenshtein.distance(self.said[key], self.folding(each.tokens)) for each in stretch.candidates]
        )


@dataclass(frozen=True)
class Ranking:
    lists: Stretches
    tables: Mapping[str, Sequence[Floats]]
    """For each stretch, the rows that `Interpolation.scores` takes."""

    @classmethod
    def of(cls, lists: Stretches, scores: Mapping[str, Floats]) -> Ranking:
        """`scores` are the new acoustic ones of each utterance's hypotheses, one stretch after the other."""
        tables = {}
        for key, own in lists.items():
            old = [(each.graph, len(each.tokens), each.acoustic) for stretch in own for each in stretch.candidates]
            ends = np.cumsum([len(stretch.candidates) for stretch in own])
            tables[key] = np.split(np.column_stack([old, scores[key]]), ends[:-1])
        return cls(lists, tables)

    def reordered(self, key: str, weights: Interpolation) -> list[Candidate]:
        """The candidates with their new acoustic scores. The nth has the nth best of each stretch, or its last."""
        stretches = []
        for stretch, table in zip(self.lists[key], self.tables[key], strict=True):
            scores = weights._replace(lm_weight=0).scores(table).tolist()
            scored = [each._replace(acoustic=score) for each, score in zip(stretch.candidates, scores, strict=True)]
            stretches.append(stretch._replace(candidates=scored))
        orders = self._orders(key, weights)
        places = range(max(map(len, orders)))
        return [joined(stretches, [order[min(place, len(order) - 1)] for order in orders]) for place in places]

    def tuned(self, references: References, start: Interpolation, *, interpolate: bool = False) -> Interpolation:
        """The weights that leave the fewest errors. An LM weight of 0 stays 0."""
        pairs = [pair for key, own in self.tables.items() for pair in zip(own, references.errors[key], strict=True)]

        def total(share: float, weights: Weights) -> float:
            tried = Interpolation(*weights, share)
            return float(sum(errors[tried.scores(table).argmax()] for table, errors in pairs))

        first = Weights(start.lm_weight, start.word_penalty)
        trials: dict[Interpolation, float] = {}
        for share in _SHARES if interpolate else [start.first_pass]:
            found = search_grid(first, partial(total, share)) if first.lm_weight >= 1 else {first: total(share, first)}
            trials |= {Interpolation(*weights, share): count for weights, count in found.items()}
        return min(trials, key=trials.__getitem__)

    def choices(self, references: References, weights: Interpolation) -> dict[str, list[Counts]]:
        """Each utterance's counts if every list gives the best of its top few, or its first, worst or best."""
        choices: dict[str, list[Counts]] = {}
        for key, errors in references.errors.items():
            orders = self._orders(key, weights) if key in self.lists else [np.zeros(1, int)]
            pairs = list(zip(orders, errors, strict=True))
            ranks = {f"top {top}": [order[own[order[:top]].argmin()] for order, own in pairs] for top in TOPS}
            ranks["first pass"] = [0] * len(errors)
            ranks["worst"] = [own.argmax() for own in errors]
            ranks["best"] = [own.argmin() for own in errors]
            for name, chosen in ranks.items():
                choices.setdefault(name, []).append(references.counts(key, chosen))
        return choices

    def _orders(self, key: str, weights: Interpolation) -> list[Ints]:
        return [np.argsort(-weights.scores(table), kind="stable") for table in self.tables[key]]
