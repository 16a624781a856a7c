"""Rough formants and spectral slopes every millisecond, as Reetz's front end takes them (section 2.3.1)."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from featlex.arrays import Floats
from featlex.features.grid import FrameGrid

RATE = 12000
PARAMETERS = ("F1", "F2", "F3", "F4", "F5", "slope", "low_slope", "high_slope", "level", "change")
"""Formants in Hz; slopes in dB a kHz, overall and on either side of 2.5 kHz; decibels against the recording's loud
frames; and the mean change of the spectrum over the 10 ms around the frame, in decibels."""

_WINDOW = 240
_STEP = 12
_FFT_POINTS = 256
_LPC_ORDER = 12
_FORMANTS = 5
_LOWEST_HZ = 120
_MAX_BANDWIDTH_HZ = 700
_KNEE_HZ = 2500
_BANDS = 8
_CHANGE_REACH = 5
"""The change is measured from this many frames before a frame to as many after it."""
_BLOCK_FRAMES = 4000

GRID = FrameGrid(start=(_STEP - _WINDOW) / 2 / RATE, shift=_STEP / RATE, window=_WINDOW / RATE)
"""Frame n stands for the time from n to n + 1 milliseconds."""


def spectral_parameters(samples: Floats) -> dict[str, Floats]:
    """Each of `PARAMETERS` as (frames,). A frame is a 20 ms window, centred on its millisecond.

    A formant that is not found is put at the Nyquist frequency.
    """
    frames = sliding_window_view(np.pad(samples, _WINDOW // 2), _WINDOW)[::_STEP]
    blocks = np.split(frames, range(_BLOCK_FRAMES, len(frames), _BLOCK_FRAMES))
    analyses = [_analysed(block) for block in blocks]
    table = np.concatenate([block_table for block_table, _ in analyses])
    bands = np.concatenate([block_bands for _, block_bands in analyses])
    loud_level = np.percentile(table[:, -1], 98)
    table[:, -1] -= loud_level
    floored = np.maximum(bands, np.percentile(bands, 98) - 60)
    padded = np.pad(floored, ((_CHANGE_REACH, _CHANGE_REACH), (0, 0)), "edge")
    later = padded[2 * _CHANGE_REACH :]
    earlier = padded[: -2 * _CHANGE_REACH]
    change = (later - earlier).mean(axis=1)
    return dict(zip(PARAMETERS, [*table.T, change], strict=True))


def _analysed(frames: Floats) -> tuple[Floats, Floats]:
    """All parameters but the change, as (frames, parameters), and the decibels in broad bands, as (frames, bands)."""
    windowed = (frames - frames.mean(axis=1, keepdims=True)) * np.hamming(_WINDOW)
    power = np.abs(np.fft.rfft(windowed, _FFT_POINTS)) ** 2 + 1e-12
    hertz = np.fft.rfftfreq(_FFT_POINTS, 1 / RATE)

    pre_emphasis = np.abs(1 - 0.97 * np.exp(-2j * np.pi * hertz / RATE)) ** 2
    autocorrelations = np.fft.irfft(power * pre_emphasis)[:, : _LPC_ORDER + 1]
    formants = _formants(autocorrelations)

    decibels = 10 * np.log10(power)
    whole = (hertz > _LOWEST_HZ) & (hertz < 0.46 * RATE)
    low = whole & (hertz < _KNEE_HZ)
    high = whole & (hertz >= _KNEE_HZ)
    slopes = [_slope(decibels, hertz, bins) for bins in (whole, low, high)]

    level = 10 * np.log10(power.sum(axis=1))
    band_powers = power[:, 1:].reshape(len(power), _BANDS, -1).sum(axis=2)
    return np.column_stack([formants, *slopes, level]), 10 * np.log10(band_powers)


def _slope(decibels: Floats, hertz: Floats, bins: np.typing.NDArray[np.bool_]) -> Floats:
    """The least-squares slope of each frame's spectrum over some `bins`, in dB a kHz."""
    centred = (hertz - hertz[bins].mean()) * bins / 1000
    return np.asarray(decibels @ centred / (centred @ centred))


def _formants(autocorrelations: Floats) -> Floats:
    """The frequencies of the lowest sharp LPC poles, as (frames, formants). `autocorrelations` is (frames, lags)."""
    taps = np.arange(_LPC_ORDER)
    lags = np.abs(np.subtract.outer(taps, taps))
    toeplitz = autocorrelations[:, lags] * (1 + 1e-9 * np.eye(_LPC_ORDER))
    coefficients = np.linalg.solve(toeplitz, autocorrelations[:, 1:, None])[:, :, 0]
    # The poles are the eigenvalues of the predictor's companion matrix.
    companions = np.tile(np.eye(_LPC_ORDER, k=-1), (len(toeplitz), 1, 1))
    companions[:, 0] = coefficients
    poles = np.linalg.eigvals(companions)
    hertz = np.angle(poles) * RATE / (2 * np.pi)
    bandwidths = -np.log(np.abs(poles) + 1e-12) * RATE / np.pi
    is_formant = (hertz > _LOWEST_HZ) & (bandwidths < _MAX_BANDWIDTH_HZ)
    return np.sort(np.where(is_formant, hertz, RATE / 2), axis=1)[:, :_FORMANTS]
