import kaldi_native_fbank as knf
import numpy as np
import pytest

from featlex.acoustic.moments import total_moments
from featlex.features.front_ends import (
    Mfcc,
)
from featlex.features.mfcc import add_deltas, normalise, static_coefficients


def test_a_second_of_digital_silence_gives_98_finite_repeatable_frames():
    first, second = (static_coefficients(np.zeros(16000, np.float32), Mfcc()) for _ in range(2))
    assert first.shape == (98, 13)
    assert np.array_equal(first, second)
    assert np.isfinite(first).all() and (first.std(axis=0) > 0).all()


@pytest.mark.parametrize(
    ("rate", "cepstra", "length"),
    [(16000, 13, 30000), (8000, 23, 200), (22050, 2, 9000), (44100, 13, 9000), (16000, 13, 399)],
)
def test_cepstra_are_those_of_kaldi_native_fbank(rate, cepstra, length):
    samples = (np.random.default_rng(0).normal(0, 0.01, length).cumsum() / 10 + 0.1).astype(np.float32)
    options = knf.MfccOptions()
    options.frame_opts.samp_freq, options.frame_opts.dither = rate, 0
    options.num_ceps, options.use_energy = cepstra, False
    computer = knf.OnlineMfcc(options)
    dither = np.random.default_rng(length).standard_normal(length, np.float32)
    computer.accept_waveform(rate, (samples * 32768 + dither).tolist())
    expected = np.reshape([computer.get_frame(index) for index in range(computer.num_frames_ready)], (-1, cepstra))
    found = static_coefficients(samples, Mfcc(sample_rate=rate, columns=cepstra))
    assert found.shape == expected.shape and np.allclose(found, expected, atol=5e-3)


def test_deltas_are_slopes():
    time = np.arange(20.0)
    found = add_deltas(time[:, None] ** 2, 2)
    assert np.allclose(found[4:-4], np.column_stack([time**2, 2 * time, np.full(20, 2)])[4:-4])


def test_normalisation_is_over_the_speaker_not_the_utterance():
    utterances = [np.full((2, 1), 1.0), np.full((2, 1), 7.0)]
    speaker = sum(map(total_moments, utterances))
    found = {how: [normalise(each, speaker, how)[0, 0] for each in utterances] for how in ("none", "mean", "variance")}
    assert found == {"none": [1, 7], "mean": [-3, 3], "variance": [-1, 1]}
