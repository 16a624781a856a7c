import shutil

import kaldi_native_fbank as knf
import numpy as np
import pytest

import featlex
from featlex.config import read_config
from featlex.features.archive import Features
from featlex.features.front_ends import (
    FilterBank,
    Mfcc,
)
from featlex.features.mfcc import dithered, loudness_of, static_coefficients
from tests import tones

FILTER_BANK = "features: {coefficients: fbank, mel_bins: 30, deltas: 1}\n"


def noise(length):
    return (np.random.default_rng(0).normal(0, 0.01, length).cumsum() / 10 + 0.1).astype(np.float32)


@pytest.mark.parametrize(("rate", "bins", "length"), [(16000, 80, 30000), (8000, 23, 200), (16000, 40, 399)])
def test_log_energies_are_those_of_kaldi_native_fbank(rate, bins, length):
    options = knf.FbankOptions()
    options.frame_opts.samp_freq = rate
    options.frame_opts.dither = 0
    options.mel_opts.num_bins = bins
    computer = knf.OnlineFbank(options)
    computer.accept_waveform(rate, dithered(noise(length)).tolist())
    expected = np.reshape([computer.get_frame(index) for index in range(computer.num_frames_ready)], (-1, bins))
    found = static_coefficients(noise(length), FilterBank(sample_rate=rate, columns=bins))
    assert found.shape == expected.shape and np.allclose(found, expected, atol=5e-3)


@pytest.mark.parametrize("bins", [23, 40])
def test_loudness_is_the_same_from_a_filter_bank_as_from_its_cepstra(bins):
    front_ends = Mfcc(mel_bins=bins), FilterBank(columns=bins)
    first, second = (loudness_of(static_coefficients(noise(9000), each), each) for each in front_ends)
    assert np.allclose(first, second, atol=1e-3)


def test_more_cepstra_than_filters_are_refused(write):
    with pytest.raises(featlex.FeatlexError, match=r"c\.yaml:1: cepstra must be between 2 and mel_bins"):
        read_config(write("c.yaml", "features: {cepstra: 30}"))


def test_a_model_keeps_its_filter_bank_for_decoding_and_aligning(tone_data, write, tmp_path):
    for part in ("train", "test"):
        shutil.copytree(tone_data / part, tmp_path / part, ignore=shutil.ignore_patterns("feat*"))
    config = write("c.yaml", tones.CONFIG + FILTER_BANK)
    settings = {"system": "mono", "lexicon": tones.LEXICON, "config": config, "engine": "numba"}
    model = featlex.train(tmp_path / "train", tmp_path / "exp", **settings)
    decoded = featlex.decode(model, tmp_path / "test", tone_data / "lm.arpa", tmp_path / "out", engine="numba")
    assert Features.open(tmp_path / "test").stack().shape[1] == 60
    assert featlex.score(tmp_path / "test", decoded.hypotheses).error_rate < 12
    times = []
    samples = tones.speak(["sam", "tack"], np.random.default_rng(0), times)
    phones = featlex.align(samples, "sam tack", sample_rate=tones.RATE, model=model).tiers["phones"]
    assert np.median(np.abs(np.array([each[:2] for each in phones]) - times)) < 0.025
    with pytest.raises(featlex.FeatlexError, match="but the model was trained with"):
        featlex.decode(model, tone_data / "test", tone_data / "lm.arpa", tmp_path / "out", engine="numba")
