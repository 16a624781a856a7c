"""Rooms, noise, narrow bands and other microphones, for a network that must hear more than clean read speech.

All are made in the log filter bank, which has lost its speaker's mean. So a flat noise there has the long-term spectrum
of the speech, and a band that a telephone has emptied lies near 0.
"""

from __future__ import annotations

import numpy as np

from featlex.arrays import Floats
from featlex.features.front_ends import (
    FilterBank,
)
from featlex.training.nnet.augmentation import band_centres

_ROOM = 0.4
_NOISE = 0.7
_NARROW = 0.25
"""The shares of corrupted chunks that get each."""

_REVERBERATION_SECONDS = 0.15, 0.8
_ECHO_DECIBELS = -15.0, 0.0
_NOISE_DECIBELS = -35.0, -5.0
"""Both levels are against the speech."""
_TELEPHONE = 300.0, 3400.0
_UPPER_EDGES = 3400.0, 6000.0
"""The bands that are kept, in Hz. Tape and low sample rates lose the top alone."""
_CURVES = 4
_NOISE_COLOUR = 1.0
_CHANNEL = 0.6
"""In nats: the spread of each of the cosines that make a smooth curve over the bands."""
_LEVEL = 1.0
"""In nats: how far a recording's mean moves with its share of silence."""


def corrupted(spectrum: Floats, sample_rate: int, random: np.random.Generator) -> Floats:
    """`spectrum` is (frames, bins). The result has its mean, but for the error that a short recording's mean has."""
    hertz = band_centres(spectrum.shape[1], sample_rate)
    power = np.exp(spectrum.astype(np.float64))
    if random.random() < _ROOM:
        power = reverberant(power, random.uniform(*_REVERBERATION_SECONDS), random.uniform(*_ECHO_DECIBELS))
    if random.random() < _NOISE:
        power = noisy(power, hertz, random.uniform(*_NOISE_DECIBELS), random)
    changed = np.log(power)
    changed += spectrum.mean(axis=0) - changed.mean(axis=0)
    if random.random() < _NARROW:
        band = _TELEPHONE if random.random() < 0.5 else (0.0, random.uniform(*_UPPER_EDGES))
        changed = narrowed(changed, hertz, band, random)
    error = _CHANNEL * _curve(len(hertz), random) + _LEVEL * random.standard_normal()
    return np.asarray(changed + error, np.float32)


def reverberant(power: Floats, seconds: float, decibels: float) -> Floats:
    """`power` with a tail that falls by 60 dB in `seconds`, and whose energy is `decibels` against the direct sound."""
    decay = 1e-6 ** (FilterBank.grid.shift / seconds)
    delays = np.subtract.outer(np.arange(len(power)), np.arange(len(power)))
    gains = np.append(0, (1 - decay) * decay ** np.arange(len(power)))
    tail = gains[delays.clip(0)] @ power
    return np.asarray(power + 10 ** (decibels / 10) * tail)


def noisy(power: Floats, hertz: Floats, decibels: float, random: np.random.Generator) -> Floats:
    """`power` with a steady noise of some colour, at `decibels` against the mean of `power`."""
    colour = np.exp(_NOISE_COLOUR * _curve(len(hertz), random))
    level = power.mean() * 10 ** (decibels / 10) * colour / colour.mean()
    return np.asarray(power + level * _flicker(len(power), hertz, random))


def narrowed(spectrum: Floats, hertz: Floats, band: tuple[float, float], random: np.random.Generator) -> Floats:
    """Outside `band` there is a floor of noise, and some of what leaks from the bands within."""
    low, high = band
    inside = (hertz >= low) & (hertz <= high)
    leak = random.uniform(0, 0.8) * spectrum[:, inside].mean(axis=1, keepdims=True)
    floor = np.log(_flicker(len(spectrum), hertz, random))
    return np.where(inside, spectrum, leak + floor - floor.mean(axis=0))


def _flicker(frames: int, hertz: Floats, random: np.random.Generator) -> Floats:
    """The power of white noise by frame and band, with mean 1. A wide band averages over more, and so is steadier."""
    degrees = 1 + np.gradient(hertz) / 60
    return np.asarray(random.gamma(degrees, 1 / degrees, (frames, len(hertz))))


def _curve(bins: int, random: np.random.Generator) -> Floats:
    cosines = np.cos(np.pi * np.arange(_CURVES)[:, None] * (np.arange(bins) + 0.5) / bins)
    return np.asarray(random.standard_normal(_CURVES) @ cosines)
