"""Choosing the LM weight and word penalty."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

from featlex.search.lattices import Weights

_WEIGHT_STEP = 1.0
_PENALTY_STEP = 0.5
_WINDOW = sorted(product(range(-2, 3), repeat=2), key=lambda steps: abs(steps[0]) + abs(steps[1]))
"""The steps in LM weight and word penalty that are tried around a point, nearest first."""


def search_grid(start: Weights, error_rate: Callable[[Weights], float]) -> dict[Weights, float]:
    """The error rate at each point of a grid search, in the order tried.

    The search tries every point within two steps of the best so far, until that point stays the best. Of the points
    with the lowest error, take the first: it is the nearest to the start.
    """
    trials: dict[Weights, float] = {}
    centre = None
    best = start
    while centre != best:
        centre = best
        for weight_steps, penalty_steps in _WINDOW:
            lm_weight = centre.lm_weight + weight_steps * _WEIGHT_STEP
            word_penalty = centre.word_penalty + penalty_steps * _PENALTY_STEP
            point = Weights(lm_weight, word_penalty)
            if point not in trials and 1 <= point.lm_weight <= 100:
                trials[point] = error_rate(point)
        best = min(trials, key=trials.__getitem__)
    return trials


def near(searched: Weights, chosen: Weights) -> bool:
    """Whether lattices that were pruned under the `searched` weights are good enough for the `chosen` ones."""
    weight_ratio = chosen.lm_weight / searched.lm_weight
    penalty_gap = abs(chosen.word_penalty - searched.word_penalty)
    return 0.75 <= weight_ratio <= 1 / 0.75 and penalty_gap <= 1.5
