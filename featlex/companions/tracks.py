"""From tier posteriors to the probability of each feature at each frame, and from those to timed events."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats
from featlex.companions.events import GradedEvent, edge_ms, in_order, runs
from featlex.features.grid import FrameGrid, Track
from featlex.inference.posteriors import TierPosteriors


class Condition(NamedTuple):
    """A feature holds where any of the `wanted` values does, and none of the `barred`.

    A value is named as `N+` is, or with its tier, as `velum:0` must be.
    """

    wanted: Collection[str]
    barred: Collection[str] = frozenset()


class FeatureTrack(Track):
    """Each feature's probability at each frame of an utterance. Like events, its methods count in milliseconds."""

    @classmethod
    def of(cls, posteriors: TierPosteriors, conditions: Mapping[str, Condition]) -> FeatureTrack:
        values = np.column_stack([_probability(posteriors, each) for each in conditions.values()])
        return cls(values.astype(np.float32), utterance_grid(posteriors), tuple(conditions))

    def only(self, names: Sequence[str]) -> FeatureTrack:
        """The named features, in that order. One that the track lacks is never there."""
        never = np.zeros(len(self), np.float32)
        values = np.column_stack([self[name] if name in self.columns else never for name in names])
        return FeatureTrack(values, self.grid, tuple(names))

    def during(self, start: float, end: float) -> Floats:
        """(frames, features) of a stretch."""
        first, last = frame_span(self.grid, len(self), start / 1000, end / 1000)
        return self.values[first:last]

    def events(self, threshold: float = 0.5, shortest: float = 0) -> list[GradedEvent]:
        """The stretches in which a feature's probability stays above `threshold`."""
        found = []
        for name, column in zip(self.columns, self.values.T, strict=True):
            for first, last in runs(column > threshold).tolist():
                start = edge_ms(self.grid, first)
                end = edge_ms(self.grid, last)
                if last - first >= self.grid.frames(shortest / 1000):
                    found.append(GradedEvent("feature", name, start, end, confidence=float(column[first:last].mean())))
        return in_order(found)


def utterance_grid(posteriors: TierPosteriors) -> FrameGrid:
    """The posteriors' frames, timed from the start of the utterance and not of its file."""
    since = posteriors.recording.span.start if posteriors.recording.span else 0.0
    grid = next(iter(posteriors.tracks.values())).grid
    return grid.at(grid.start - since)


def frame_span(grid: FrameGrid, count: int, start: float, end: float) -> tuple[int, int]:
    """The first of the `count` frames whose middles lie between two times in seconds, and the one after the last.

    If there is none, the span is the nearest frame.
    """
    first = min(max(grid.frames(start - grid.edge(0)), 0), count - 1)
    last = min(max(grid.frames(end - grid.edge(0)), first + 1), count)
    return first, last


def _probability(posteriors: TierPosteriors, condition: Condition) -> Floats:
    """A tier's values exclude each other, and the tiers are taken to be independent."""
    none_barred = np.ones(len(posteriors.times))
    none_at_all = np.ones(len(posteriors.times))
    for tier, values in posteriors.tiers.items():
        wanted, barred = (_columns(tier, posteriors.values[tier], each) for each in condition)
        none_barred *= 1 - values[:, barred].sum(axis=1)
        none_at_all *= 1 - values[:, wanted + [each for each in barred if each not in wanted]].sum(axis=1)
    return np.asarray(np.clip(none_barred - none_at_all, 0, 1))


def _columns(tier: str, values: Sequence[str], named: Collection[str]) -> list[int]:
    return [column for column, value in enumerate(values) if value in named or f"{tier}:{value}" in named]
