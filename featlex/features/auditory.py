"""Hair-cell envelopes, after Seneff, "A Joint Synchrony/Mean-Rate Model of Auditory Speech Processing".

Each channel is a critical-band filter, a saturating half-wave rectifier, short-term adaptation and a fast gain control.
"""

from __future__ import annotations

import numpy as np

from featlex.arrays import Floats
from featlex.compiled import kernel

RATE = 16000
CHANNELS = 40
STEP = 0.005

_LOWEST = 130.0
_HIGHEST = 6400.0
_ORDER = 4
_GAIN = 6.0
_CEILING = 15.0
"""Of the rectifier, for samples whose loud stretches have a mean square of 1. At rest it gives 1."""
_FILLING = 58.3 / RATE
_LEAKING = 8.3 / RATE
_GAIN_MEMORY = 1 / (0.003 * RATE)
_GAIN_CONTROL = 0.2


def centre_frequencies() -> Floats:
    """Evenly spaced in Bark."""
    low, high = 6 * np.arcsinh(np.array([_LOWEST, _HIGHEST]) / 600)
    return np.asarray(600 * np.sinh(np.linspace(low, high, CHANNELS) / 6))


def envelopes(samples: Floats) -> Floats:
    """(steps, channels): the mean firing rate in each 5 ms. The recording's level makes no difference."""
    step = round(STEP * RATE)
    centres = centre_frequencies()
    samples = np.pad(samples, (0, -len(samples) % step))
    emphasised = samples - 0.9 * np.roll(samples, 1)
    level = np.sqrt(np.percentile(np.square(emphasised).reshape(-1, step).mean(axis=1), 90)) or 1.0
    radii = np.exp(-2 * np.pi * 1.019 * (24.7 + 0.108 * centres) / RATE)
    poles = radii * np.exp(2j * np.pi * centres / RATE)
    tables = np.array([poles.real, poles.imag, 1 - radii], np.float32)
    return _channels((emphasised * (2 * _GAIN / level)).astype(np.float32), tables, step)


@kernel
def _channels(samples: Floats, tables: Floats, step: int) -> Floats:
    """A filter is a chain of complex resonators, which makes a gammatone."""
    out = np.zeros((len(samples) // step, CHANNELS), np.float32)
    one = np.float32(1)
    real = np.zeros((_ORDER + 1, CHANNELS), np.float32)
    imaginary = np.zeros((_ORDER + 1, CHANNELS), np.float32)
    stores = np.full(CHANNELS, _FILLING / (_FILLING + _LEAKING), np.float32)
    recent = np.zeros(CHANNELS, np.float32)
    for time in range(len(samples)):
        # The offset keeps digital silence from decaying into slow denormal numbers.
        real[0] = samples[time] + np.float32(1e-6)
        for stage in range(1, _ORDER + 1):
            for n in range(CHANNELS):
                a = real[stage, n]
                b = imaginary[stage, n]
                cosine = tables[0, n]
                sine = tables[1, n]
                gain = tables[2, n]
                real[stage, n] = cosine * a - sine * b + gain * real[stage - 1, n]
                imaginary[stage, n] = sine * a + cosine * b + gain * imaginary[stage - 1, n]
        for n in range(CHANNELS):
            up = max(real[_ORDER, n], np.float32(0))
            down = max(-real[_ORDER, n], np.float32(0))
            rectified = (one + np.float32(_CEILING) * up / (one + up)) / (one + np.float32(_CEILING) * down)
            flow = max(rectified - stores[n], np.float32(0))
            stores[n] += np.float32(_FILLING) * flow - np.float32(_LEAKING) * stores[n]
            recent[n] += np.float32(_GAIN_MEMORY) * (flow - recent[n])
            out[time // step, n] += flow / (one + np.float32(_GAIN_CONTROL) * recent[n])
    return out / np.float32(step)
