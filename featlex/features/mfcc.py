"""Kaldi-style MFCCs at 25 ms every 10 ms, their deltas, and speaker normalisation."""

from __future__ import annotations

from functools import cache

import kaldi_native_fbank as knf
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from featlex.arrays import Floats
from featlex.compiled import kernel

_FULL_SCALE = 32768
_BLOCK = 128
"""Frames at a time, so that each step finds them in the cache."""


def mfcc(samples: Floats, sample_rate: int, cepstra: int) -> Floats:
    """(frames, cepstra), c0 first. The same samples always give the same result.

    The window and filters are kaldi-native-fbank's, and the tests hold the result to its own. That takes samples
    and gives frames one at a time, under the interpreter lock, so here they are applied to blocks.
    """
    options, window, filters, cosines = _tables(sample_rate, cepstra)
    if len(samples) < len(window):
        return np.zeros((0, cepstra), np.float32)
    # Dither keeps digital silence from collapsing a variance.
    dithered = samples * _FULL_SCALE + np.random.default_rng(len(samples)).standard_normal(len(samples), np.float32)
    frames = sliding_window_view(dithered, len(window))[:: int(sample_rate * 0.001 * options.frame_shift_ms)]
    energies = np.empty((len(frames), filters.shape[1]), np.float32)
    padded = np.zeros((_BLOCK, len(filters) - 2))
    for start in range(0, len(frames), _BLOCK):
        count = _window(frames[start : start + _BLOCK], window, options.preemph_coeff, padded)
        parts = np.fft.rfft(padded[:count]).view(np.float64).astype(np.float32)
        energies[start : start + count] = np.square(parts, out=parts) @ filters
    return np.asarray(np.log(np.maximum(energies, np.finfo(np.float32).eps)) @ cosines, np.float32)


@cache
def _tables(sample_rate: int, cepstra: int) -> tuple[knf.FrameExtractionOptions, Floats, Floats, Floats]:
    """The framing, the window, the mel filters for each bin's real and imaginary part, and the liftered DCT."""
    options = knf.MfccOptions()
    options.frame_opts.samp_freq = sample_rate
    filters = knf.MelBanks(options.mel_opts, options.frame_opts, 1.0).get_matrix().T
    bands = filters.shape[1]
    orders = np.arange(cepstra)
    lifter = options.cepstral_lifter
    cosines = np.cos(np.pi / bands * np.outer(np.arange(bands) + 0.5, orders)) * np.sqrt((1 + (orders > 0)) / bands)
    window = np.array(knf.FeatureWindowFunction(options.frame_opts).window)
    liftered = cosines * (1 + lifter / 2 * np.sin(np.pi * orders / lifter))
    return options.frame_opts, window, np.repeat(filters, 2, axis=0).astype(np.float32), liftered


@kernel
def _window(frames: Floats, window: Floats, emphasis: float, out: Floats) -> int:
    """Take out each frame's mean, pre-emphasise it and window it. Returns how many there are."""
    for frame in range(len(frames)):
        mean = 0.0
        for place in range(len(window)):
            mean += frames[frame, place]
        rest = (1 - emphasis) * mean / len(window)
        previous = frames[frame, 0]
        for place in range(len(window)):
            out[frame, place] = (frames[frame, place] - emphasis * previous - rest) * window[place]
            previous = frames[frame, place]
    return len(frames)


def add_deltas(static: Floats, order: int) -> NDArray[np.float32]:
    """(frames, width) to (frames, width * (order + 1)), by regression over two frames each side."""
    blocks = [static]
    for _ in range(order):
        padded = np.pad(blocks[-1], ((2, 2), (0, 0)), mode="edge")
        blocks.append((padded[3:-1] - padded[1:-3] + 2 * (padded[4:] - padded[:-4])) / 10)
    return np.hstack(blocks).astype(np.float32)


def mean_and_variance(moments: Floats) -> tuple[Floats, Floats]:
    """From a count of frames and their sums of x and of x squared."""
    mean, square = np.split(moments[1:] / moments[0], 2)
    return mean, np.maximum(square - mean**2, 1e-6)


def normalise(static: Floats, speaker: Floats, how: str) -> Floats:
    """To zero `mean` under the speaker's moments, to unit `variance` as well, or with `none` of that."""
    mean, variance = mean_and_variance(speaker)
    return static if how == "none" else (static - mean) / (np.sqrt(variance) if how == "variance" else 1.0)
