"""How far an error rate, or a difference of two, could be chance. The draws are seeded.

All take a count of errors for each unit, an utterance or a speaker, that is assumed independent of the others.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from featlex.arrays import Floats

_DRAWS = 10_000
_AT_ONCE = 100
_MOST_EXACT = 14
"""With up to so many units, every subset of them is tried."""
FEWEST_SPEAKERS = 6
"""With fewer, not even a system that is better for every speaker reaches p < 0.05."""


def interval(errors: Floats, tokens: Floats) -> list[float]:
    """The middle 95% of error rates over test sets drawn from this one with replacement, as in Bisani and Ney's
    bootstrap. `errors` may be one system's less another's."""
    rates = [
        100 * errors[draw].sum(1) / np.maximum(tokens[draw].sum(1), 1) for draw in _draws(len(errors), len(errors))
    ]
    return [round(float(bound), 2) for bound in np.percentile(np.concatenate(rates), [2.5, 97.5])]


def subset_interval(errors: Floats, tokens: Floats) -> list[float]:
    """The middle 95% of error rates over the subsets of the units, as in Hartigan's method of typical values.

    The bootstrap's interval is too narrow for a dozen units. This one holds just the rates that the test of `paired_p`
    would not reject, so it covers the true rate 95% of the time or more if the units scatter symmetrically about it.
    """
    sums = np.concatenate([subsets @ np.stack([errors, tokens], axis=1) for subsets in _subsets(len(errors))])
    counted = sums[sums[:, 1] > 0]
    rates = np.sort(100 * counted[:, 0] / counted[:, 1])
    # A subset with no tokens could lie beyond either end.
    outside = max(len(sums) // 40 - (len(sums) - len(counted)), 0)
    return [round(float(rates[outside]), 2), round(float(rates[-1 - outside]), 2)]


def paired_p(differences: Floats) -> float:
    """The two-sided chance of so large a total if the two systems' outputs were swapped at random for each unit."""
    totals = np.concatenate([(2 * swapped - 1) @ differences for swapped in _subsets(len(differences))])
    return max(round(float(np.mean(np.abs(totals) >= abs(differences.sum()))), 4), 0.0001)


def _subsets(count: int) -> Iterator[np.typing.NDArray[np.int32]]:
    """Rows of 0 and 1, in blocks. The empty subset is always among them."""
    if count <= _MOST_EXACT:
        yield np.indices([2] * count, np.int32).reshape(count, -1).T
    else:
        yield np.zeros((1, count), np.int32)
        yield from _draws(2, count)


def _draws(below: int, width: int) -> Iterator[np.typing.NDArray[np.int32]]:
    random = np.random.default_rng(0)
    return (random.integers(below, size=(_AT_ONCE, width), dtype=np.int32) for _ in range(_DRAWS // _AT_ONCE))
