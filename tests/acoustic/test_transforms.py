import numpy as np
import pytest

from featlex.acoustic import transforms
from featlex.acoustic.gmm.kernels import best_gaussians
from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.acoustic.gmm.statistics import fmllr_statistics, mllt_statistics
from featlex.training.gmm.estimation import discriminate


@pytest.fixture
def drawn():
    """Four states of two Gaussians, and frames drawn from them."""
    random = np.random.default_rng(0)
    mixtures = Mixtures(
        np.arange(0, 9, 2), np.full(8, 0.5), random.normal(0, 12, (8, 3)), random.uniform(0.2, 3, (8, 3))
    )
    chosen = random.integers(8, size=20_000)
    frames = random.normal(mixtures.means[chosen], np.sqrt(mixtures.variances[chosen]))
    return mixtures, frames.astype(np.float32), chosen // 2


def test_the_best_gaussian_is_the_plain_ones(drawn):
    mixtures, frames, states = drawn
    scores = -(np.log(mixtures.variances) + (frames[:, None] - mixtures.means) ** 2 / mixtures.variances).sum(axis=2)
    plain = np.where(mixtures.owners == states[:, None], scores, -np.inf).argmax(axis=1)
    assert np.array_equal(best_gaussians(mixtures.gaussians, frames, states), plain)


def test_splicing_repeats_the_edges_and_leaves_out_deltas():
    assert transforms.spliced(np.array([[1, 9], [2, 9]]), 1, 2).tolist() == [[1, 1, 1, 2, 2], [1, 1, 2, 2, 2]]


def test_lda_finds_the_direction_that_parts_the_states():
    random = np.random.default_rng(0)
    states = random.integers(2, size=5000)
    frames = (random.normal(size=(5000, 3)) * [9, 0.5, 0] + np.outer(states, [0, 2, 0]) + 7).astype(np.float32)
    halves = sum(transforms.scatter(frames[part], states[part], 3) for part in (slice(100), slice(100, None)))
    assert np.allclose(np.abs(transforms.discriminants(halves, 1)), [[0, 2, 0]], atol=0.05)


def test_fmllr_undoes_a_speakers_distortion(drawn):
    mixtures, frames, states = drawn
    distortion = np.eye(3, 4) + np.random.default_rng(1).normal(0, 0.08, (3, 4))
    statistics = fmllr_statistics(mixtures, transforms.transformed(frames, None, distortion), states)
    assert np.allclose(transforms.composed(transforms.best_transform(statistics), distortion), np.eye(3, 4), atol=0.04)
    assert np.array_equal(transforms.best_transform(statistics._replace(frames=99)), np.eye(3, 4))


def test_mllt_takes_out_a_shared_correlation(drawn):
    mixtures, frames, states = drawn
    skew = np.array([[1, 0.4, 0], [0, 1, 0.3], [0, 0, 1]])
    means, variances = mixtures.means @ skew.T, mixtures.variances @ (skew**2).T
    skewed, total = (frames @ skew.T).astype(np.float32), np.eye(3)
    for _ in range(15):
        model = Mixtures(mixtures.offsets, mixtures.weights, means @ total.T, variances)
        total = transforms.best_transform(mllt_statistics(model, (skewed @ total.T).astype(np.float32), states)) @ total
        variances = mixtures.variances @ ((total @ skew) ** 2).T
    undone = total @ skew
    assert np.allclose(undone / undone.diagonal()[:, None], np.eye(3), atol=0.06)


def test_mmi_moves_towards_the_right_frames_and_keeps_variances_positive():
    def moments(count, mean, variance):
        return count * np.array([[1, mean, variance + mean**2]])

    start, floor = Mixtures.flat(1, np.zeros(1), np.ones(1)), np.zeros(1)
    # The variance needs 100 made-up frames, so there are 100 + 200.
    moved = discriminate(start, moments(50, 1, 1), moments(50, -1, 1), 100, floor)
    assert moved.means[0, 0] == pytest.approx(1 / 3) and moved.variances[0, 0] == pytest.approx(8 / 9)
    assert discriminate(start, moments(0, 0, 0), moments(50, 30, 9), 0, floor).variances[0, 0] > 0
    assert discriminate(start, moments(0, 0, 0), moments(0, 0, 0), 0, floor).variances[0, 0] == pytest.approx(1)
