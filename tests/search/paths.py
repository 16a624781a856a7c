"""Small graphs, and the slow and obvious way to search them."""

import numpy as np

from featlex.acoustic.gmm.kernels import Gaussians, GaussianScores
from featlex.config import Units
from featlex.hmm.hmm_set import HmmSet
from featlex.search.graph import NONE, WordModel
from featlex.search.lattices import Lattice, Weights
from featlex.systems import SYSTEMS

WIDE, MANY = 200.0, 1 << 30


def chain(*pdfs):
    places = np.array([NONE, *range(len(pdfs)), NONE])
    return WordModel(np.array(pdfs), places[:-1], places[1:], np.zeros(len(pdfs) + 1))


def random_scores(graph, frames, seed):
    return np.random.default_rng(seed).normal(-5, 2, (frames, graph.pdfs.max() + 1)).astype(np.float32)


def as_scores(*tables):
    """Gaussians that give each pdf its own column of a table as its score."""

    def scores(table):
        size = table.shape[1]
        return GaussianScores(Gaussians(np.arange(size + 1), np.eye(size, 1 + 2 * size, 1, np.float32)), table, 1.0)

    return [scores(np.ascontiguousarray(table, np.float32)) for table in tables]


def untrained(system, language, units=None, tying=None):
    """A system's HMM side before it has any states, so that a graph numbers them all."""
    return HmmSet(SYSTEMS[system], language, units or Units(), tying=tying)


def transcript_graph(builder, words):
    compiler, transcripts = builder.transcripts({"": words})
    return compiler.graph(transcripts[""])


def recognised(engine, graph, table, beam=WIDE, max_active=MANY):
    """The best words and their score."""
    (trellis,) = engine.trellises(graph, as_scores(table), beam, max_active, 1.0)
    best = next(Lattice.of(trellis, graph, Weights(1.0, 0.0), 1.0).hypotheses(Weights(1.0, 0.0)))
    return best.words, best.graph + best.acoustic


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
