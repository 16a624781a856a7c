"""The CPU engine."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from featlex.arrays import Floats
from featlex.search.engine import BestPath, Occupancies, Trellis
from featlex.search.graph import Graph
from featlex.search.kernels import forward_backward
from featlex.search.traceback import trace_back
from featlex.search.viterbi import Arcs, best_path, search


class NumbaEngine:
    name = "numba"
    batch_frames = 8000

    def occupancies(self, graphs: Sequence[Graph], scores: Sequence[Floats], beam: float) -> list[Occupancies | None]:
        results: list[Occupancies | None] = []
        for graph, table in zip(graphs, scores, strict=True):
            odds = np.exp(graph.weights.astype(np.float64))
            score, dense, counts = forward_backward(
                graph.offsets, graph.targets, graph.pdfs, odds, graph.finals, table, beam
            )
            results.append(Occupancies.from_dense(graph, dense, counts, score) if score > -np.inf else None)
        return results

    def best_paths(
        self, graphs: Sequence[Graph], scores: Sequence[Floats], beam: float, max_active: int
    ) -> list[BestPath | None]:
        results: list[BestPath | None] = []
        for graph, table in zip(cycle(graphs), scores):
            score, path = best_path(search(_arcs(graph), table, beam, max_active, True), graph.finals)
            results.append(BestPath.along(graph, path, score) if score > -np.inf else None)
        return results

    def trellises(
        self, graph: Graph, scores: Sequence[Floats], beam: float, max_active: int, lattice_beam: float
    ) -> list[Trellis | None]:
        results: list[Trellis | None] = []
        for table in scores:
            tokens = search(_arcs(graph), table, beam, max_active, False)
            trellis = trace_back(tokens, graph.arrivals, graph.finals, table, lattice_beam)
            results.append(trellis if len(trellis.arcs) else None)
        return results


def _arcs(graph: Graph) -> Arcs:
    return Arcs(graph.offsets, graph.splits, graph.targets, graph.pdfs, graph.weights)
