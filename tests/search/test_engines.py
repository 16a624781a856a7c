"""Both engines against an enumeration of all paths, and against each other on larger graphs."""

import numpy as np
import pytest

from featlex import read_lexicon
from featlex.acoustic.dense import DenseScores
from featlex.config import Units
from featlex.formats.arpa import Arpa
from featlex.graphs.hclg import recognition_graph
from featlex.graphs.transcripts import Compiler, Transcript, WordModels
from featlex.graphs.word_hmms import WordHmms
from featlex.lm.ngrams import estimate_ngrams
from featlex.search.choice import make_engine
from tests.search.paths import (
    MANY,
    WIDE,
    all_paths,
    as_scores,
    chain,
    random_scores,
    recognised,
    transcript_graph,
    untrained,
)


@pytest.fixture(scope="module")
def builder(english):
    units = Units(complexity=1, skip_probability=0.1, silence_probability=0.4)
    return WordHmms(untrained("bundle", english, units), read_lexicon())


def sentence_graph(builder, text):
    graph, used = transcript_graph(builder, text.split()).localised()
    return graph.weighted(np.random.default_rng(0).uniform(0.2, 0.9, len(used)), 0.5)


@pytest.mark.parametrize("seed", range(3))
def test_occupancies_and_best_paths_match_an_enumeration(engine, builder, seed):
    graphs = [sentence_graph(builder, text) for text in ("on", "a tree")]
    scores = [random_scores(graph, frames, seed) for graph, frames in zip(graphs, (5, 6), strict=True)]
    results = zip(
        graphs,
        scores,
        engine.occupancies(graphs, as_scores(*scores), WIDE),
        engine.best_paths(graphs, as_scores(*scores), WIDE),
        strict=True,
    )
    for graph, table, found, best in results:
        paths = list(all_paths(graph, table))
        total = np.logaddexp.reduce([score for score, _ in paths])
        expected, entries = np.zeros(table.shape), np.zeros(table.shape[1])
        for score, arcs in paths:
            expected[np.arange(len(table)), graph.pdfs[arcs]] += np.exp(score - total)
            np.add.at(entries, graph.pdfs[arcs], graph.enters[arcs] * np.exp(score - total))
        expected[found.frames, found.pdfs] -= found.weights
        assert np.abs(expected).max() < 1.1e-3
        assert np.allclose(found.entries, entries, atol=1e-3)
        assert found.score == pytest.approx(total, abs=1e-3)
        assert best.score == pytest.approx(max(paths)[0], abs=1e-3)
        assert best.pdfs.tolist() == graph.pdfs[max(paths)[1]].tolist()


def test_max_active_drops_a_path_that_starts_badly():
    lm = Arpa({("</s>",): (-1, 0), ("early",): (-1, 0), ("late",): (-1, 0)})
    graph = recognition_graph(lm, lm.words, [[chain(1, 2, 3)], [chain(4, 5, 6)]], chain(0), 0.5)
    scores = np.full((3, 7), -50, np.float32)
    scores[[0, 1, 2], [1, 2, 3]], scores[[0, 1, 2], [4, 5, 6]] = [0, 0, -6], [-3, 0, 0]
    found = [recognised(make_engine("numba"), graph, scores, 20.0, limit)[0] for limit in (MANY, 1)]
    assert found == [[1], [0]]


@pytest.mark.parametrize("max_active", [1 << 28, 1 << 29, (1 << 30) - 1])
def test_a_huge_max_active_is_no_limit(engine, max_active):
    lm = Arpa({("</s>",): (-1, 0), ("word",): (-1, 0)})
    graph = recognition_graph(lm, lm.words, [[chain(1, 2, 3)]], chain(0), 0.5)
    scores = [DenseScores(np.zeros((5, 4), np.float32))] * 3
    sizes = [[len(each.arcs) for each in engine.trellises(graph, scores, 20.0, most, 5.0)] for most in (max_active, 99)]
    assert sizes[0] == sizes[1]


def test_an_utterance_that_is_too_short_fails_alone(engine, builder):
    graphs = [sentence_graph(builder, "strong")] * 2
    scores = [random_scores(graphs[0], frames, 0) for frames in (4, 5)]
    assert [each is None for each in engine.occupancies(graphs, as_scores(*scores), WIDE)] == [True, False]
    assert [each is None for each in engine.best_paths(graphs, as_scores(*scores), WIDE)] == [True, False]
    assert (
        engine.occupancies(graphs[:1], as_scores(scores[0]), WIDE)
        == engine.best_paths(graphs[:1], as_scores(scores[0]), WIDE)
        == [None]
    )


@pytest.mark.parametrize("flat", [False, True])
def test_the_engines_give_the_same_occupancies_on_whole_sentences(k2_engine, builder, flat):
    graphs = [sentence_graph(builder, text) for text in ("the other one is too big", "a strong zzzz display", "")]
    scores = [random_scores(graph, frames, 1) * (not flat) for graph, frames in zip(graphs, (150, 220, 9), strict=True)]
    ours, theirs = (
        engine.occupancies(graphs, as_scores(*scores), WIDE) for engine in (make_engine("numba"), k2_engine)
    )
    for table, first, second in zip(scores, ours, theirs, strict=True):
        difference = np.zeros(table.shape)
        difference[first.frames, first.pdfs] += first.weights
        difference[second.frames, second.pdfs] -= second.weights
        assert np.abs(difference).max() < 2e-3
        assert np.allclose(first.entries, second.entries, atol=5e-3)
        assert first.score == pytest.approx(second.score, abs=5e-3)


def test_the_engines_give_the_same_best_paths_in_recognition(k2_engine, builder):
    sentences = [text.split() for text in ("the other one is too big", "a tree at right", "the water is too strong")]
    lm = estimate_ngrams(sentences)
    graph = builder.hclg(lm, lm.words)
    graph = graph.weighted(np.full(len(builder.states), 0.6), 0.1, word_penalty=0.5)
    scores = [random_scores(graph, frames, frames) for frames in (40, 120, 1, 80)]
    ours, theirs = ([recognised(each, graph, table) for table in scores] for each in (make_engine("numba"), k2_engine))
    assert sum(len(words) for words, _ in ours) > 8
    assert ours == [(words, pytest.approx(score, abs=1e-2)) for words, score in theirs]


@pytest.mark.parametrize("search", ["occupancies", "best_paths"])
def test_scores_far_apart_neither_underflow_nor_change_the_result(builder, search):
    graph, engine = sentence_graph(builder, "the other one"), make_engine("numba")
    table = random_scores(graph, 3000, 0)
    shifts = np.random.default_rng(1).integers(-5000, 0, (3000, 1))
    plain, shifted = getattr(engine, search)([graph] * 2, as_scores(table.round(), table.round() + shifts), 600.0)
    assert shifted.score == pytest.approx(plain.score + shifts.sum(), abs=0.5)
    assert np.array_equal(plain.pdfs, shifted.pdfs)


@pytest.mark.parametrize("search", ["occupancies", "best_paths"])
def test_ten_minutes_align(search):
    tokens = np.random.default_rng(0).integers(0, 3, 4000)
    compiler = Compiler(WordModels.of([[chain(1, 2, 3)], [chain(4, 5, 6)], [chain(7, 8, 9)]], chain(0)), None)
    spoken = np.repeat(3 * tokens[:, None] + [1, 2, 3], 5)
    scores = as_scores(np.where(np.eye(10)[spoken], 0, -12))
    (found,) = getattr(make_engine("numba"), search)([compiler.graph(Transcript(tokens, 0.5))], scores, 30.0)
    found = found.occupancies(10) if search == "best_paths" else found
    assert found.weights[found.pdfs == spoken[found.frames]].sum() == pytest.approx(60_000, rel=1e-3)


@pytest.mark.parametrize("search", ["occupancies", "best_paths"])
def test_a_search_that_can_prune_nothing_gives_up_before_its_memory_grows_with_the_square(search):
    compiler = Compiler(WordModels.of([[chain(0, 0, 0)]], chain(0)), None)
    graph = compiler.graph(Transcript(np.zeros(3500, np.int64), 0.5))
    found = getattr(make_engine("numba"), search)([graph], as_scores(np.zeros((20_000, 1))), 600.0)
    assert found == [None]


TRIGRAM = Arpa(
    {
        ("<s>",): (-99, -0.3),
        ("</s>",): (-1.0, 0),
        ("see",): (-0.8, -0.2),
        ("sea",): (-0.9, -0.4),
        ("the",): (-0.7, -0.5),
        ("absent",): (-0.5, -0.1),
        ("<s>", "the"): (-0.2, -0.15),
        ("the", "sea"): (-0.3, -0.25),
        ("the", "absent"): (-0.1, 0),
        ("sea", "</s>"): (-0.35, 0),
        ("<s>", "the", "see"): (-0.05, 0),
    }
)


@pytest.mark.parametrize(
    ("pdfs", "words", "log10"),
    [
        ([1, 2], "sea", -0.3 - 0.9 - 0.35),
        ([3, 1, 2], "the sea", -0.2 - 0.15 - 0.3 - 0.25 - 0.35),
        ([3, 1, 2, 3], "the see the", -0.2 - 0.05 - 0.2 - 0.7 - 0.5 - 1.0),
        ([0, 0], "", -0.3 - 1.0),
    ],
)
def test_recognition_follows_a_trigram_through_homophones(engine, pdfs, words, log10):
    spellings = ["see", "sea", "the"]
    graph = recognition_graph(TRIGRAM, spellings, [[chain(1, 2)], [chain(1, 2)], [chain(3)]], chain(0), 0.5)
    scores = np.where(np.eye(4)[pdfs], 0, -50).astype(np.float32)
    found, score = recognised(engine, graph, scores)
    assert " ".join(spellings[word] for word in found) == words
    assert score == pytest.approx(log10 * np.log(10) + (len(found) + 1) * np.log(0.5), abs=5e-3)


def test_an_utterance_cut_off_in_mid_word_keeps_the_words_before(engine):
    graph = recognition_graph(TRIGRAM, ["see", "the"], [[chain(1, 2, 4, 5)], [chain(3)]], chain(0), 0.5)
    assert recognised(engine, graph, np.where(np.eye(6)[[3, 1, 2]], 0, -50), 10.0)[0] == [1]
