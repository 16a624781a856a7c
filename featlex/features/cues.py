"""What the waveform itself says of the larynx and of bursts, finer in time than an acoustic model's frames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from featlex.arrays import Floats

PERIODICITY_STEP_MS = 5
"""The time between the frames of `periodicity`. The other cues have one a millisecond."""

_RATE_HZ = 16000
_SAMPLES_PER_MS = 16
_LOW_HZ = 40, 80, 350, 550
_MIDDLE_HZ = 300, 600, 2500, 3500
_HIGH_HZ = 800, 1800, 7000, 8000
_PITCH_HZ = 40, 80, 900, 1800
"""Where each band starts, is whole, starts to fall and ends."""
_PITCH_RATE_HZ = 4000
_LAG_SAMPLES = 8, 67
"""At that rate, these are 500 and 60 Hz."""
_WINDOW_SAMPLES = 100


class Cues(NamedTuple):
    low: Floats
    middle: Floats
    high: Floats
    """Power in the band of the voice, of the formants, and of bursts and frication."""
    periodicity: Floats
    """The greatest normalised correlation of 25 ms with the 25 ms a period later."""

    def between(self, start: int, end: int) -> Cues:
        """The cues of some milliseconds, which start and end on a frame of `periodicity`."""
        own = slice(start, end)
        frames = slice(start // PERIODICITY_STEP_MS, end // PERIODICITY_STEP_MS)
        return Cues(self.low[own], self.middle[own], self.high[own], self.periodicity[frames])

    @classmethod
    def joined(cls, blocks: Sequence[Cues], milliseconds: int) -> Cues:
        """The cues of blocks that start so far apart, and may overlap."""
        lengths = [milliseconds] * 3 + [milliseconds // PERIODICITY_STEP_MS]
        columns = zip(zip(*blocks, strict=True), lengths, strict=True)
        return cls(*(np.concatenate([*(each[:length] for each in own[:-1]), own[-1]]) for own, length in columns))


def cues_of(samples: Floats, rate: int) -> Cues:
    samples = samples if rate == _RATE_HZ else soxr.resample(samples, rate, _RATE_HZ)
    milliseconds = len(samples) // _SAMPLES_PER_MS
    # Powers of two are quick, and the padding keeps the end from ringing into the start.
    grain = 1 << max(len(samples).bit_length() - 4, 8)
    size = -(-(len(samples) + _RATE_HZ // 10) // grain) * grain
    spectrum = np.fft.rfft(samples, size)
    hertz = np.fft.rfftfreq(size, 1 / _RATE_HZ)

    def band(edges: Sequence[int], rate: int) -> Floats:
        kept = size * rate // _RATE_HZ
        gains = np.interp(hertz[: kept // 2 + 1], edges, [0, 1, 1, 0]) * rate / _RATE_HZ
        return np.fft.irfft(spectrum[: kept // 2 + 1] * gains, kept)[: milliseconds * rate // 1000].astype(np.float32)

    def power(edges: Sequence[int], rate: int) -> Floats:
        return np.asarray(np.square(band(edges, rate)).reshape(milliseconds, -1).mean(axis=1) + np.float32(1e-12))

    periodicity = _periodicity(
        np.pad(band(_PITCH_HZ, _PITCH_RATE_HZ), 2 * _WINDOW_SAMPLES), -(-milliseconds // PERIODICITY_STEP_MS)
    )
    return Cues(power(_LOW_HZ, 4000), power(_MIDDLE_HZ, 8000), power(_HIGH_HZ, _RATE_HZ), periodicity)


def decibels(power: Floats, milliseconds: int) -> Floats:
    """The level of a power, averaged over so long a window, centred on each millisecond."""
    padded = np.pad(power.astype(np.float64), (milliseconds // 2, (milliseconds - 1) // 2), "edge")
    return np.asarray(10 * np.log10(np.convolve(padded, np.ones(milliseconds) / milliseconds, "valid")))


def _periodicity(padded: Floats, frames: int) -> Floats:
    """Only a peak counts, since slow noise is like itself at any short lag. The two windows straddle the frame."""
    shift = PERIODICITY_STEP_MS * _PITCH_RATE_HZ // 1000
    windows = sliding_window_view(padded, _WINDOW_SAMPLES)
    squares = np.concatenate([[0], np.cumsum(np.square(padded), dtype=np.float64)])
    powers = squares[_WINDOW_SAMPLES:] - squares[:-_WINDOW_SAMPLES]

    def correlations(lag: int) -> Floats:
        start = 2 * _WINDOW_SAMPLES + shift // 2 - (_WINDOW_SAMPLES + lag) // 2
        first = slice(start, start + frames * shift, shift)
        second = slice(start + lag, start + lag + frames * shift, shift)
        products = np.einsum("fs,fs->f", windows[first], windows[second])
        return np.asarray(products / np.sqrt(powers[first] * powers[second] + 1e-24))

    values = np.array([correlations(lag) for lag in range(_LAG_SAMPLES[0] - 1, _LAG_SAMPLES[1] + 2)])
    lags, peaked = np.nonzero((values[:-2] < values[1:-1]) & (values[1:-1] >= values[2:]))
    before, own, after = (values[lags + step, peaked] for step in range(3))
    offset = 0.5 * (after - before) / (2 * own - before - after)
    strengths = np.zeros(frames, np.float32)
    np.maximum.at(strengths, peaked, np.minimum(own + 0.25 * (after - before) * offset, 1).astype(np.float32))
    return strengths
