import numpy as np
import pytest

from featlex.graphs.transcripts import Compiler, Transcript, WordModels
from featlex.search.alignment import table_within
from featlex.search.choice import make_engine
from featlex.search.graph import NONE, Graph
from tests.search.paths import as_scores, chain

WORDS = 20
BEAM = 15.0


@pytest.fixture(scope="module")
def sentence():
    """A graph, each frame's pdf, and scores that favour those."""
    models = WordModels.of([[chain(*range(3 * word + 1, 3 * word + 4))] for word in range(WORDS)], chain(0))
    graph = Compiler(models, None).graph(Transcript(np.arange(WORDS), 0.5))
    spoken = np.repeat(np.arange(1, 3 * WORDS + 1), 4)
    noise = np.random.default_rng(0).normal(-6, 2, (len(spoken), 3 * WORDS + 1))
    return graph, spoken, (noise + 5 * np.eye(3 * WORDS + 1)[spoken]).astype(np.float32)


def test_only_cells_near_the_path_are_scored(sentence):
    graph, spoken, scores = sentence
    table = table_within(BEAM, graph, *as_scores(scores), np.arange(scores.shape[1]))
    scored = np.isfinite(table)
    assert scored[np.arange(len(spoken)), spoken].all() and scored.mean() < 0.2
    np.testing.assert_allclose(table[scored], scores[scored], atol=1e-3)


def test_k2_finds_in_them_what_numba_does(k2_engine, sentence):
    graph, _, scores = sentence
    problem = [graph], as_scores(scores), BEAM
    (ours,), (theirs,) = (engine.best_paths(*problem) for engine in (make_engine("numba"), k2_engine))
    assert ours.pdfs.tolist() == theirs.pdfs.tolist()
    (ours,), (theirs,) = (engine.occupancies(*problem) for engine in (make_engine("numba"), k2_engine))
    assert ours.score == pytest.approx(theirs.score, abs=0.05)


@pytest.mark.parametrize("search", ["occupancies", "best_paths"])
def test_a_graph_that_ends_before_the_frames_do_fails_alone(engine, search):
    """As a lattice without self-loops can. Its last frames then have no score at all."""
    states = np.arange(3, dtype=np.int32)
    finals = np.array([-np.inf] * 3 + [0], np.float32)
    graph = Graph.of_frames(states, states + 1, states, np.zeros(3, np.float32), finals)
    found = getattr(engine, search)([graph] * 2, as_scores(np.zeros((6, 3)), np.zeros((3, 3))), BEAM)
    assert [each is None for each in found] == [True, False]


def test_k2_is_given_arc_sorted_graphs(k2_engine, monkeypatch):
    """State 0 is final, has its labels out of order, and reaches more of them through a frameless arc."""
    import k2

    sources = np.array([0, 0, 0, 0, 1, 2, 3])
    targets = np.array([2, 3, 2, 1, 3, 2, 3])
    pdfs = np.array([2, 1, 1, NONE, 0, 2, 0])
    graph = Graph.sorted(sources, targets, pdfs, pdfs, np.zeros(7), np.array([0, -np.inf, 0, 0]))
    intersect = k2.intersect_dense_pruned
    given = []

    def noting(fsas, *others, **settings):
        given.append(fsas.properties)
        return intersect(fsas, *others, **settings)

    monkeypatch.setattr(k2, "intersect_dense_pruned", noting)
    (trellis,) = k2_engine.trellises(graph, as_scores(np.array([[-9, 0, -9], [0, -9, -9]])), BEAM, 100, 1.0)
    assert [bool(each & k2.fsa_properties.ARC_SORTED) for each in given] == [True]
    assert sorted(graph.pdfs[trellis.arcs[trellis.arcs != NONE]]) == [0, 1]
