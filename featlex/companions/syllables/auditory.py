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
"""The rectifier's limit, for samples whose loud stretches have a mean square of 1. At rest the rectifier gives 1."""
_FILLING = 58.3 / RATE
_LEAKING = 8.3 / RATE
_GAIN_MEMORY = 1 / (0.003 * RATE)
_GAIN_CONTROL = 0.2


def centre_frequencies() -> Floats:
    """The channels' centre frequencies in Hz, evenly spaced in Bark."""
    low, high = 6 * np.arcsinh(np.array([_LOWEST, _HIGHEST]) / 600)
    return np.asarray(600 * np.sinh(np.linspace(low, high, CHANNELS) / 6))


def envelopes(samples: Floats) -> Floats:
    """The mean firing rate in each 5 ms, as (steps, channels). The recording's level makes no difference."""
    step = round(STEP * RATE)
    centres = centre_frequencies()
    samples = np.pad(samples, (0, -len(samples) % step))
    emphasised = samples - 0.9 * np.roll(samples, 1)
    step_powers = np.square(emphasised).reshape(-1, step).mean(axis=1)
    level = np.sqrt(np.percentile(step_powers, 90)) or 1.0
    scaled = (emphasised * (2 * _GAIN / level)).astype(np.float32)
    # Equivalent rectangular bandwidths, in Hz.
    bandwidths = 24.7 + 0.108 * centres
    radii = np.exp(-2 * np.pi * 1.019 * bandwidths / RATE)
    poles = radii * np.exp(2j * np.pi * centres / RATE)
    filters = np.array([poles.real, poles.imag, 1 - radii], np.float32)
    return _firing_rates(scaled, filters, step)


@kernel
def _firing_rates(samples: Floats, filters: Floats, step: int) -> Floats:
    """Each channel's mean output over every `step` samples, as (steps, channels).

    A channel's filter is a chain of equal complex resonators, which makes a gammatone. `filters` is (3, channels): the
    real and imaginary parts of the resonator's pole, and its gain.
    """
    rates = np.zeros((len(samples) // step, CHANNELS), np.float32)
    one = np.float32(1)
    real = np.zeros((_ORDER + 1, CHANNELS), np.float32)
    imaginary = np.zeros((_ORDER + 1, CHANNELS), np.float32)
    reservoirs = np.full(CHANNELS, _FILLING / (_FILLING + _LEAKING), np.float32)
    mean_flows = np.zeros(CHANNELS, np.float32)
    for time in range(len(samples)):
        # The offset keeps digital silence from decaying into slow denormal numbers.
        real[0] = samples[time] + np.float32(1e-6)
        for stage in range(1, _ORDER + 1):
            for n in range(CHANNELS):
                last_real = real[stage, n]
                last_imag = imaginary[stage, n]
                pole_real = filters[0, n]
                pole_imag = filters[1, n]
                gain = filters[2, n]
                real[stage, n] = pole_real * last_real - pole_imag * last_imag + gain * real[stage - 1, n]
                imaginary[stage, n] = pole_imag * last_real + pole_real * last_imag + gain * imaginary[stage - 1, n]
        for n in range(CHANNELS):
            # The saturating half-wave rectifier.
            up = max(real[_ORDER, n], np.float32(0))
            down = max(-real[_ORDER, n], np.float32(0))
            rectified = (one + np.float32(_CEILING) * up / (one + up)) / (one + np.float32(_CEILING) * down)
            # Short-term adaptation: the output is the flow into a leaky reservoir.
            flow = max(rectified - reservoirs[n], np.float32(0))
            reservoirs[n] += np.float32(_FILLING) * flow - np.float32(_LEAKING) * reservoirs[n]
            # The fast gain control.
            mean_flows[n] += np.float32(_GAIN_MEMORY) * (flow - mean_flows[n])
            rates[time // step, n] += flow / (one + np.float32(_GAIN_CONTROL) * mean_flows[n])
    return rates / np.float32(step)
