"""What the waveform itself says of the larynx and of bursts, finer in time than an acoustic model's frames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import soxr

from featlex.arrays import Floats
from featlex.compiled import kernel

STEP = 5
"""Milliseconds between the frames of `periodicity`. The other cues have one a millisecond."""

_RATE = 16000
_A_MILLISECOND = 16
_LOW = 40, 80, 350, 550
_MIDDLE = 300, 600, 2500, 3500
_HIGH = 800, 1800, 7000, 8000
_PITCH = 40, 80, 900, 1800
"""In Hz, where each band starts, is whole, starts to fall and ends."""
_PITCH_RATE = 4000
_LAGS = 8, 67
"""At that rate, these are 500 and 60 Hz."""
_WINDOW = 100


class Cues(NamedTuple):
    low: Floats
    middle: Floats
    high: Floats
    """Power in the band of the voice, of the formants, and of bursts and frication."""
    periodicity: Floats
    """The greatest normalised correlation of 25 ms with the 25 ms a period later."""

    def between(self, start: int, end: int) -> Cues:
        """Both are multiples of STEP."""
        own = slice(start, end)
        return Cues(self.low[own], self.middle[own], self.high[own], self.periodicity[start // STEP : end // STEP])

    @classmethod
    def joined(cls, blocks: Sequence[Cues], milliseconds: int) -> Cues:
        """Of blocks that start so far apart, and may overlap."""
        lengths = [milliseconds] * 3 + [milliseconds // STEP]
        columns = zip(zip(*blocks, strict=True), lengths, strict=True)
        return cls(*(np.concatenate([*(each[:length] for each in own[:-1]), own[-1]]) for own, length in columns))


def cues_of(samples: Floats, rate: int) -> Cues:
    samples = samples if rate == _RATE else soxr.resample(samples, rate, _RATE)
    milliseconds = len(samples) // _A_MILLISECOND
    # Powers of two are quick, and the padding keeps the end from ringing into the start.
    size = -(-(len(samples) + _RATE // 10) // (grain := 1 << max(len(samples).bit_length() - 4, 8))) * grain
    spectrum = np.fft.rfft(samples, size)
    hertz = np.fft.rfftfreq(size, 1 / _RATE)

    def band(edges: Sequence[int], rate: int) -> Floats:
        kept = size * rate // _RATE
        gains = np.interp(hertz[: kept // 2 + 1], edges, [0, 1, 1, 0]) * rate / _RATE
        return np.fft.irfft(spectrum[: kept // 2 + 1] * gains, kept)[: milliseconds * rate // 1000].astype(np.float32)

    def power(edges: Sequence[int], rate: int) -> Floats:
        return np.asarray(np.square(band(edges, rate)).reshape(milliseconds, -1).mean(axis=1) + np.float32(1e-12))

    periodicity = _periodicity(np.pad(band(_PITCH, _PITCH_RATE), 2 * _WINDOW), -(-milliseconds // STEP))
    return Cues(power(_LOW, 4000), power(_MIDDLE, 8000), power(_HIGH, _RATE), periodicity)


def decibels(power: Floats, milliseconds: int) -> Floats:
    """Averaged over so long a window, centred on each millisecond."""
    padded = np.pad(power.astype(np.float64), (milliseconds // 2, (milliseconds - 1) // 2), "edge")
    return np.asarray(10 * np.log10(np.convolve(padded, np.ones(milliseconds) / milliseconds, "valid")))


@kernel
def _periodicity(padded: Floats, frames: int) -> Floats:
    """Only a peak counts, since slow noise is like itself at any short lag. The two windows straddle the frame."""
    strengths = np.zeros(frames, np.float32)
    squares = np.zeros(len(padded) + 1)
    for place in range(len(padded)):
        squares[place + 1] = squares[place] + padded[place] * padded[place]
    values = np.zeros(_LAGS[1] + 2)
    for frame in range(frames):
        middle = 2 * _WINDOW + (2 * frame + 1) * STEP * _PITCH_RATE // 2000
        for lag in range(_LAGS[0] - 1, _LAGS[1] + 2):
            first = middle - (_WINDOW + lag) // 2
            second = first + lag
            product = np.float32(0)
            for place in range(np.uintp(_WINDOW)):
                product += padded[np.uintp(first) + place] * padded[np.uintp(second) + place]
            powers = (squares[first + _WINDOW] - squares[first]) * (squares[second + _WINDOW] - squares[second])
            values[lag] = product / np.sqrt(powers + 1e-24)
        for lag in range(_LAGS[0], _LAGS[1] + 1):
            before, own, after = values[lag - 1], values[lag], values[lag + 1]
            if before < own >= after:
                shift = 0.5 * (after - before) / (2 * own - before - after)
                strengths[frame] = max(strengths[frame], min(own + 0.25 * (after - before) * shift, 1.0))
    return strengths
