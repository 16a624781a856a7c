"""What every engine does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from featlex.arrays import Floats, Ints, sums_by
from featlex.search.graph import NONE, Graph

ALL_ACTIVE = 1 << 30
"""A `max_active` that never prunes."""

_MIN_OCCUPANCY = 1e-3
"""Smaller occupancies are left out."""


@dataclass(frozen=True)
class Occupancies:
    """Frame `frames[i]` is spent in `pdfs[i]` with probability `weights[i]`.

    `entries` is how often each pdf is expected to be entered; `score` is the log of the sum over all paths.
    """

    frames: Ints
    pdfs: Ints
    weights: Floats
    entries: Floats
    score: float

    @classmethod
    def from_dense(cls, graph: Graph, dense: Floats, arc_counts: Floats, score: float) -> Occupancies:
        """From a (frames, pdfs) table of occupancies and the expected count of each arc."""
        frames, pdfs = np.divmod(np.flatnonzero(dense >= _MIN_OCCUPANCY), dense.shape[1])
        entries = sums_by(graph.pdfs, arc_counts * graph.enters, dense.shape[1])
        return cls(frames, pdfs, dense[frames, pdfs].astype(np.float64), entries, score)


@dataclass(frozen=True)
class BestPath:
    """A pdf for each frame, whether the frame enters a new HMM state, and the words on the way."""

    pdfs: Ints
    enters: np.typing.NDArray[np.bool_]
    words: list[int]
    score: float

    @classmethod
    def along(cls, graph: Graph, arcs: Ints, score: float) -> BestPath:
        emitting, words = arcs[graph.pdfs[arcs] != NONE], graph.words[arcs]
        return cls(graph.pdfs[emitting], graph.enters[emitting], words[words != NONE].tolist(), score)

    def occupancies(self, pdf_count: int) -> Occupancies:
        entries = sums_by(self.pdfs, self.enters, pdf_count)
        return Occupancies(np.arange(len(self.pdfs)), self.pdfs, np.ones(len(self.pdfs)), entries, self.score)


class Trellis(NamedTuple):
    """The links of all paths near the best one, between nodes that are a state of the graph at a frame.

    Paths start at node 0 and end at node 1. Link i follows the graph's arc `arcs[i]` and scores `scores[i]`, its
    frame included. Into node 1 the arc is NONE, and the score a final weight.
    """

    sources: Ints
    targets: Ints
    arcs: Ints
    scores: Floats


class Engine(Protocol):
    """Searches a batch of utterances. `scores` are (frames, pdfs) and already scaled.

    The result is None for an utterance that has no path within the beam.
    """

    name: str
    batch_frames: int
    """About how many frames it likes at a time."""

    def occupancies(self, graphs: Sequence[Graph], scores: Sequence[Floats], beam: float) -> list[Occupancies | None]:
        """Forward-backward, over graphs whose arcs all take a frame."""

    def best_paths(
        self, graphs: Sequence[Graph], scores: Sequence[Floats], beam: float, max_active: int
    ) -> list[BestPath | None]:
        """Viterbi search, with a graph for each utterance or one for all."""

    def trellises(
        self, graph: Graph, scores: Sequence[Floats], beam: float, max_active: int, lattice_beam: float
    ) -> list[Trellis | None]:
        """The same search, keeping what lies within `lattice_beam` of the best path."""
