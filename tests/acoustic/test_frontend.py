import numpy as np

from featlex.acoustic.frontend import add_deltas, mfcc, normalise


def test_a_second_of_digital_silence_gives_98_finite_repeatable_frames():
    first, second = (mfcc(np.zeros(16000, np.float32), 16000, 13) for _ in range(2))
    assert first.shape == (98, 13)
    assert np.array_equal(first, second)
    assert np.isfinite(first).all() and (first.std(axis=0) > 0).all()


def test_deltas_are_slopes():
    time = np.arange(20.0)
    found = add_deltas(time[:, None] ** 2, 2)
    assert np.allclose(found[4:-4], np.column_stack([time**2, 2 * time, np.full(20, 2)])[4:-4])


def test_normalisation_is_over_the_speaker_not_the_utterance():
    utterances = [np.full((2, 1), 1.0), np.full((2, 1), 7.0)]
    found = {how: [each[0, 0] for each in normalise(utterances, how)] for how in ("none", "mean", "variance")}
    assert found == {"none": [1, 7], "mean": [-3, 3], "variance": [-1, 1]}
