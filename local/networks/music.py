"""Made-up music, since the shippable data has none: a few instruments of random timbre, and perhaps drums."""

from __future__ import annotations

import numpy as np

from featlex.arrays import Floats

_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
_TABLE = 1024
_HARMONICS = 40


def music(length: int, rate: int, random: np.random.Generator) -> Floats:
    beat = round(random.uniform(0.1, 0.45) * rate)
    key = random.uniform(0, 12)
    parts = [_instrument(length, rate, beat, key, random) for _ in range(random.integers(1, 7))]
    parts += [_drum(length, rate, beat, random) for _ in range(random.integers(4))]
    return np.asarray(sum(part / (part.std() + 1e-9) * random.uniform(0.2, 1) for part in parts), np.float32)


def _instrument(length: int, rate: int, beat: int, key: float, random: np.random.Generator) -> Floats:
    """A line of notes, each plucked or held. A bright wave gives way to a dull one as a note fades."""
    note, age = _notes(length, rate, beat * random.choice([1, 1, 2, 4, 8]), random)
    degrees = random.integers(-7, 22) + np.cumsum(random.integers(-3, 4, note[-1] + 1)).clip(-7, 7)
    pitches = 110 * 2 ** ((key + _SCALE[degrees % 7] + 12 * (degrees // 7)) / 12)
    vibrato = 1 + random.choice([0, 0.012]) * np.sin(2 * np.pi * random.uniform(4, 7) * np.arange(length) / rate)
    phase = (np.cumsum(pitches[note] * vibrato) * _TABLE / rate).astype(np.int64) % _TABLE
    orders = np.arange(1, np.clip(rate / 2 // pitches.max(), 1, _HARMONICS) + 1)
    strengths = np.exp(random.normal(0, 0.8, len(orders))) / orders ** random.uniform(0.3, 2)
    waves = np.sin(2 * np.pi * np.outer(np.arange(_TABLE) / _TABLE, orders))
    fade = np.exp(-age * random.choice([0.3, 2, 5, 12]))
    tone = fade * (waves @ strengths)[phase] + (1 - fade) * (waves @ (strengths / orders))[phase]
    attack = np.minimum(age / random.choice([0.003, 0.02, 0.1]), 1)
    return np.asarray(tone * fade * attack * random.uniform(0.3, 1, note[-1] + 1)[note])


def _drum(length: int, rate: int, beat: int, random: np.random.Generator) -> Floats:
    _, age = _notes(length, rate, beat * random.choice([1, 2, 4]), random)
    thump = np.sin(2 * np.pi * random.uniform(50, 250) * age * (1 + np.exp(-30 * age)))
    hiss = np.diff(random.standard_normal(length + 2), random.integers(3))[:length]
    mix = random.choice([0, 0.5, 1])
    return np.asarray((mix * thump + (1 - mix) * hiss) * np.exp(-age * random.uniform(10, 60)))


def _notes(length: int, rate: int, unit: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Each sample's note, and its seconds since that began."""
    lengths = unit * random.choice([1, 1, 1, 2], length // unit + 1)
    note = np.repeat(np.arange(len(lengths)), lengths)[:length]
    return note, (np.arange(length) - (np.cumsum(lengths) - lengths)[note]) / rate
