"""Kaldi-style MFCCs and filter banks, their deltas, and speaker normalisation."""

from __future__ import annotations

import math
from functools import cache

import kaldi_native_fbank as knf
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from featlex.acoustic.moments import mean_and_variance
from featlex.arrays import Floats
from featlex.config import MEL_BINS
from featlex.features.front_ends import (
    FilterBank,
    Spectral,
)

_FULL_SCALE = 32768
_BLOCK = 128
"""Frames at a time, so that each step finds them in the cache."""


def static_coefficients(samples: Floats, front_end: Spectral) -> Floats:
    """(frames, D): MFCCs with c0 first, or a log filter bank. The same samples always give the same result."""
    energies = _log_energies(samples, front_end)
    if isinstance(front_end, FilterBank):
        return energies
    return np.asarray(energies @ _liftered_dct(front_end.mel_bins, front_end.columns), np.float32)


def loudness_of(statics: Floats, front_end: Spectral) -> Floats:
    """Each frame's c0, on the scale that it has with the usual number of filters."""
    if isinstance(front_end, FilterBank):
        return np.asarray(statics.mean(axis=1) * math.sqrt(MEL_BINS))
    return statics[:, 0] * math.sqrt(MEL_BINS / front_end.mel_bins)


def dithered(samples: Floats) -> Floats:
    """On Kaldi's scale of 16 bits. Dither keeps digital silence from collapsing a variance."""
    return samples * _FULL_SCALE + np.random.default_rng(len(samples)).standard_normal(len(samples), np.float32)


def _log_energies(samples: Floats, front_end: Spectral) -> Floats:
    """The window and filters are kaldi-native-fbank's, and the tests hold the result to its own. That takes samples
    and gives frames one at a time, under the interpreter lock, so here they are applied to blocks."""
    bins = front_end.mel_bins
    options, window, filters = _filter_bank(front_end)
    if len(samples) < len(window):
        return np.zeros((0, bins), np.float32)
    shift = int(front_end.sample_rate * 0.001 * options.frame_shift_ms)
    signal = dithered(samples)
    energies = np.empty((1 + (len(samples) - len(window)) // shift, bins), np.float32)
    padded = np.zeros((_BLOCK, len(filters) - 2))
    for start in range(0, len(energies), _BLOCK):
        count = min(_BLOCK, len(energies) - start)
        block = signal[start * shift :][: (count - 1) * shift + len(window)].astype(np.float64)
        np.multiply(
            _frames(block, len(window), shift, options.preemph_coeff), window, out=padded[:count, : len(window)]
        )
        parts = np.fft.rfft(padded[:count]).view(np.float64).astype(np.float32)
        energies[start : start + count] = np.square(parts, out=parts) @ filters
    return np.asarray(np.log(np.maximum(energies, np.finfo(np.float32).eps)))


@cache
def _filter_bank(front_end: Spectral) -> tuple[knf.FrameExtractionOptions, Floats, Floats]:
    """The framing, the window, and the mel filters for each FFT bin's real and imaginary part."""
    options = knf.MfccOptions()
    options.frame_opts.samp_freq = front_end.sample_rate
    options.frame_opts.frame_shift_ms = 1000 * front_end.grid.shift
    options.frame_opts.frame_length_ms = 1000 * front_end.grid.window
    options.mel_opts.num_bins = front_end.mel_bins
    filters = knf.MelBanks(options.mel_opts, options.frame_opts, 1.0).get_matrix().T
    window = np.array(knf.FeatureWindowFunction(options.frame_opts).window)
    return options.frame_opts, window, np.repeat(filters, 2, axis=0).astype(np.float32)


@cache
def _liftered_dct(bins: int, cepstra: int) -> Floats:
    orders = np.arange(cepstra)
    lifter = knf.MfccOptions().cepstral_lifter
    cosines = np.cos(np.pi / bins * np.outer(np.arange(bins) + 0.5, orders)) * np.sqrt((1 + (orders > 0)) / bins)
    return np.asarray(cosines * (1 + lifter / 2 * np.sin(np.pi * orders / lifter)))


def _frames(signal: Floats, length: int, shift: int, emphasis: float) -> Floats:
    """(frames, length): each frame without its mean, and pre-emphasised as if its first sample came before it too."""
    plain = sliding_window_view(signal, length)[::shift]
    rests = (1 - emphasis) * plain.sum(axis=1) / length
    emphasised = signal.copy()
    emphasised[1:] -= emphasis * signal[:-1]
    frames = sliding_window_view(emphasised, length)[::shift] - rests[:, None]
    frames[:, 0] = plain[:, 0] - emphasis * plain[:, 0] - rests
    return np.asarray(frames)


def add_deltas(static: Floats, order: int) -> NDArray[np.float32]:
    """(frames, width) to (frames, width * (order + 1)), by regression over two frames each side."""
    blocks = [static]
    for _ in range(order):
        padded = np.pad(blocks[-1], ((2, 2), (0, 0)), mode="edge")
        blocks.append((padded[3:-1] - padded[1:-3] + 2 * (padded[4:] - padded[:-4])) / 10)
    return np.hstack(blocks).astype(np.float32)


def normalise(static: Floats, speaker: Floats, how: str) -> Floats:
    """To zero `mean` under the speaker's moments, to unit `variance` as well, or with `none` of that."""
    mean, variance = mean_and_variance(speaker)
    return static if how == "none" else (static - mean) / (np.sqrt(variance) if how == "variance" else 1.0)
