"""A stretch of a waveform, as levels and periodicity for each millisecond."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from featlex.arrays import Floats
from featlex.features.cues import PERIODICITY_STEP_MS, Cues, decibels
from featlex.features.grid import Track

SMEAR_MS = 3
"""Levels are smoothed, so a loud sound seems to reach so much further into a quiet one."""
_LEVEL_WINDOW_MS = 10
"""About a period of the voice."""
_HUM_PERCENTILE = 5


@dataclass(frozen=True)
class Sound:
    cues: Cues
    start: float = 0.0
    """The time of the first millisecond, in seconds."""
    spectra: Track | None = None
    """An acoustic model's static coefficients, on a grid with the same start."""

    def __len__(self) -> int:
        return len(self.cues.low)

    def millisecond(self, time: float) -> int:
        """The millisecond at a time in seconds. A time midway between two goes to the later."""
        return min(max(round(1000 * (time - self.start) + 1e-3), 0), len(self))

    def time(self, millisecond: int) -> float:
        return round(self.start + millisecond / 1000, 7)

    @cached_property
    def low_db(self) -> Floats:
        """The level in the voice's band, against the loud vowels'."""
        return _against_vowels(self.cues.low)

    @cached_property
    def hum_db(self) -> float:
        """The level in the voice's band where nobody speaks."""
        return float(np.percentile(self.low_db, _HUM_PERCENTILE))

    @cached_property
    def middle_db(self) -> Floats:
        """The level in the formants' band, against the loud vowels'."""
        return _against_vowels(self.cues.middle)

    @cached_property
    def high_db(self) -> Floats:
        """The level in the band of bursts and frication."""
        return decibels(self.cues.high, _LEVEL_WINDOW_MS)

    @cached_property
    def tilt_db(self) -> Floats:
        """How far the low band is above the high one."""
        return np.asarray(decibels(self.cues.low, _LEVEL_WINDOW_MS) - self.high_db)

    @cached_property
    def rise_db(self) -> Floats:
        """How much louder the next 4 ms are than the 10 ms before, above the voice's band."""
        power = self.cues.high + 0.3 * self.cues.middle
        after = np.pad(decibels(power, 4), (0, 2), "edge")[2:]
        before = np.pad(decibels(power, 10), (6, 0), "edge")[:-6]
        return np.asarray(after - before)

    @cached_property
    def periodicity(self) -> Floats:
        return np.repeat(self.cues.periodicity, PERIODICITY_STEP_MS)[: len(self)]


def _against_vowels(power: Floats) -> Floats:
    level = decibels(power, _LEVEL_WINDOW_MS)
    return np.asarray(level - np.percentile(level, 95))


def within(values: Floats, start: int, end: int) -> Floats:
    """The values of some milliseconds. There is always one, even at the sound's edge."""
    start = min(max(start, 0), len(values) - 1)
    return values[start : max(end, start + 1)]
