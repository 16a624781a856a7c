"""Choosing the LM weight and word penalty."""

from __future__ import annotations

from collections.abc import Callable

from featlex.search.lattices import Weights

_WEIGHT_STEP = 1.0
_PENALTY_STEP = 0.5
_WINDOW = sorted(((a, b) for a in range(-2, 3) for b in range(-2, 3)), key=lambda steps: abs(steps[0]) + abs(steps[1]))


def search_grid(start: Weights, error_rate: Callable[[Weights], float]) -> dict[Weights, float]:
    """The error at each point tried: all within two steps of the best so far, until that stays the best.

    The first of the lowest is the one to take, since among equals it is the nearest to the start.
    """
    trials: dict[Weights, float] = {}
    centre = None
    best = start
    while centre != best:
        centre = best
        for up, right in _WINDOW:
            point = Weights(centre.lm_weight + up * _WEIGHT_STEP, centre.word_penalty + right * _PENALTY_STEP)
            if point not in trials and 1 <= point.lm_weight <= 100:
                trials[point] = error_rate(point)
        best = min(trials, key=trials.__getitem__)
    return trials


def near(searched: Weights, chosen: Weights) -> bool:
    """Whether lattices that were pruned under one pair of weights can speak for another."""
    return 0.75 <= chosen.lm_weight / searched.lm_weight <= 1 / 0.75 and abs(chosen[1] - searched[1]) <= 1.5
