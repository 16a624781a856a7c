"""Transitions between articulatory states, from an independent Markov chain on each tier (Deng, Wu and Sameti's
equation 1)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.hmm.topology import NON_SPEECH
from featlex.phonology.bundles import TIERS

Counts = Sequence[Mapping[str, Mapping[str, int]]]
"""For each tier, how often a frame with one value was followed by a frame with another."""

_UNSEEN = 0.1


class Chains(NamedTuple):
    """`values` is (tiers, states), and `logs` is (tiers, values, values). Silence and noise belong to no chain."""

    values: Ints
    logs: Floats
    speech: np.typing.NDArray[np.bool_]

    @classmethod
    def of(cls, counts: Counts, states: Sequence[str]) -> Chains:
        names, values = _values(states, counts)
        table = np.zeros((len(TIERS), *[max(map(len, names))] * 2))
        for tier, own in enumerate(names):
            table[tier, : len(own), : len(own)] = [
                [counts[tier].get(a, {}).get(b, 0) + _UNSEEN for b in own] for a in own
            ]
        logs = np.log(np.maximum(table / np.maximum(table.sum(axis=2, keepdims=True), _UNSEEN), 1e-30))
        return cls(values, logs, np.array([state not in NON_SPEECH for state in states]))

    def between(self, sources: Ints, targets: Ints) -> Floats:
        tiers = np.arange(len(TIERS))[:, None]
        return np.asarray(self.logs[tiers, self.values[:, sources], self.values[:, targets]].sum(axis=0))

    def loops(self, others: Floats) -> Floats:
        """Each state's self-loop probability. Silence and noise keep theirs from `others`."""
        states = np.arange(len(others))
        return np.where(self.speech, np.exp(self.between(states, states)).clip(0.01, 0.99), others)


def count_steps(states: Sequence[str], steps: Mapping[tuple[int, int], int]) -> Counts:
    """From how often each state of speech followed each."""
    counts: list[dict[str, dict[str, int]]] = [{} for _ in TIERS]
    for (source, target), count in sorted(steps.items()):
        for own, before, after in zip(counts, states[source].split(), states[target].split(), strict=True):
            row = own.setdefault(before, {})
            row[after] = row.get(after, 0) + count
    return counts


def checked_counts(stored: Counts) -> Counts:
    """Raises ValueError or TypeError if they are damaged."""
    tiers = (own for own, _ in zip(stored, TIERS, strict=True))
    return [
        {a: {b: abs(int(count)) for b, count in dict(row).items()} for a, row in dict(own).items()} for own in tiers
    ]


def _values(states: Sequence[str], counts: Counts) -> tuple[list[list[str]], Ints]:
    cells = [state.split() if state not in NON_SPEECH else [""] * len(TIERS) for state in states]
    names = []
    values = []
    for column, own in zip(zip(*cells, strict=True), counts, strict=True):
        names.append(sorted({*column, *own}))
        values.append(np.searchsorted(names[-1], column))
    return names, np.array(values)
