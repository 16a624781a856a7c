"""Glottal stops and creak: irregular, weak pulses where a word starts with a vowel, or in place of a stop."""

from __future__ import annotations

import numpy as np

from featlex.arrays import Floats
from featlex.phonetics.sound import Sound, within
from featlex.phonetics.spans import PhoneSpan

_ONSET_MS = 50
_AFTER_PAUSE = 0.88
_AFTER_SONORANT = 0.7
_AFTER_OBSTRUENT = 0.8
"""A vowel's start is irregular if its periodicity is below these. Any vowel's is a little, after an obstruent."""
_WEAKER_DB = 6.0
_WEAKER_AFTER_OBSTRUENT_DB = 12.0
"""The start must also be so far below the vowel's peak."""
_REGULAR = 0.75
_SHORTEST_MS = 15
_CREAKY_STOP = 0.55
_NO_SILENCE_DB = -30.0


def glottal_onset(sound: Sound, before: PhoneSpan, own: PhoneSpan) -> tuple[int, int] | None:
    """When the creak at the start of a word's first vowel begins and ends, if it has any."""
    if not (own.is_vowel and own.starts_word):
        return None
    start = max(own.start - 20, before.start) if before.is_sonorant else own.start + 5
    end = min(own.start + _ONSET_MS, own.end)
    periodicity = within(sound.periodicity, start, end)
    weakness = within(sound.low_db, own.start, own.end + 30).max() - within(sound.low_db, start, end).mean()
    if before.phone is None:
        is_glottal = periodicity.mean() < _AFTER_PAUSE
    elif before.is_sonorant:
        is_glottal = periodicity.mean() < _AFTER_SONORANT and weakness >= _WEAKER_DB
    else:
        is_glottal = periodicity.mean() < _AFTER_OBSTRUENT and weakness >= _WEAKER_AFTER_OBSTRUENT_DB
    if not is_glottal:
        return None
    worst = start + int(periodicity.argmin())
    earliest = max(own.start - 40, (before.start + before.end) // 2) if before.is_sonorant else own.start
    latest = (own.start + 2 * own.end) // 3
    first = worst - _irregular(sound.periodicity[earliest:worst][::-1]) if before.is_sonorant else own.start
    return first, min(max(worst + _irregular(sound.periodicity[worst:latest]), first + _SHORTEST_MS), own.end)


def is_only_creak(sound: Sound, own: PhoneSpan) -> bool:
    """Whether a stop has irregular pulses in place of silence."""
    is_sounding = np.median(within(sound.middle_db, own.start, own.end)) > _NO_SILENCE_DB
    return bool(is_sounding and within(sound.periodicity, own.start - 20, own.end).mean() < _CREAKY_STOP)


def _irregular(periodicity: Floats) -> int:
    """The number of milliseconds for which the pulses stay irregular."""
    return int(np.append(periodicity < _REGULAR, False).argmin())
