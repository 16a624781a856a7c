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

_PSEUDOCOUNT = 0.1


class Chains(NamedTuple):
    """A Markov chain on each tier.

    `values` is (tiers, states): the number of each state's value. `logs` is (tiers, values, values): the log
    probability that one value is followed by another. `speech` is (states,), and is false for silence and noise, which
    belong to no chain.
    """

    values: Ints
    logs: Floats
    speech: np.typing.NDArray[np.bool_]

    @classmethod
    def of(cls, counts: Counts, states: Sequence[str]) -> Chains:
        names, values = _tier_values(states, counts)
        width = max(map(len, names))
        table = np.zeros((len(TIERS), width, width))
        for tier, tier_names in enumerate(names):
            size = len(tier_names)
            for number, before in enumerate(tier_names):
                row = counts[tier].get(before, {})
                table[tier, number, :size] = [row.get(after, 0) + _PSEUDOCOUNT for after in tier_names]
        # The floors are for the zeros that pad a tier with fewer values.
        totals = np.maximum(table.sum(axis=2, keepdims=True), _PSEUDOCOUNT)
        logs = np.log(np.maximum(table / totals, 1e-30))
        speech = np.array([state not in NON_SPEECH for state in states])
        return cls(values, logs, speech)

    def between(self, sources: Ints, targets: Ints) -> Floats:
        """The log probability of the transition from each source state to its target, summed over the tiers."""
        tiers = np.arange(len(TIERS))[:, None]
        by_tier = self.logs[tiers, self.values[:, sources], self.values[:, targets]]
        return np.asarray(by_tier.sum(axis=0))

    def loops(self, others: Floats) -> Floats:
        """Each state's self-loop probability. Silence and noise keep theirs from `others`."""
        states = np.arange(len(others))
        from_chains = np.exp(self.between(states, states)).clip(0.01, 0.99)
        return np.where(self.speech, from_chains, others)


def count_steps(states: Sequence[str], steps: Mapping[tuple[int, int], int]) -> Counts:
    """The counts on each tier. `steps` says how often each pair of speech states came in successive frames."""
    counts: list[dict[str, dict[str, int]]] = [{} for _ in TIERS]
    for (source, target), count in sorted(steps.items()):
        for tier_counts, before, after in zip(counts, states[source].split(), states[target].split(), strict=True):
            row = tier_counts.setdefault(before, {})
            row[after] = row.get(after, 0) + count
    return counts


def checked_counts(stored: Counts) -> Counts:
    """A clean copy of counts that were read from a file. Raises ValueError or TypeError if they are damaged."""
    counts = []
    for tier_counts, _ in zip(stored, TIERS, strict=True):
        rows = {}
        for before, row in dict(tier_counts).items():
            rows[before] = {after: abs(int(count)) for after, count in dict(row).items()}
        counts.append(rows)
    return counts


def _tier_values(states: Sequence[str], counts: Counts) -> tuple[list[list[str]], Ints]:
    """The sorted names of each tier's values, and each state's place among them as (tiers, states)."""
    cells = [state.split() if state not in NON_SPEECH else [""] * len(TIERS) for state in states]
    columns = zip(*cells, strict=True)
    names = []
    values = []
    for column, tier_counts in zip(columns, counts, strict=True):
        tier_names = sorted({*column, *tier_counts})
        names.append(tier_names)
        values.append(np.searchsorted(tier_names, column))
    return names, np.array(values)
