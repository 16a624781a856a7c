"""Rough formants and spectral slopes every millisecond, as Reetz's front end takes them (section 2.3.1)."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from featlex.arrays import Floats

RATE = 12000
PARAMETERS = ("F1", "F2", "F3", "F4", "F5", "slope", "low_slope", "high_slope", "level", "change")
"""Formants in Hz; slopes in dB a kHz, overall and on either side of 2.5 kHz; decibels against the recording's loud
frames; and the mean change of the spectrum over the 10 ms around the frame, in decibels."""

_WINDOW = 240
_STEP = 12
_POINTS = 256
_ORDER = 12
_FORMANTS = 5
_LOWEST = 120
_WIDEST = 700
_KNEE = 2500
_BANDS = 8
_REACH = 5
_BLOCK = 4000


def spectral_parameters(samples: Floats) -> dict[str, Floats]:
    """For each 20 ms window, centred on its millisecond. A formant that is not found is at the top of the band."""
    frames = sliding_window_view(np.pad(samples, _WINDOW // 2), _WINDOW)[::_STEP]
    parts = [_analysed(block) for block in np.split(frames, range(_BLOCK, len(frames), _BLOCK))]
    table, bands = (np.concatenate(each) for each in zip(*parts, strict=True))
    table[:, -1] -= np.percentile(table[:, -1], 98)
    padded = np.pad(np.maximum(bands, np.percentile(bands, 98) - 60), ((_REACH, _REACH), (0, 0)), "edge")
    change = (padded[2 * _REACH :] - padded[: -2 * _REACH]).mean(axis=1)
    return dict(zip(PARAMETERS, [*table.T, change], strict=True))


def _analysed(frames: Floats) -> tuple[Floats, Floats]:
    """All parameters but the last, and the level in some broad bands."""
    power = (
        np.abs(np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * np.hamming(_WINDOW), _POINTS)) ** 2 + 1e-12
    )
    hertz = np.fft.rfftfreq(_POINTS, 1 / RATE)
    decibels = 10 * np.log10(power)
    emphasised = power * np.abs(1 - 0.97 * np.exp(-2j * np.pi * hertz / RATE)) ** 2
    inside = (hertz > _LOWEST) & (hertz < 0.46 * RATE)
    centred = (
        (hertz - hertz[own].mean()) * own / 1000
        for own in (inside, inside & (hertz < _KNEE), inside & (hertz >= _KNEE))
    )
    slopes = [decibels @ each / (each @ each) for each in centred]
    table = np.column_stack(
        [_formants(np.fft.irfft(emphasised)[:, : _ORDER + 1]), *slopes, 10 * np.log10(power.sum(axis=1))]
    )
    return table, 10 * np.log10(power[:, 1:].reshape(len(power), _BANDS, -1).sum(axis=2))


def _formants(correlations: Floats) -> Floats:
    """The lowest sharp poles of a linear predictor."""
    lags = np.abs(np.subtract.outer(*[np.arange(_ORDER)] * 2))
    matrices = correlations[:, lags] * (1 + 1e-9 * np.eye(_ORDER))
    companions = np.tile(np.eye(_ORDER, k=-1), (len(matrices), 1, 1))
    companions[:, 0] = np.linalg.solve(matrices, correlations[:, 1:, None])[:, :, 0]
    poles = np.linalg.eigvals(companions)
    hertz = np.angle(poles) * RATE / (2 * np.pi)
    widths = -np.log(np.abs(poles) + 1e-12) * RATE / np.pi
    return np.sort(np.where((hertz > _LOWEST) & (widths < _WIDEST), hertz, RATE / 2), axis=1)[:, :_FORMANTS]
