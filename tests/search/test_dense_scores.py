"""A search must not care what kind of model gave its scores."""

import numpy as np
import pytest

from featlex.acoustic.dense import DenseScores
from featlex.features.archive import Features
from featlex.formats.arpa import read_arpa
from featlex.formats.kaldi.tables import read_transcripts
from featlex.graphs.builders import hclg_builder
from featlex.model.storage import read_model
from tests.search.paths import transcript_graph

SCALE = 0.1


@pytest.fixture(scope="module")
def task(tri, tone_data):
    """An HCLG, and three utterances' transcript graphs and Gaussian scores."""
    model = read_model(tri)
    builder = hclg_builder(model.hmms, model.hmms.lexicon())
    lm = read_arpa(tone_data / "lm.arpa")
    texts = read_transcripts(tone_data / "dev" / "text")
    utterances = Features.open(tone_data / "dev").utterances()[:3]
    graphs = [builder.hclg(lm, lm.words), *(transcript_graph(builder, texts[each.name]) for each in utterances)]
    model = model.covering(builder.states)
    hclg, *transcripts = (graph.weighted(model.hmms.loops, SCALE) for graph in graphs)
    return hclg, transcripts, [model.acoustic.scores(each.features, SCALE) for each in utterances]


def dense(scores):
    return [DenseScores(each.table()) for each in scores]


def assert_alike(first, second):
    assert len(first) == len(second) == 3 and all(each is not None for each in first + second)
    for ours, theirs in zip(first, second, strict=True):
        for name in ours._fields:
            np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-3, rtol=0, err_msg=name)


@pytest.mark.parametrize("search", ["best_paths", "occupancies"])
def test_forced_alignment(engine, task, search):
    _, graphs, scores = task
    assert_alike(*(getattr(engine, search)(graphs, each, 100.0) for each in (scores, dense(scores))))


def test_recognition(engine, task):
    hclg, _, scores = task
    assert_alike(*(engine.trellises(hclg, each, 20.0, 7000, 6.0) for each in (scores, dense(scores))))


def test_slices_of_frames_and_of_pdfs(task):
    gaussian = task[2][0]
    table = gaussian.table()
    pdfs = np.array([4, 0, 4, 9])
    for scores in (gaussian, DenseScores(table)):
        part = scores.between(3, 20).renumbered(pdfs)
        assert (scores.frames, scores.pdfs) == table.shape and (part.frames, part.pdfs) == (17, 4)
        assert np.allclose(part.table(), table[3:20, pdfs]) and np.allclose(scores.table(pdfs), table[:, pdfs])
