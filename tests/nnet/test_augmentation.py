import numpy as np
import pytest

from featlex.features.front_ends import (
    FilterBank,
)
from featlex.features.mfcc import static_coefficients
from featlex.training.nnet.augmentation import masked, warped


@pytest.mark.parametrize("factor", [0.85, 1.0, 1.15])
@pytest.mark.parametrize("pitch", [900, 3000])
def test_a_warp_moves_a_tone_to_where_a_higher_or_lower_one_is(factor, pitch):
    def spectrum(hertz):
        tone = np.sin(2 * np.pi * hertz * np.arange(1600) / 16000).astype(np.float32)
        return static_coefficients(tone, FilterBank())

    def centre(bands):
        return np.average(np.arange(40), weights=np.exp(bands[0] - bands[0].max()))

    assert centre(warped(spectrum(pitch), factor, 16000)) == pytest.approx(centre(spectrum(pitch * factor)), abs=0.5)


@pytest.mark.parametrize(("time", "bands"), [(0, 0), (0.1, 0), (0, 0.15)])
def test_masks_set_about_their_share_to_the_mean(time, bands):
    random = np.random.default_rng(0)
    found = np.array([masked(np.ones((300, 40)), np.full((3, 40), 5.0), time, bands, random) for _ in range(200)])
    assert set(np.unique(found)) <= {1, 5}
    assert (found == 5).mean() == pytest.approx(time + bands, rel=0.15)
