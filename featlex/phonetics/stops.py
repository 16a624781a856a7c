"""A stop's closure, release and voice onset, or the flap that was said in its place."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from featlex.arrays import Bools
from featlex.phonetics.sound import SMEAR, Segment, Sound, within

_EARLIER = 5
_EARLIER_AFTER_PAUSE = 50
_LATER = 20
"""A burst is sought so far outside its phone."""
_BEFORE_NASAL = 10
_BURST = 4.0
_FINAL_BURST = 9.0
"""The least rise, in decibels, that is a release: before a sonorant or a fricative, and before anything else."""
_FIRST_BURST = 0.8
"""The release is the first rise with this share of the greatest, since the vowel may rise by more than the burst."""
_QUIET_WEIGHT = 0.5
_ONSET_DROP = 12.0
"""The voice has begun when its level is so near the following sound's."""
_LEAST_LAG = 8
_LONGEST_LAG = 200
_LEAST_LEAD = 25
_LEAST_DIP = 4.0
"""With less, in decibels, an unreleased stop had no closure at all."""
_LONGEST_FLAP = 65
_FLAP_DIPS = 22, 40
_FLAP_RISE = 15.0
_FLAP_VOICE = -30.0
_FLAP_SILENCE = -34.0


class Stop(NamedTuple):
    """Any of its times is None where there is no such thing."""

    release: int | None = None
    onset: int | None = None
    """Of the next sonorant's voice."""
    lead: int | None = None
    """When voicing began, if it goes on through the release."""
    is_flap: bool = False
    is_closed: bool = True

    @property
    def vot(self) -> int | None:
        voice = self.onset if self.lead is None else self.lead
        return None if voice is None or self.release is None else voice - self.release


def stop_of(sound: Sound, voiced: Bools, before: Segment, own: Segment, after: Segment) -> Stop:
    if _is_flap(sound, before, own, after):
        return Stop(is_flap=True)
    release = _release(sound, before, own, after)
    if release is None:
        return Stop(is_closed=before.phone is None or _dip(sound, before, own, after) >= _LEAST_DIP)
    if not after.is_sonorant or (after.is_nasal and not after.is_vowel):
        return Stop(release)
    return Stop(release, _onset(sound, voiced, release, after), _lead(sound, voiced, release, before, own))


def _release(sound: Sound, before: Segment, own: Segment, after: Segment) -> int | None:
    first = max(own.start - _EARLIER_AFTER_PAUSE, before.start) if before.phone is None else own.start + _EARLIER
    last = min(own.end + _LATER, after.end if after.closure is None else own.end + 5)
    if after.is_nasal and not after.is_vowel:
        # The murmur's own start is no burst.
        last = own.end - _BEFORE_NASAL
    if last <= first:
        return None
    # A rise counts for less if it starts from a level far above the closure's, as the vowel's does after aspiration.
    level = sound.hiss[np.maximum(np.arange(first, last) - 6, 0)]
    rises = sound.onsets[first:last] - _QUIET_WEIGHT * (level - level.min())
    if rises.max() < (_BURST if after.phone and not after.closure and not after.is_nasal else _FINAL_BURST):
        return None
    start = int(np.argmax(rises >= _FIRST_BURST * rises.max()))
    return first + start + int(rises[start : start + 6].argmax())


def _onset(sound: Sound, voiced: Bools, release: int, after: Segment) -> int | None:
    end = min(max(after.end, release + 40), release + _LONGEST_LAG, len(sound))
    start = min(release + _LEAST_LAG, end)
    if not voiced[start:end].any():
        return None
    level = (2 * sound.voice[start:end] + sound.formants[start:end]) / 3
    soon = voiced[np.minimum(np.arange(start, end) + 5, len(voiced) - 1)]
    is_voice = (level >= level[voiced[start:end]].max() - _ONSET_DROP) & soon
    return start + int(is_voice.argmax()) + SMEAR if is_voice.any() else None


def _lead(sound: Sound, voiced: Bools, release: int, before: Segment, own: Segment) -> int | None:
    earliest = max(release - _LONGEST_LAG, before.start) if before.phone is None else own.start
    closure = voiced[earliest : max(release - 5, earliest)][::-1]
    length = int(np.append(closure, False).argmin())
    return release - 5 - length if length >= _LEAST_LEAD and voiced[release - 5 : release + 5].all() else None


def _dip(sound: Sound, before: Segment, own: Segment, after: Segment) -> float:
    """How far the sound above the voice's band falls below that of the phones beside it."""
    sides = [within(sound.hiss, own.start - 40, own.start), within(sound.hiss, own.end, own.end + 40)]
    peaks = [side.max() for side, other in zip(sides, (before, after), strict=True) if other.phone]
    return float(max(peaks, default=np.inf) - within(sound.hiss, own.start, own.end).min())


def _is_flap(sound: Sound, before: Segment, own: Segment, after: Segment) -> bool:
    """The formants dip only for a moment, or a little longer if the voice goes on and there is no burst."""
    # The /h/ of "but he" is often dropped.
    is_before_vowel = after.is_vowel or (after.is_breath and after.starts_word)
    is_between_vowels = before.is_sonorant and not before.is_nasal and is_before_vowel
    if own.closure != "ClsAlv" or own.is_affricate or not is_between_vowels or own.end - own.start > _LONGEST_FLAP:
        return False
    level = within(sound.formants, own.start - 10, own.end + 5)
    sides = within(sound.formants, own.start - 40, own.start), within(sound.formants, own.end, own.end + 50)
    top = min(side.max() for side in sides)
    width = np.count_nonzero(level < top - 0.6 * (top - level.min()))
    is_smooth = within(sound.onsets, own.start, own.end + 10).max() <= _FLAP_RISE
    voice = within(sound.voice, own.start, own.end).min()
    if width <= _FLAP_DIPS[0]:
        # Silence and then a burst make a stop, however short.
        return bool(is_smooth or voice > _FLAP_SILENCE)
    return bool(width <= _FLAP_DIPS[1] and is_smooth and voice > _FLAP_VOICE)
