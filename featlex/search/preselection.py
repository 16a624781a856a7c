"""Scores for an engine that wants them all beforehand, as k2 does.

A transcript's states are each near the best path for only a few frames. To score every one at every frame takes
Gaussians longer than k2's whole search, so a forward pass picks the cells that are worth it.
"""

from __future__ import annotations

import numpy as np

from featlex.acoustic.dense import DenseScores
from featlex.acoustic.interface import Scores
from featlex.acoustic.lookup import new_cache, score_of, shape_of, turn_to
from featlex.arrays import Floats, Ints
from featlex.compiled import kernel
from featlex.search.graph import Arcs, Graph


def table_within(beam: float, graph: Graph, scores: Scores, pdfs: Ints) -> Floats:
    """(frames, pdfs), for a graph whose pdf i is `pdfs[i]`. What no path within the beam reaches may be -inf."""
    if isinstance(scores, DenseScores):
        return scores.table(pdfs)
    return _reached(graph.arcs, scores, pdfs, beam)


@kernel
def _reached(graph: Arcs, scores: Scores, pdfs: Ints, beam: float) -> Floats:
    offsets, _, targets, columns, weights = graph
    size = len(offsets) - 1
    table = np.full((shape_of(scores)[0], len(pdfs)), -np.inf, np.float32)
    cache = new_cache(scores)
    active = np.zeros(size, np.int32)
    values = np.zeros(size)
    count = 1
    touched = np.zeros(size + 1, np.int32)
    best = np.full(size, -np.inf)
    for frame in range(len(table)):
        turn_to(scores, cache, frame)
        reached = 0
        peak = -np.inf
        for place in range(count):
            for arc in range(offsets[active[place]], offsets[active[place] + 1]):
                score = score_of(scores, cache, pdfs[columns[arc]], frame)
                table[frame, columns[arc]] = score
                value = values[place] + weights[arc] + score
                if value > best[targets[arc]]:
                    touched[reached] = targets[arc]
                    reached += best[targets[arc]] == -np.inf
                    best[targets[arc]] = value
                    peak = max(peak, value)
        count = 0
        for state in touched[:reached]:
            active[count] = state
            values[count] = best[state]
            count += best[state] >= peak - beam
            best[state] = -np.inf
    return table
