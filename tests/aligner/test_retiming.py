from itertools import combinations_with_replacement, pairwise, product

import numpy as np
import pytest

from featlex.aligner.contours import Contours
from featlex.aligner.semi_markov import SHORTEST_FRAMES, Edge, median_edges, through_states
from featlex.features.cues import cues_of
from featlex.features.front_ends import FilterBank
from featlex.features.grid import KALDI_GRID, Track
from featlex.features.mfcc import static_coefficients


def test_the_way_through_three_states_is_the_best_of_all():
    table = np.random.default_rng(0).normal(size=(9, 3))
    starts = np.arange(5)
    ends = np.arange(2, 10)
    found = through_states(table, starts, ends)
    for (row, start), (column, end) in product(enumerate(starts), enumerate(ends)):
        cuts = combinations_with_replacement(range(start + 1, end), 2)
        ways = [table[start:i, 0].sum() + table[i:j, 1].sum() + table[j:end, 2].sum() for i, j in cuts]
        assert (
            found[row, column] == pytest.approx(max(ways))
            if end - start >= SHORTEST_FRAMES
            else found[row, column] < -1e6
        )


def test_an_edge_is_the_median_over_all_divisions():
    random = np.random.default_rng(1)
    edges = [Edge(np.arange(first, first + 4), random.normal(size=4)) for first in (0, 5, 10)]
    spans = list(random.normal(size=(2, 4, 4)))
    chances = np.zeros((3, 4))
    for way in product(range(4), repeat=3):
        score = sum(edge.gains[place] for edge, place in zip(edges, way, strict=True))
        score += sum(span[pair] for span, pair in zip(spans, pairwise(way), strict=True))
        chances[range(3), way] += np.exp(score)
    for edge, own, median in zip(edges, chances, median_edges(edges, spans), strict=True):
        below = np.clip(median - edge.frames + 0.5, 0, 1) @ own
        assert below == pytest.approx(own.sum() / 2, rel=1e-4)


def test_scatter_is_the_squared_distance_from_the_mean():
    spectra = np.random.default_rng(2).normal(size=(12, 3))
    found = Contours(spectra, np.zeros(12), KALDI_GRID).scatter(np.arange(2, 6), np.arange(4, 12))
    assert found[1, 5] == pytest.approx(np.square(spectra[3:9] - spectra[3:9].mean(axis=0)).sum())
    assert found[3, 0] == 0


def test_the_spectrum_changes_most_where_a_sound_starts():
    times = np.arange(16000) / 16000
    samples = np.sin(2 * np.pi * 1000 * times) * (times > 0.5) + np.random.default_rng(3).normal(0, 0.01, 16000)
    contours = Contours.of(
        Track(static_coefficients(samples, FilterBank())[20:80], KALDI_GRID, ()), cues_of(samples, 16000), 20
    )
    assert 20 + contours.change.argmax() == pytest.approx(49, abs=1)
