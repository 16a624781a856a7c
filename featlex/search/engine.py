"""What every engine does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from featlex.acoustic.interface import Scores
from featlex.arrays import Bools, Floats, Ints, sums_by
from featlex.search.graph import Graph

MIN_OCCUPANCY = 1e-3
"""Smaller occupancies are left out."""


class Occupancies(NamedTuple):
    """Frame `frames[i]` is spent in `pdfs[i]` with probability `weights[i]`.

    `score` is the log of the sum over all paths; `entries` is how often each pdf is expected to be entered.
    """

    score: float
    frames: Ints
    pdfs: Ints
    weights: Floats
    entries: Floats


class BestPath(NamedTuple):
    """A pdf for each frame, and whether the frame enters a new HMM state."""

    score: float
    pdfs: Ints
    enters: Bools

    @classmethod
    def along(cls, graph: Graph, arcs: Ints, score: float) -> BestPath:
        return cls(score, graph.pdfs[arcs], graph.sources[arcs] != graph.targets[arcs])

    def occupancies(self, pdf_count: int) -> Occupancies:
        frames = np.arange(len(self.pdfs), dtype=np.int32)
        entries = sums_by(self.pdfs, self.enters, pdf_count)
        return Occupancies(self.score, frames, self.pdfs, np.ones(len(frames), np.float32), entries)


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
    """Searches a batch of utterances. It can be sent to another process.

    The result is None for an utterance that has no path within the beam.
    """

    name: str
    batch_frames: int
    """About how many frames it likes at a time."""
    wants_processes: bool
    """Whether it searches on the CPU under the interpreter lock, so that threads would only take turns."""

    def occupancies(self, graphs: Sequence[Graph], scores: Sequence[Scores], beam: float) -> list[Occupancies | None]:
        """Forward-backward over transcripts' graphs."""

    def best_paths(self, graphs: Sequence[Graph], scores: Sequence[Scores], beam: float) -> list[BestPath | None]:
        """Viterbi search of transcripts' graphs."""

    def trellises(
        self, graph: Graph, scores: Sequence[Scores], beam: float, max_active: int, lattice_beam: float
    ) -> list[Trellis | None]:
        """Viterbi search of a recognition graph, keeping what lies within `lattice_beam` of the best path."""
