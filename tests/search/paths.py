"""Small graphs, and the slow and obvious way to search them."""

import numpy as np

from featlex.search.graph import NONE, WordModel

WIDE, MANY = 200.0, 1 << 30


def chain(*pdfs):
    places = np.array([NONE, *range(len(pdfs)), NONE])
    return WordModel(np.array(pdfs), places[:-1], places[1:], np.zeros(len(pdfs) + 1))


def random_scores(graph, frames, seed):
    return np.random.default_rng(seed).normal(-5, 2, (frames, graph.pdfs.max() + 1)).astype(np.float32)


def all_paths(graph, scores, state=0, frame=0):
    """(score, arcs) of every complete path."""
    if frame == len(scores) and graph.finals[state] > -np.inf:
        yield float(graph.finals[state]), []
    for arc in np.flatnonzero(graph.sources == state):
        takes = int(graph.pdfs[arc] != NONE)
        if frame + takes <= len(scores):
            own = float(graph.weights[arc]) + (float(scores[frame, graph.pdfs[arc]]) if takes else 0)
            for score, arcs in all_paths(graph, scores, graph.targets[arc], frame + takes):
                yield own + score, [arc, *arcs]
