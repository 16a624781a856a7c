import numpy as np
import pytest

from featlex.features.front_ends import (
    FilterBank,
)
from featlex.features.mfcc import static_coefficients
from featlex.training.nnet.augmentation import band_centres
from featlex.training.nnet.corruption import corrupted, narrowed, noisy, reverberant

HERTZ = band_centres(40, 16000)


def test_an_echo_has_the_energy_and_the_decay_that_were_asked_for():
    click = np.zeros((200, 1))
    click[5] = 1
    heard = reverberant(click, 0.5, -10)[:, 0]
    assert heard[:6].tolist() == [0, 0, 0, 0, 0, 1]
    assert heard[6:].sum() == pytest.approx(0.1)
    assert 10 * np.log10(heard[56] / heard[6]) == pytest.approx(-60)


def test_noise_has_its_level_and_flickers_as_the_filter_bank_of_real_noise_does():
    random = np.random.default_rng(0)
    added = noisy(np.ones((3000, 40)), HERTZ, -10, random) - 1
    hiss = random.standard_normal(160_000).astype(np.float32)
    real = static_coefficients(1000 * hiss, FilterBank())
    assert added.mean() == pytest.approx(0.1, rel=0.05)
    assert np.log(added).std(axis=0) == pytest.approx(real.std(axis=0), rel=0.35)


def test_a_telephone_keeps_its_band_and_loses_what_lay_outside():
    random = np.random.default_rng(0)
    spectrum = 3 * random.standard_normal((1000, 40))
    heard = narrowed(spectrum, HERTZ, (300, 3400), random)
    inside = (HERTZ > 300) & (HERTZ < 3400)
    assert np.array_equal(heard[:, inside], spectrum[:, inside])
    assert abs(np.corrcoef(heard[:, ~inside].ravel(), spectrum[:, ~inside].ravel())[0, 1]) < 0.05


def test_a_corrupted_chunk_keeps_its_mean_on_average_as_features_do_after_cmvn():
    random = np.random.default_rng(0)
    spectrum = 3 * random.standard_normal((60, 40)).astype(np.float32)
    found = np.array([corrupted(spectrum, 16000, random) for _ in range(400)])
    assert found.dtype == np.float32
    assert found.mean() == pytest.approx(spectrum.mean(), abs=0.2)
    assert found.std(axis=1).mean() < 0.9 * spectrum.std()
