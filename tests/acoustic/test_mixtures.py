import numpy as np
import pytest

from featlex.acoustic.gmm.kernels import GaussianScores
from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.acoustic.interface import Blend
from featlex.acoustic.moments import sum_frames
from featlex.training.gmm.estimation import reestimate, split


@pytest.fixture
def mixtures():
    random = np.random.default_rng(0)
    weights = np.concatenate([random.dirichlet(np.ones(size)) for size in (1, 4, 9)])
    return Mixtures(np.array([0, 1, 5, 14]), weights, random.normal(0, 2, (14, 3)), random.uniform(0.3, 3, (14, 3)))


@pytest.fixture
def frames():
    return np.random.default_rng(1).normal(0, 3, (300, 3)).astype(np.float32)


def expand(frames):
    return np.column_stack([np.ones(len(frames)), frames, frames.astype(float) ** 2])


def log_likelihoods(mixtures, frames, states=None):
    return GaussianScores(mixtures.gaussians, frames, 1.0).table(states)


def densities(mixtures, frames):
    """(frames, Gaussians), weighted, by the textbook formula."""
    each = np.exp(-((frames[:, None] - mixtures.means) ** 2) / (2 * mixtures.variances))
    return mixtures.weights * (each / np.sqrt(2 * np.pi * mixtures.variances)).prod(axis=2)


@pytest.mark.parametrize("states", [None, [2, 0], [0]])
def test_log_likelihoods(mixtures, frames, states):
    expected = np.log(np.add.reduceat(densities(mixtures, frames), mixtures.offsets[:-1], axis=1))
    found = log_likelihoods(mixtures, frames, states and np.array(states))
    assert np.allclose(found, expected[:, states or slice(None)], atol=1e-3)


def test_accumulation(mixtures, frames):
    random = np.random.default_rng(2)
    states, weights = random.integers(0, 3, 300, np.int32), random.random(300, np.float32)
    moments = mixtures.gaussians.moments(frames, np.arange(300, dtype=np.int32), states, weights)
    shares = densities(mixtures, frames) * (mixtures.owners == states[:, None])
    shares *= (weights / shares.sum(axis=1))[:, None]
    assert np.allclose(moments, shares.T @ expand(frames), rtol=1e-3, atol=1e-2)


@pytest.mark.parametrize(("size", "width"), [(1, 1), (2, 16), (3, 17), (1000, 39)])
def test_mixtures_of_any_size_and_width_even_with_all_their_gaussians_alike(size, width):
    random = np.random.default_rng(size)
    means, frames = random.normal(0, 0.01, (size, width)), random.normal(0, 1, (37, width)).astype(np.float32)
    mixtures = Mixtures(np.array([0, size]), np.full(size, 1 / size), means, np.ones((size, width)))
    shares = densities(mixtures, frames)
    assert np.allclose(log_likelihoods(mixtures, frames)[:, 0], np.log(shares.sum(axis=1)), atol=3e-4)
    alignment = np.arange(37, dtype=np.int32), np.zeros(37, np.int32), np.ones(37, np.float32)
    expected = (shares / shares.sum(axis=1, keepdims=True)).T @ expand(frames)
    assert np.allclose(mixtures.gaussians.moments(frames, *alignment), expected, rtol=1e-3, atol=1e-4)


def test_frames_are_summed_by_group(frames):
    groups = np.arange(300) % 4 - 1
    assert np.allclose(sum_frames(frames, groups, 3), (groups == np.arange(3)[:, None]) @ expand(frames))


def test_splitting_and_reestimation_find_two_clusters_and_floor_a_constant():
    random = np.random.default_rng(3)
    frames = np.column_stack([np.concatenate([random.normal(-4, 1, 900), random.normal(4, 1, 300)]), np.ones(1200)])
    mixtures = split(Mixtures.flat(1, frames.mean(0), np.array([13.0, 1])), np.array([1200.0]), 2, 20, seed=0)
    for _ in range(60):
        alignment = np.arange(1200, dtype=np.int32), np.zeros(1200, np.int32), np.ones(1200, np.float32)
        moments = mixtures.gaussians.moments(frames.astype(np.float32), *alignment)
        mixtures = reestimate(mixtures, moments, floor=np.array([0.1, 0.1]), smoothing=0)
    order = np.argsort(mixtures.means[:, 0])
    assert np.allclose(mixtures.means[order, 0], [-4, 4], atol=0.2)
    assert np.allclose(mixtures.weights[order], [0.75, 0.25], atol=0.01)
    assert np.allclose(mixtures.variances, [[1, 0.1], [1, 0.1]], rtol=0.2)


def test_a_state_without_data_keeps_one_gaussian_as_it_was(mixtures):
    updated = reestimate(mixtures, np.zeros((14, 7)), np.full(3, 0.1), 10)
    assert np.array_equal(updated.means, mixtures.means[[0, 1, 5]])
    assert updated.weights.tolist() == [1, 1, 1]


def test_splitting_follows_the_data_and_keeps_each_states_mean():
    grown = split(Mixtures.flat(3, np.ones(2), np.ones(2)), np.array([45.0, 1000, 9000]), 20, 20, seed=0)
    rare, common, commonest = np.diff(grown.offsets)
    assert rare == 2 and rare < common < commonest and grown.offsets[-1] == 20
    assert np.allclose(np.add.reduceat(grown.weights[:, None] * grown.means, grown.offsets[:-1]), 1)


def test_a_blend_is_the_weighted_sum_of_its_sources(mixtures, frames):
    blend = mixtures.blended([Blend(np.array([2, 1]), np.array([3.0, 1.0]))])
    sources = np.exp(log_likelihoods(mixtures, frames).astype(float))
    assert np.allclose(log_likelihoods(blend, frames)[:, 0], np.log(sources @ [0, 0.25, 0.75]), atol=1e-3)
