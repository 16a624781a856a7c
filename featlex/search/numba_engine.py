"""The CPU engine."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from featlex.acoustic.interface import Scores
from featlex.search.alignment import best_path, forward_backward
from featlex.search.engine import MIN_OCCUPANCY, BestPath, Occupancies, Trellis
from featlex.search.graph import Graph
from featlex.search.traceback import trace_back
from featlex.search.viterbi import search


class NumbaEngine:
    name = "numba"
    batch_frames = 8000
    wants_processes = False

    def occupancies(self, graphs: Sequence[Graph], scores: Sequence[Scores], beam: float) -> list[Occupancies | None]:
        found = (
            Occupancies(*forward_backward(graph.arcs, graph.finals, each, beam, MIN_OCCUPANCY))
            for graph, each in zip(graphs, scores, strict=True)
        )
        return [each if each.score > -np.inf else None for each in found]

    def best_paths(self, graphs: Sequence[Graph], scores: Sequence[Scores], beam: float) -> list[BestPath | None]:
        results: list[BestPath | None] = []
        for graph, each in zip(graphs, scores, strict=True):
            score, path = best_path(graph, each, beam)
            results.append(BestPath.along(graph, path, score) if score > -np.inf else None)
        return results

    def trellises(
        self, graph: Graph, scores: Sequence[Scores], beam: float, max_active: int, lattice_beam: float
    ) -> list[Trellis | None]:
        results: list[Trellis | None] = []
        # A recogniser's beam reaches most states in every tile, so all are scored.
        for table in (each.table() for each in scores):
            tokens = search(graph.arcs, table, beam, max_active)
            trellis = trace_back(tokens, graph.arrivals, graph.finals, table, lattice_beam)
            results.append(trellis if len(trellis.arcs) else None)
        return results
