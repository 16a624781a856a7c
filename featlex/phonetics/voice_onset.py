"""When the voice begins, after a stop's release or before it."""

from __future__ import annotations

import numpy as np

from featlex.arrays import Bools, Floats
from featlex.features.cues import decibels
from featlex.phonetics.sound import Sound
from featlex.phonetics.spans import PhoneSpan

_LONGEST_MS = 200
"""No lag is longer, nor any lead after a pause."""
_LEAST_SEARCH_MS = 40
_BURST_MS = 10
_RISE_MS = 4
_FULL_DB = 4.0
_FULL_MS = 15
"""The sonorant is at its full so near its peak. So much of it from there is what the voice should sound like."""
_STEP_MS = 6
"""About a period of the voice."""

# What each kind of evidence counts for, in nats. All but the last are for a millisecond that is taken for voice.
_ANY_VOICE = 0.47
_PER_FAINT_DB = 0.042
_FAINTEST_DB = 16.0
_PER_APERIODICITY = 0.95
_MOST_APERIODICITY = 0.4
_PER_BREATHY_DB = 0.021
_BREATHIEST_DB = 10.0
_PER_STEP_DB = 0.4

_LEAST_LEAD_MS = 25
_ABOVE_HUM_DB = 10.0
"""A voice that starts in a closure is so long, and so much louder than the mains' hum."""
_BLUR_MS = 10
"""The burst spoils the periodicity of so much of the closure."""
_LONGEST_BREAK_MS = 25
"""Prevoicing may fade so long before the burst, and the sonorant may start so long after it."""


def voice_onset(sound: Sound, voiced: Bools, release: int, after: PhoneSpan) -> int | None:
    """The first pulse of the sonorant `after` a release, or None if that has no voice.

    Each millisecond from the release to the sonorant's peak is weighed as the place where noise gives way to voice,
    and the median is taken. So voice that lingers from the closure, and stops again, is no onset.
    """
    end = min(max(after.end, release + _LEAST_SEARCH_MS), release + _LONGEST_MS, len(sound))
    start = min(max(after.start, release + _BURST_MS), end)
    if not voiced[start:end].any():
        return None
    level = np.where(voiced[start:end], sound.low_db[start:end] + sound.middle_db[start:end], -np.inf) / 2
    peak = start + int(np.argmax(level >= level.max() - _FULL_DB))
    own = slice(release, peak + _FULL_MS)
    gains = np.cumsum(_likeness(sound, own)[::-1])[::-1]
    gains += _PER_STEP_DB * _steps(sound.cues.low[own] + sound.cues.middle[own])
    gains = gains[: peak + 1 - release]
    shares = np.cumsum(np.exp(gains - gains.max()))
    return release + int(np.searchsorted(shares, shares[-1] / 2))


def voice_lead(sound: Sound, voiced: Bools, release: int, onset: int, before: PhoneSpan, own: PhoneSpan) -> int | None:
    """When the voice began in the closure, if it goes on through the release and into the sonorant at `onset`.

    A closure that is voiced throughout counts from its start. Voice that is carried into it and dies is no lead.
    """
    earliest = max(release - _LONGEST_MS, before.start) if before.phone is None else own.start
    heard = np.flatnonzero(voiced[earliest:release])
    if not len(heard):
        return None
    end = earliest + int(heard[-1]) + 1
    start = end - int(np.append(voiced[earliest:end][::-1], False).argmin())
    is_unbroken = voiced[end - 1 : onset].all()
    is_long = end - start >= _LEAST_LEAD_MS
    is_carried = start == earliest and before.is_voiced
    if not is_carried and np.median(sound.low_db[start:end]) < sound.hum_db + _ABOVE_HUM_DB:
        return None
    if not own.is_voiced:
        # A room, too, carries a vowel's voice across a closure. Then the next vowel still starts afresh.
        return start if is_unbroken and is_long and onset - release <= _BURST_MS else None
    if not is_unbroken and onset - release > _LONGEST_BREAK_MS:
        return None
    if is_carried:
        return start if release - end <= min(_BLUR_MS, end - start) else None
    return start if is_long and release - end <= _LONGEST_BREAK_MS else None


def _likeness(sound: Sound, own: slice) -> Floats:
    """How like the last of some milliseconds each one is: as loud in the voice's band, periodic, and no breathier."""
    powers = sound.cues.low[own], sound.cues.middle[own], sound.cues.high[own]
    low, middle, high = (decibels(power / power[-_FULL_MS:].mean(), _STEP_MS) for power in powers)
    faintness = _PER_FAINT_DB * np.clip(-low, 0, _FAINTEST_DB)
    aperiodicity = _PER_APERIODICITY * np.minimum(1 - sound.periodicity[own], _MOST_APERIODICITY)
    breathiness = _PER_BREATHY_DB * np.clip(high - middle, 0, _BREATHIEST_DB)
    return np.asarray(_ANY_VOICE - faintness - aperiodicity - breathiness)


def _steps(power: Floats) -> Floats:
    """How many decibels louder it is after each millisecond's start than before. The first has nothing before it."""
    sums = np.append(0, np.cumsum(power, dtype=np.float64))
    times = np.arange(1, len(power))
    earlier = np.maximum(times - _STEP_MS, 0)
    later = np.minimum(times + _STEP_MS, len(power))
    before = (sums[times] - sums[earlier]) / (times - earlier)
    # The burst itself takes a moment to rise.
    before[:_RISE_MS] = np.maximum(before[:_RISE_MS], power[:_RISE_MS].mean())
    after = (sums[later] - sums[times]) / (later - times)
    return np.append(0, 10 * np.log10(after / before))
