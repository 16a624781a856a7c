from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from featlex.aligner.edges import tightened
from featlex.features.grid import KALDI_GRID
from featlex.graphs.spans import BundleSpan, WordSpan


def word(bounds, phones):
    steps = [BundleSpan(phone, None, *span) for phone, span in zip(phones, pairwise(bounds), strict=True)]
    return WordSpan("word", None, bounds[0], bounds[-1], steps)


def test_quiet_edges_go_to_the_pause_and_a_joint_between_words_stays():
    loudness = np.array([40] * 5 + [41, 45, 70, 80] + [40, 40, 80, 80] + [80, 75, 50, 42] + [40] * 3)
    said = [word([5, 9], [0]), word([9, 13, 17], [0, 1])]
    assert tightened(said, loudness, KALDI_GRID) == [word([7, 9], [0]), word([9, 13, 15], [0, 1])]


def test_a_silent_closure_keeps_a_frame_and_a_long_fade_is_only_shortened():
    loudness = np.array([40] * 7 + [70, 70] + [80] + [50] * 20 + [40] * 3)
    assert tightened([word([2, 6, 9, 30], [0, 0, 1])], loudness, KALDI_GRID) == [word([7, 8, 9, 16], [0, 0, 1])]


def test_a_noise_is_left_as_it_is():
    said = [WordSpan("[cough]", None, 2, 6)]
    assert tightened(said, np.array([40, 40, 40, 80, 80, 40, 40]), KALDI_GRID) == said


@given(st.lists(st.integers(1, 6), min_size=1, max_size=6), st.integers(1, 3), st.integers(0, 99))
def test_every_step_keeps_a_frame_inside_the_word(lengths, steps_a_phone, seed):
    bounds = np.cumsum([2, *lengths]).tolist()
    before = word(bounds, [place // steps_a_phone for place in range(len(lengths))])
    (after,) = tightened([before], np.random.default_rng(seed).normal(size=bounds[-1] + 2), KALDI_GRID)
    assert before.start <= after.start and after.end <= before.end and len(after.bundles) == len(lengths)
    assert all(step.start < step.end for step in after.bundles)
    assert all(first.end == second.start for first, second in pairwise(after.bundles))


def test_a_word_gives_back_the_silence_that_it_took_at_the_recordings_edge():
    loudness = np.array([40] * 12 + [70, 80, 80, 70])
    assert tightened([word([0, 14, 16], [0, 1])], loudness, KALDI_GRID) == [word([12, 14, 16], [0, 1])]
