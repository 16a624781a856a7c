"""Lattices from both engines against an enumeration of all paths."""

from itertools import islice

import numpy as np
import pytest

from featlex.graphs.hclg import recognition_graph
from featlex.lm.ngrams import estimate_ngrams
from featlex.search.choice import make_engine
from featlex.search.graph import NONE
from featlex.search.lattices import Lattice, Weights
from tests.search.paths import MANY, WIDE, all_paths, as_scores, chain, random_scores, recognised

WEIGHTS = Weights(2.0, 0.5)


@pytest.fixture(scope="module")
def graph():
    lm = estimate_ngrams([["a", "b"], ["c", "a", "a"], ["d"]])
    models = [[chain(1, 2), chain(3)], [chain(2)], [chain(1, 2)], [chain(3, 1, 4)]]
    return recognition_graph(lm, list("abcd"), models, chain(0), 0.3)


def lattice_of(engine, graph, scores, beam):
    weighted = graph.weighted(np.full(5, 0.6), 1 / WEIGHTS.lm_weight, WEIGHTS.word_penalty)
    (trellis,) = engine.trellises(weighted, as_scores(scores), WIDE, MANY, beam)
    return weighted, Lattice.of(trellis, graph, WEIGHTS, beam)


def total(hypothesis, weights=WEIGHTS):
    return hypothesis.graph + hypothesis.acoustic / weights.lm_weight - weights.word_penalty * len(hypothesis.words)


@pytest.mark.parametrize(("seed", "beam"), [(0, 8.0), (1, 6.0), (2, 30.0)])
def test_each_sequence_within_the_beam_is_there_once_with_its_best_paths_scores(engine, graph, seed, beam):
    scores = random_scores(graph, 5, seed)
    weighted, lattice = lattice_of(engine, graph, scores, beam)
    expected = {}
    for score, arcs in sorted(all_paths(weighted, scores)):
        words = tuple(word for word in graph.words[arcs].tolist() if word != NONE)
        expected[words] = score, graph.weights[arcs].sum() + graph.finals[graph.targets[arcs[-1]]]
    best = max(score for score, _ in expected.values())
    found = list(lattice.hypotheses(WEIGHTS))
    assert len({tuple(each.words) for each in found}) == len(found)
    assert (np.diff([total(each) for each in found]) < 1e-4).all()
    near = {tuple(each.words): each for each in found if total(each) > best - beam + 0.05}
    assert len(near) > 3 and set(near) == {
        words for words, (score, _) in expected.items() if score > best - beam + 0.05
    }
    for words, each in near.items():
        assert (total(each), each.graph) == pytest.approx(expected[words], abs=0.03)


def test_other_weights_choose_among_the_same_sequences(graph):
    _, lattice = lattice_of(make_engine("numba"), graph, random_scores(graph, 9, 3), 8.0)
    found = list(lattice.hypotheses(WEIGHTS))
    bests = set()
    for weights in (Weights(1.0, -3.0), Weights(20.0, 3.0)):
        best = next(lattice.hypotheses(weights))
        assert total(best, weights) == pytest.approx(max(total(each, weights) for each in found))
        bests.add(tuple(lattice.best(weights)))
    assert len(bests) == 2


def test_the_engines_give_the_same_n_best_lists_on_a_long_utterance(k2_engine, graph):
    scores = random_scores(graph, 200, 4)
    ours, theirs = (
        list(islice(lattice_of(engine, graph, scores, 4.0)[1].hypotheses(WEIGHTS), 20))
        for engine in (make_engine("numba"), k2_engine)
    )
    assert len(ours) == 20 and ours[0].words == theirs[0].words
    assert [total(each) for each in ours] == pytest.approx([total(each) for each in theirs], abs=0.05)


def test_a_lattice_of_equally_good_paths_stays_small_and_keeps_the_best(graph):
    scores = random_scores(graph, 300, 5) / 50
    weighted, lattice = lattice_of(make_engine("numba"), graph, scores, 30.0)
    _, score = recognised(make_engine("numba"), weighted, scores)
    assert len(lattice.words) < 10_000
    assert total(next(lattice.hypotheses(WEIGHTS))) == pytest.approx(score, abs=0.05)
