"""A network's outputs for the frames of each segment, averaged about a point of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from featlex.arrays import Bools, Floats, Ints
from featlex.companions.labelled import Labelled
from featlex.companions.syllables.segments import segments_of
from featlex.companions.syllables.template import PAUSE, Template
from featlex.companions.tracks import frame_span, utterance_grid
from featlex.inference.posteriors import TierPosteriors

WHOLE = 0.0, 1.0
HALVES = (0.0, 0.5), (0.5, 1.0)
"""Parts of a segment. Two phonemes that share one have a half each."""

_SPREAD = 0.15
"""The standard deviation of the bell that weighs a part's frames, as a share of the part."""


class Evidence(NamedTuple):
    """Log likelihoods of N segments, for S symbols and P phonemes, but for a term that each segment has of its own."""

    singles: Floats
    """(N, S)."""
    halves: Floats
    """(2, N, P): of each half of the segment by itself."""
    sides: Floats | None = None
    """(2, N, P, S): what the phoneme before, and the one after, add to `singles`."""


@dataclass(frozen=True, eq=False)
class SegmentPosteriors:
    """`spans` is (segments, 2): each one's first frame, and the frame after its last."""

    posteriors: TierPosteriors
    spans: Ints
    pauses: Bools
    """Whether each segment is a gap between the labels."""

    @classmethod
    def of(cls, template: Template, labelled: Labelled, posteriors: TierPosteriors) -> SegmentPosteriors:
        grid = utterance_grid(posteriors)
        count = len(posteriors.times)
        segments = segments_of(template, labelled, grid.edge(count))
        spans = np.array([frame_span(grid, count, each.start, each.end) for each in segments])
        return cls(posteriors, spans, np.array([each.symbols[:1] == [PAUSE] for each in segments]))

    def means(self, values: Floats, points: Sequence[float], part: tuple[float, float] = WHOLE) -> Floats:
        """(points, segments, columns) from (frames, columns). A point is a share of the `part`."""
        lengths = self.spans[:, 1] - self.spans[:, 0]
        firsts = np.cumsum(lengths) - lengths
        within = np.arange(lengths.sum()) - np.repeat(firsts, lengths)
        rows = values[within + np.repeat(self.spans[:, 0], lengths)]
        shares = ((within + 0.5) / np.repeat(lengths, lengths) - part[0]) / (part[1] - part[0])
        found = []
        for point in points:
            weights = np.exp(-0.5 * ((shares - point) / _SPREAD) ** 2).astype(np.float32)[:, None]
            found.append(np.add.reduceat(rows * weights, firsts) / np.add.reduceat(weights, firsts))
        return np.array(found)

    def stretches(self, longest: int) -> Iterator[SegmentPosteriors]:
        """Stretches of at most so many segments. Each ends with a pause, if its second half has one."""
        start = 0
        while start < len(self.spans):
            end = start + longest
            middle = start + longest // 2
            if end < len(self.spans) and len(pauses := np.flatnonzero(self.pauses[middle:end])):
                end = middle + int(pauses[-1]) + 1
            yield SegmentPosteriors(self.posteriors, self.spans[start:end], self.pauses[start:end])
            start = end
