"""What the waveform itself says of the larynx and of bursts, finer in time than an acoustic model's frames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import soxr

from featlex.arrays import Floats
from featlex.compiled import kernel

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


@kernel
def _periodicity(padded: Floats, frames: int) -> Floats:
    """Only a peak counts, since slow noise is like itself at any short lag. The two windows straddle the frame."""
    strengths = np.zeros(frames, np.float32)
    squares = np.zeros(len(padded) + 1)
    for place in range(len(padded)):
        squares[place + 1] = squares[place] + padded[place] * padded[place]
    values = np.zeros(_LAG_SAMPLES[1] + 2)
    for frame in range(frames):
        middle = 2 * _WINDOW_SAMPLES + (2 * frame + 1) * PERIODICITY_STEP_MS * _PITCH_RATE_HZ // 2000
        for lag in range(_LAG_SAMPLES[0] - 1, _LAG_SAMPLES[1] + 2):
            first = middle - (_WINDOW_SAMPLES + lag) // 2
            second = first + lag
            product = np.float32(0)
            for place in range(np.uintp(_WINDOW_SAMPLES)):
                product += padded[np.uintp(first) + place] * padded[np.uintp(second) + place]
            powers = (squares[first + _WINDOW_SAMPLES] - squares[first]) * (
                squares[second + _WINDOW_SAMPLES] - squares[second]
            )
            values[lag] = product / np.sqrt(powers + 1e-24)
        for lag in range(_LAG_SAMPLES[0], _LAG_SAMPLES[1] + 1):
            before, own, after = values[lag - 1], values[lag], values[lag + 1]
            if before < own >= after:
                shift = 0.5 * (after - before) / (2 * own - before - after)
                strengths[frame] = max(strengths[frame], min(own + 0.25 * (after - before) * shift, 1.0))
    return strengths
