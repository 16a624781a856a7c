"""How often each operator and timing was heard in each pattern, and what that does to a network."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

from featlex.phonology.bundles import Bundle, Phone
from featlex.phonology.merging import realise
from featlex.phonology.operators import Direction, Operator
from featlex.phonology.overlap import Outcome, Spread
from featlex.phonology.patterns import Selection
from featlex.phonology.prosody import Segment

STRESSES = ("stressed", "unstressed", "other")
"""A syllable has the accent, it has no stress, or neither."""
UNHEARD = 0.5
"""The rate of what nobody has counted."""


class Rule(NamedTuple):
    """An operator with one of its timings, as it is written, in a pattern."""

    direction: Direction
    pattern: str
    operator: str


@dataclass(frozen=True, eq=False)
class Rates:
    """A timing whose rate is under `least` is dropped."""

    table: Mapping[tuple[Rule, str], float] = field(default_factory=dict)
    least: float = 0.0

    def of(self, rule: Rule, stress: str) -> float:
        return self.table.get((rule, stress), UNHEARD)


def stresses(segments: Sequence[Segment]) -> list[str]:
    """The stress of each segment's syllable."""
    nuclei = {each.syllable: each.marks for each in segments if "nuc" in each.marks}
    return [
        STRESSES[0 if "str" in (marks := nuclei[each.syllable]) else 1 if "ust" in marks else 2] for each in segments
    ]


def rule_of(selection: Selection, operator: Operator, timing: tuple[int, ...]) -> Rule:
    """The rule in the most specific pattern that gives the operator."""
    pattern = next(
        pattern
        for pattern in selection.patterns
        for part in pattern.constituents
        if part and any((each.name, each.steps) == (operator.name, operator.steps) for each in part.operators or ())
    )
    return Rule(operator.direction, pattern.name, str(replace(operator, timings=(timing,))))


def firings(selection: Selection, outcome: Outcome) -> Iterator[tuple[Rule, Operator, tuple[Spread, ...]]]:
    spreads = outcome.spreads
    for operator in outcome.operators:
        own = spreads[: len(operator.steps)]
        spreads = spreads[len(operator.steps) :]
        yield rule_of(selection, operator, tuple(spread.extent for spread in own)), operator, own


@lru_cache(maxsize=1 << 14)
def narrowed(selection: Selection, stress: str, rates: Rates) -> Selection:
    """The selection without the timings that are too rare, and the operators that have no other."""
    kept = (
        replace(
            each, timings=tuple(t for t in each.timings if rates.of(rule_of(selection, each, t), stress) >= rates.least)
        )
        for each in selection.operators
    )
    return Selection(selection.patterns, tuple(each for each in kept if each.timings))


Scan = tuple[Selection, tuple[Outcome, ...]]


class Costs(NamedTuple):
    """How far the likeliest realisation of a segment with some bundle, or some step, falls short, as a natural log.
    None is the segment's edge."""

    bundles: dict[Bundle | None, float]
    steps: dict[tuple[Bundle | None, Bundle | None], float]

    def of(self, source: Bundle | None, target: Bundle | None) -> float:
        """What a path has not yet paid. A skip is no step of any realisation."""
        return max(self.steps.get((source, target), self.bundles[target]) - self.bundles[source], 0.0)


@lru_cache(maxsize=1 << 16)
def segment_costs(
    phone: Phone, scans: tuple[Scan, Scan], stress: str, rates: Rates, exclusive: frozenset[str]
) -> Costs:
    costs = Costs({None: 0.0}, {})
    leftward, rightward = (_outcome_costs(*each, stress, rates) for each in scans)
    for (ahead, first), (carried, second) in product(leftward, rightward):
        for step in pairwise([None, *realise(phone, ahead.spreads, carried.spreads, exclusive).bundles, None]):
            costs.steps[step] = min(costs.steps.get(step, math.inf), first + second)
            costs.bundles[step[0]] = min(costs.bundles.get(step[0], math.inf), first + second)
    return costs


def _outcome_costs(
    selection: Selection, outcomes: Sequence[Outcome], stress: str, rates: Rates
) -> list[tuple[Outcome, float]]:
    """The likeliest of those with the same neighbour is free. Passing a substitution by has a probability too."""
    fired = [{rule: operator for rule, operator, _ in firings(selection, outcome)} for outcome in outcomes]
    scores = []
    for outcome, own in zip(outcomes, fired, strict=True):
        rivals = (each for other, each in zip(outcomes, fired, strict=True) if other.seen == outcome.seen)
        passed = {rule for each in rivals for rule, operator in each.items() if operator.substitutes} - set(own)
        chances = [rates.of(rule, stress) for rule in own] + [1 - rates.of(rule, stress) for rule in passed]
        scores.append(math.fsum(math.log(max(chance, 1e-3)) for chance in chances))
    pairs = list(zip(outcomes, scores, strict=True))
    return [(outcome, max(s for other, s in pairs if other.seen == outcome.seen) - score) for outcome, score in pairs]
