from itertools import groupby, product

import numpy as np
import pytest

from featlex.config import Network
from featlex.search.choice import make_engine

STATES = 3
FRAMES = 6
SCALE = 0.5
FOLLOWING = np.array([[0, 0.7, 0.3], [0.4, 0, 0.6], [1, 0, 0]])
PRIORS = np.array([0.5, 0.3, 0.2])
LOOPS = np.array([0.6, 0.5, 0.8])
VISITS = [np.array([0, 1, 2]), np.array([2, 0, 1, 0])]


def criterion(engine):
    from featlex.training.nnet.mmi import Mmi, StateBigram

    pairs = np.flatnonzero(FOLLOWING)
    bigram = StateBigram(np.log(PRIORS), pairs, np.log(FOLLOWING.ravel()[pairs]))
    return Mmi(None, bigram, LOOPS, Network(mmi_scale=SCALE, mmi_beam=100), engine)


def dense_gradient(engine, scores, visits):
    objective, cells = criterion(engine).gradient(scores, visits)
    gradient = np.zeros(scores.shape)
    np.add.at(gradient.reshape(-1, STATES), (cells.rows, cells.pdfs), cells.values)
    return objective, gradient


def enumerated(scores, visits):
    """The objective of one chunk, from every path."""
    own = every = 0.0
    for path in product(range(STATES), repeat=FRAMES):
        runs = [(state, len(list(run))) for state, run in groupby(path)]
        states = [state for state, _ in runs]
        odds = PRIORS[states[0]] * FOLLOWING[states[:-1], states[1:]].prod() * np.exp(scores[range(FRAMES), path].sum())
        odds *= np.prod([(1 - LOOPS[state]) * LOOPS[state] ** (length - 1) for state, length in runs]) ** SCALE
        every += odds
        own += odds * (states == list(visits))
    return np.log(own / every)


@pytest.fixture(scope="module")
def scores():
    return np.random.default_rng(0).standard_normal((len(VISITS), FRAMES, STATES), np.float32)


def test_the_objective_and_its_gradient_match_an_enumeration(torch, engine, scores):
    objective, gradient = dense_gradient(engine, scores, VISITS)
    assert objective == pytest.approx(sum(map(enumerated, scores, VISITS)), abs=1e-4)
    step = 1e-3 * np.random.default_rng(1).standard_normal(scores.shape)
    change = sum(map(enumerated, scores + step, VISITS)) - sum(map(enumerated, scores - step, VISITS))
    assert 2 * (gradient * step).sum() == pytest.approx(change, rel=0.01)


def test_the_engines_give_the_same_gradients(torch, k2_engine, scores):
    expected = dense_gradient(make_engine("numba"), scores, VISITS)[1]
    np.testing.assert_allclose(dense_gradient(k2_engine, scores, VISITS)[1], expected, atol=1e-4)


def test_a_chunk_with_more_states_than_frames_is_left_out(torch, scores):
    _, gradient = dense_gradient(make_engine("numba"), scores, [np.tile([0, 1], FRAMES), VISITS[1]])
    assert not gradient[0].any() and gradient[1].any()


@pytest.mark.parametrize("first", [VISITS[0], np.tile([0, 1], FRAMES)])
def test_the_sparse_product_is_the_dense_one_and_has_its_gradient(torch, scores, first):
    engine = make_engine("numba")
    visits = [first, VISITS[1]]
    dense = dense_gradient(engine, scores, visits)[1].reshape(-1, STATES)
    random = np.random.default_rng(2)
    states = torch.tensor(random.standard_normal((STATES, 4), np.float32), requires_grad=True)
    vectors = random.standard_normal((len(dense), 4), np.float32)
    found = criterion(engine).gradient(scores, visits)[1].times(states, len(dense))
    np.testing.assert_allclose(found.detach(), dense @ states.detach().numpy(), atol=1e-5)
    (found * torch.from_numpy(vectors)).sum().backward()
    np.testing.assert_allclose(states.grad, dense.T @ vectors, atol=1e-5)


def test_a_batch_whose_chunks_are_all_left_out_has_no_gradient(torch, scores):
    objective, cells = criterion(make_engine("numba")).gradient(scores, [np.tile([0, 1], FRAMES)] * 2)
    states = torch.ones(STATES, 4, requires_grad=True)
    cells.times(states, 2 * FRAMES).sum().backward()
    assert objective == 0 and not states.grad.any()
