"""Choosing the LM weight and word penalty."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from featlex.config import Decoding

_STEPS = {"lm_weight": 2.0, "word_penalty": 0.5}


def climb(start: Decoding, error_rate: Callable[[Decoding], float]) -> Decoding:
    """Step each weight in turn while the error falls, until no single step helps. No setting is tried twice."""
    measure, best, settled = cache(error_rate), start, None
    while best != settled:
        settled = best
        for name, size in _STEPS.items():
            for step in (size, -size):
                while (trial := replace(best, **{name: getattr(best, name) + step})).lm_weight >= 1:
                    if measure(best) <= measure(trial):
                        break
                    best = trial
    return best
