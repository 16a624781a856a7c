import numpy as np
import pytest

from featlex.acoustic.estimation import reestimate, split
from featlex.acoustic.mixtures import Mixtures, expand


@pytest.fixture
def mixtures():
    random = np.random.default_rng(0)
    weights = np.concatenate([random.dirichlet(np.ones(size)) for size in (1, 4, 9)])
    return Mixtures(np.array([0, 1, 5, 14]), weights, random.normal(0, 2, (14, 3)), random.uniform(0.3, 3, (14, 3)))


@pytest.fixture
def frames():
    return np.random.default_rng(1).normal(0, 3, (300, 3)).astype(np.float32)


def densities(mixtures, frames):
    """(frames, Gaussians), weighted, by the textbook formula."""
    each = np.exp(-((frames[:, None] - mixtures.means) ** 2) / (2 * mixtures.variances))
    return mixtures.weights * (each / np.sqrt(2 * np.pi * mixtures.variances)).prod(axis=2)


@pytest.mark.parametrize("states", [None, [2, 0], [0]])
def test_log_likelihoods(mixtures, frames, states):
    expected = np.log(np.add.reduceat(densities(mixtures, frames), mixtures.offsets[:-1], axis=1))
    found = mixtures.log_likelihoods(expand(frames), states and np.array(states))
    assert np.allclose(found, expected[:, states or slice(None)], atol=1e-3)


def test_accumulation(mixtures, frames):
    random = np.random.default_rng(2)
    states, weights, moments = random.integers(0, 3, 300), random.random(300), mixtures.empty_moments()
    mixtures.accumulate(moments, expand(frames), np.arange(300), states, weights)
    shares = densities(mixtures, frames) * (mixtures.owners == states[:, None])
    shares *= (weights / shares.sum(axis=1))[:, None]
    assert np.allclose(moments, shares.T @ expand(frames), rtol=1e-3, atol=1e-2)


def test_splitting_and_reestimation_find_two_clusters_and_floor_a_constant():
    random = np.random.default_rng(3)
    frames = np.column_stack([np.concatenate([random.normal(-4, 1, 900), random.normal(4, 1, 300)]), np.ones(1200)])
    mixtures = split(Mixtures.flat(1, frames.mean(0), np.array([13.0, 1])), np.array([1200.0]), 2, 20, seed=0)
    for _ in range(60):
        moments = mixtures.empty_moments()
        mixtures.accumulate(moments, expand(frames), np.arange(1200), np.zeros(1200, int), np.ones(1200))
        mixtures = reestimate(mixtures, moments, floor=np.array([0.1, 0.1]), smoothing=0)
    order = np.argsort(mixtures.means[:, 0])
    assert np.allclose(mixtures.means[order, 0], [-4, 4], atol=0.2)
    assert np.allclose(mixtures.weights[order], [0.75, 0.25], atol=0.01)
    assert np.allclose(mixtures.variances, [[1, 0.1], [1, 0.1]], rtol=0.2)


def test_a_state_without_data_keeps_one_gaussian_as_it_was(mixtures):
    updated = reestimate(mixtures, mixtures.empty_moments(), np.full(3, 0.1), 10)
    assert np.array_equal(updated.means, mixtures.means[[0, 1, 5]])
    assert updated.weights.tolist() == [1, 1, 1]


def test_splitting_follows_the_data_and_keeps_each_states_mean():
    grown = split(Mixtures.flat(3, np.ones(2), np.ones(2)), np.array([45.0, 1000, 9000]), 20, 20, seed=0)
    rare, common, commonest = np.diff(grown.offsets)
    assert rare == 2 and rare < common < commonest and grown.offsets[-1] == 20
    assert np.allclose(np.add.reduceat(grown.weights[:, None] * grown.means, grown.offsets[:-1]), 1)


def test_a_blend_is_the_weighted_sum_of_its_sources(mixtures, frames):
    blend = mixtures.blend([(np.array([2, 1]), np.array([3.0, 1.0]))])
    sources = np.exp(mixtures.log_likelihoods(expand(frames)).astype(float))
    assert np.allclose(blend.log_likelihoods(expand(frames))[:, 0], np.log(sources @ [0, 0.25, 0.75]), atol=1e-3)
