"""Pitch, by Praat's autocorrelation in a range that suits the speaker."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from featlex.arrays import Floats

_WIDEST_HZ = 60.0, 700.0
_STEP_SECONDS = 0.01
_LEAST_PERIODS = 4
_LEAST_FRAMES = 5
_FLOOR_SHARE = 0.65
_CEILING_SHARE = 2.0
"""The range reaches from so much of the speaker's lower quartile to so much of the upper, which keeps octaves apart."""


def pitch_at(sound: Any, times: Floats, spoken: Sequence[tuple[float, float]]) -> Floats:
    """The pitch in Hz of a `parselmouth.Sound` at some times, with NaN where there is no voice.

    `spoken` has the start and end of each of the speaker's own words.
    """
    if sound.duration < _LEAST_PERIODS / _WIDEST_HZ[0]:
        return np.full(times.shape, np.nan)
    pitch = sound.to_pitch(_STEP_SECONDS, *_WIDEST_HZ)
    hertz = pitch.selected_array["frequency"]
    is_spoken = np.searchsorted(np.ravel(spoken), pitch.xs()) % 2 == 1
    own = hertz[is_spoken & (hertz > 0)]
    if len(own) >= _LEAST_FRAMES:
        low, high = np.percentile(own, [25, 75])
        pitch = sound.to_pitch(_STEP_SECONDS, max(_FLOOR_SHARE * low, _WIDEST_HZ[0]), _CEILING_SHARE * high)
    return np.reshape([pitch.get_value_at_time(time) for time in times.ravel().tolist()], times.shape)
