"""From tier posteriors to the probability of each feature at each frame, and from those to timed events."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats
from featlex.companions.events import HeardEvent, in_order, runs
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.inference.posteriors import TierPosteriors
from featlex.phonology.bundles import OPEN

FRAME_MS = 10


class Condition(NamedTuple):
    """A feature holds where any of the `wanted` values does, and none of the `barred`.

    A value is named as `N+` is, or with its tier, as `velum:0` must be.
    """

    wanted: Collection[str]
    barred: Collection[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Tracks:
    """`probabilities` is (features, frames). The first frame starts at `offset`. All times are in milliseconds."""

    names: Sequence[str]
    probabilities: Floats
    offset: float

    @classmethod
    def of(cls, heard: TierPosteriors, conditions: Mapping[str, Condition] | None = None) -> Tracks:
        """Without `conditions`, each value is a feature. Times count from the start of the utterance."""
        if conditions is None:
            values = (value for own in heard.values.values() for value in own if value not in (OPEN, PAUSE_TOKEN))
            conditions = {value: Condition([value]) for value in values}
        rows = [_probability(heard, each) for each in conditions.values()]
        return cls(list(conditions), np.array(rows, np.float32), offset_of(heard))

    def only(self, names: Sequence[str]) -> Tracks:
        """Those features, in that order. One that it lacks is never there."""
        rows = dict(zip(self.names, self.probabilities, strict=True))
        never = np.zeros(self.probabilities.shape[1], np.float32)
        return Tracks(names, np.array([rows.get(name, never) for name in names]), self.offset)

    def frames(self, start: float, end: float) -> slice:
        """Those whose middles lie in the stretch, or else the nearest one."""
        count = self.probabilities.shape[1]
        first = min(max(round((start - self.offset) / FRAME_MS), 0), count - 1)
        return slice(first, max(round((end - self.offset) / FRAME_MS), first + 1))

    def events(self, threshold: float = 0.5, shortest: float = 20) -> list[HeardEvent]:
        """The stretches in which a feature's probability stays above `threshold`."""
        found = []
        for name, track in zip(self.names, self.probabilities, strict=True):
            for first, last in runs(track > threshold).tolist():
                start = self.offset + FRAME_MS * first
                end = self.offset + FRAME_MS * last
                if FRAME_MS * (last - first) >= shortest:
                    found.append(HeardEvent("feature", name, start, end, confidence=float(track[first:last].mean())))
        return in_order(found)


def offset_of(heard: TierPosteriors) -> float:
    """Where its first frame starts, in milliseconds from the start of the utterance."""
    since = heard.recording.span.start if heard.recording.span else 0.0
    return round(1000 * float(heard.times[0] - since) - FRAME_MS / 2, 1)


def _probability(heard: TierPosteriors, condition: Condition) -> Floats:
    """A tier's values exclude each other, and the tiers are taken to be independent."""
    none_barred = np.ones(len(heard.times))
    none_at_all = np.ones(len(heard.times))
    for tier, posteriors in heard.tiers.items():
        wanted, barred = (_columns(tier, heard.values[tier], each) for each in condition)
        none_barred *= 1 - posteriors[:, barred].sum(axis=1)
        none_at_all *= 1 - posteriors[:, wanted + [each for each in barred if each not in wanted]].sum(axis=1)
    return np.asarray(np.clip(none_barred - none_at_all, 0, 1))


def _columns(tier: str, values: Sequence[str], named: Collection[str]) -> list[int]:
    return [column for column, value in enumerate(values) if value in named or f"{tier}:{value}" in named]
