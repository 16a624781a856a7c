"""Why the measurements of a phone should not be trusted, by the noise and the echo around it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from featlex.phonetics.sound import Sound, within

NOISE = "noise"
ECHO = "echo"

_BLOCK_MS = 500
_AROUND_MS = 3000
"""The surroundings are judged once for each block, from so much on each side of it."""
_FLOOR_PERCENTILE = 5
_SPEECH_PERCENTILE = 95
_LEAST_CLEARANCE_DB = 32.0
"""Where the speech is nearer than this to the noise, every phone is in doubt."""
_SAFE_CLEARANCE_DB = 42.0
_MASKED_DB = 15.0
_SHARP_BURST_DB = 14.0
"""Short of a safe clearance, a phone is in doubt if it sinks so near the noise, unless it rises so sharply."""
_FALL_MS = 30
_LEAST_FALL_DB = 15.0
"""Speech falls faster than this at some closure or pause, unless a room keeps it ringing."""
_FEW_PHONES = 10
_LEAST_FALL_OF_FEW_DB = 10.0
"""A word on its own may have no closure, and only fade."""


class _Surroundings(NamedTuple):
    """Levels in decibels, above the voice's band: a hum hides no burst, and a telephone has no such band."""

    floor: float
    """The noise, in the band of bursts."""
    clearance: float
    """How far the loud speech is above the noise."""
    fall: float
    """The most that the level falls in `_FALL_MS`."""

    @classmethod
    def of(cls, sound: Sound, block: int) -> _Surroundings:
        start = block * _BLOCK_MS - _AROUND_MS
        end = (block + 1) * _BLOCK_MS + _AROUND_MS
        levels = np.array([within(level, start, end) for level in (sound.middle_db, sound.high_db)])
        floors, peaks = np.percentile(levels, [_FLOOR_PERCENTILE, _SPEECH_PERCENTILE], axis=1)
        falls = (levels[:, :-_FALL_MS] - levels[:, _FALL_MS:]).mean(axis=0)
        return cls(floors[1], np.mean(peaks - floors), falls.max(initial=0))


def doubts(sound: Sound, spans: Sequence[tuple[float, float]]) -> list[str]:
    """For each phone's start and end in seconds, over one speaker's stretch: "", `NOISE` or `ECHO`."""
    edges = [(sound.millisecond(start), sound.millisecond(end)) for start, end in spans]
    blocks = {block: _Surroundings.of(sound, block) for block in {start // _BLOCK_MS for start, _ in edges}}
    least_fall = _LEAST_FALL_OF_FEW_DB if len(spans) <= _FEW_PHONES else _LEAST_FALL_DB
    return [_doubt(sound, start, end, blocks[start // _BLOCK_MS], least_fall) for start, end in edges]


def _doubt(sound: Sound, start: int, end: int, around: _Surroundings, least_fall: float) -> str:
    if around.clearance < _LEAST_CLEARANCE_DB:
        return NOISE
    if around.fall < least_fall:
        return ECHO
    is_masked = within(sound.high_db, start, end).min() < around.floor + _MASKED_DB
    is_sharp = within(sound.rise_db, start, end).max() >= _SHARP_BURST_DB
    return NOISE if around.clearance < _SAFE_CLEARANCE_DB and is_masked and not is_sharp else ""
