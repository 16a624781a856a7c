"""Making each pass over the speech a little different. It is done to the features, so nothing more is stored.

Speed perturbation (Ko and others, "Audio Augmentation for Speech Recognition") changes tempo and frequency together.
Here each is drawn by itself. The masks are those of Park and others, "SpecAugment".
"""

from __future__ import annotations

import numpy as np

from featlex.arrays import Floats, Ints

_LOWEST = 20.0
"""The filter bank's lower edge, in Hz."""
_LONGEST_MASK = 20
"""The most frames in one mask."""
_BAND_MASKS = 2


def at_tempo(frames: int, tempo: float) -> Ints:
    """Which frames to take, so that speech goes faster or slower.

    >>> at_tempo(4, 1.5).tolist()
    [0, 1, 3, 4]
    """
    return (np.arange(frames) * tempo).astype(np.int64)


def band_centres(bins: int, sample_rate: int) -> Floats:
    """The centre of each of the filter bank's bands, in Hz."""
    mels = np.linspace(_mel(_LOWEST), _mel(sample_rate / 2), bins + 2)[1:-1]
    return np.asarray(700 * np.expm1(mels))


def warped(spectrum: Floats, factor: float, sample_rate: int) -> Floats:
    """A log filter bank, (frames, bins), as if every frequency were `factor` times as high."""
    bins = spectrum.shape[1]
    hertz = band_centres(bins, sample_rate)
    places = np.interp(_mel(hertz / factor), _mel(hertz), np.arange(bins))
    weights = np.maximum(1 - np.abs(np.arange(bins)[:, None] - places), 0)
    return np.asarray(spectrum @ weights.astype(np.float32))


def masked(features: Floats, mean: Floats, time: float, bands: float, random: np.random.Generator) -> Floats:
    """The features with about those shares of frames and columns set to their `mean`, which is (stride, columns)."""
    frames, columns = features.shape
    hidden = np.zeros(features.shape, np.bool_)
    for _ in range(round(time * frames / (_LONGEST_MASK / 2))):
        start = random.integers(frames)
        hidden[start : start + random.integers(_LONGEST_MASK + 1)] = True
    for _ in range(_BAND_MASKS):
        width = round(random.uniform(0, 2 * bands * columns / _BAND_MASKS))
        start = random.integers(columns - width + 1)
        hidden[:, start : start + width] = True
    return np.where(hidden, np.tile(mean, (frames // len(mean), 1)), features)


def _mel(hertz: Floats | float) -> Floats:
    """The mel scale, but for a constant factor."""
    return np.asarray(np.log1p(hertz / 700))
