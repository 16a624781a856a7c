"""How far an error rate, or a difference of two, could be chance. The draws are seeded.

Both take a count of errors for each unit, an utterance or a speaker, that is assumed independent of the others.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from featlex.arrays import Floats

_DRAWS = 10_000
_AT_ONCE = 100


def interval(errors: Floats, tokens: Floats) -> list[float]:
    """The middle 95% of error rates over test sets drawn from this one with replacement, as in Bisani and Ney's
    bootstrap. `errors` may be one system's less another's."""
    rates = [
        100 * errors[draw].sum(1) / np.maximum(tokens[draw].sum(1), 1) for draw in _draws(len(errors), len(errors))
    ]
    return [round(float(bound), 2) for bound in np.percentile(np.concatenate(rates), [2.5, 97.5])]


def paired_p(differences: Floats) -> float:
    """The two-sided chance of so large a total if the two systems' outputs were swapped at random for each unit."""
    totals = np.concatenate([((2 * draw - 1) * differences).sum(axis=1) for draw in _draws(2, len(differences))])
    return round(float((np.abs(totals) >= abs(differences.sum())).sum() + 1) / (_DRAWS + 1), 4)


def _draws(below: int, width: int) -> Iterator[np.typing.NDArray[np.int32]]:
    random = np.random.default_rng(0)
    return (random.integers(below, size=(_AT_ONCE, width), dtype=np.int32) for _ in range(_DRAWS // _AT_ONCE))
