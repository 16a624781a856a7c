"""Glottal stops and creak: irregular, weak pulses where a word starts with a vowel, or in place of a /t/."""

from __future__ import annotations

import numpy as np

from featlex.arrays import Floats
from featlex.phonetics.sound import Segment, Sound, within
from featlex.phonetics.stops import Stop

_LOOKED_AT = 50
_AFTER_PAUSE = 0.88
_AFTER_SONORANT = 0.7
_AFTER_OBSTRUENT = 0.8
"""A vowel's start is irregular if its periodicity is below these. Any vowel's is a little, after an obstruent."""
_WEAKER = 6.0
_WEAKER_AFTER_OBSTRUENT = 12.0
"""And it must be so many decibels below the vowel's peak."""
_REGULAR = 0.75
_LEAST = 15
_CREAKY_STOP = 0.55
_NO_SILENCE = -30.0


def glottal_onset(sound: Sound, before: Segment, own: Segment) -> tuple[int, int] | None:
    """When it starts and ends."""
    if not (own.is_vowel and own.starts_word):
        return None
    start = max(own.start - 20, before.start) if before.is_sonorant else own.start + 5
    end = min(own.start + _LOOKED_AT, own.end)
    periodicity = within(sound.periodicity, start, end)
    weakness = within(sound.voice, own.start, own.end + 30).max() - within(sound.voice, start, end).mean()
    if before.phone is None:
        is_glottal = periodicity.mean() < _AFTER_PAUSE
    elif before.is_sonorant:
        is_glottal = periodicity.mean() < _AFTER_SONORANT and weakness >= _WEAKER
    else:
        is_glottal = periodicity.mean() < _AFTER_OBSTRUENT and weakness >= _WEAKER_AFTER_OBSTRUENT
    if not is_glottal:
        return None
    worst = start + int(periodicity.argmin())
    earliest = max(own.start - 40, (before.start + before.end) // 2) if before.is_sonorant else own.start
    latest = (own.start + 2 * own.end) // 3
    first = worst - _irregular(sound.periodicity[earliest:worst][::-1]) if before.is_sonorant else own.start
    return first, min(max(worst + _irregular(sound.periodicity[worst:latest]), first + _LEAST), own.end)


def is_glottal_stop(sound: Sound, before: Segment, own: Segment, stop: Stop) -> bool:
    """Whether a /t/ was only creak, with no silence and no release."""
    if own.closure != "ClsAlv" or own.is_voiced or stop.release is not None or stop.is_flap or not before.is_sonorant:
        return False
    is_sounding = np.median(within(sound.formants, own.start, own.end)) > _NO_SILENCE
    return bool(is_sounding and within(sound.periodicity, own.start - 20, own.end).mean() < _CREAKY_STOP)


def _irregular(periodicity: Floats) -> int:
    """For how long it stays so."""
    return int(np.append(periodicity < _REGULAR, False).argmin())
