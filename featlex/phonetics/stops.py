"""A stop's closure, release and voice onset, or the flap that was said in its place."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from featlex.arrays import Bools
from featlex.phonetics.allophones import Allophones
from featlex.phonetics.glottis import is_only_creak
from featlex.phonetics.sound import SMEAR_MS, Sound, within
from featlex.phonetics.spans import PhoneSpan

_EARLIER_MS = 5
_EARLIER_AFTER_PAUSE_MS = 50
_LATER_MS = 20
"""A burst is sought so far outside its phone."""
_BEFORE_NASAL_MS = 10
_BURST_DB = 4.0
_FINAL_BURST_DB = 9.0
"""The least rise that is a release: before a sonorant or a fricative, and before anything else."""
_FIRST_BURST_SHARE = 0.8
"""The release is the first rise with this share of the greatest, since the vowel may rise by more than the burst."""
_QUIET_WEIGHT = 0.5
_ONSET_DROP_DB = 12.0
"""The voice has begun when its level is so near the following sound's."""
_LEAST_LAG_MS = 8
_LONGEST_LAG_MS = 200
_LEAST_LEAD_MS = 25
_LEAST_DIP_DB = 4.0
"""An unreleased stop with a smaller dip had no closure at all."""
_LONGEST_FLAP_MS = 65
_FLAP_DIPS_MS = 22, 40
_FLAP_RISE_DB = 15.0
_FLAP_VOICE_DB = -30.0
_FLAP_SILENCE_DB = -34.0


class Stop(NamedTuple):
    """How a stop was spoken. A time is None where there is no such event."""

    realisation: Literal["released", "unreleased", "flap", "glottal", "no closure"] = "unreleased"
    release: int | None = None
    onset: int | None = None
    """When the next sonorant's voice begins."""
    lead: int | None = None
    """When voicing began, if it goes on through the release."""

    @property
    def voice_onset(self) -> int | None:
        """The millisecond to which the voice onset time is measured."""
        return self.onset if self.lead is None else self.lead

    @property
    def vot(self) -> int | None:
        return None if self.voice_onset is None or self.release is None else self.voice_onset - self.release


def stop_of(
    sound: Sound, voiced: Bools, allophones: Allophones, before: PhoneSpan, own: PhoneSpan, after: PhoneSpan
) -> Stop:
    if _may_flap(allophones, before, own, after) and _is_flap(sound, own):
        return Stop("flap")
    release = _release(sound, before, own, after)
    if release is None:
        if own.symbol in allophones.glottalised and before.is_sonorant and is_only_creak(sound, own):
            return Stop("glottal")
        is_closed = before.phone is None or _dip(sound, before, own, after) >= _LEAST_DIP_DB
        return Stop("unreleased" if is_closed else "no closure")
    if not after.is_sonorant or (after.is_nasal and not after.is_vowel):
        return Stop("released", release)
    return Stop("released", release, _onset(sound, voiced, release, after), _lead(sound, voiced, release, before, own))


def _release(sound: Sound, before: PhoneSpan, own: PhoneSpan, after: PhoneSpan) -> int | None:
    first = max(own.start - _EARLIER_AFTER_PAUSE_MS, before.start) if before.phone is None else own.start + _EARLIER_MS
    last = min(own.end + _LATER_MS, after.end if after.closure is None else own.end + 5)
    if after.is_nasal and not after.is_vowel:
        # The murmur's own start is no burst.
        last = own.end - _BEFORE_NASAL_MS
    if last <= first:
        return None
    # A rise counts for less if it starts from a level far above the closure's, as the vowel's does after aspiration.
    level = sound.high_db[np.maximum(np.arange(first, last) - 6, 0)]
    rises = sound.rise_db[first:last] - _QUIET_WEIGHT * (level - level.min())
    if rises.max() < (_BURST_DB if after.phone and not after.closure and not after.is_nasal else _FINAL_BURST_DB):
        return None
    start = int(np.argmax(rises >= _FIRST_BURST_SHARE * rises.max()))
    return first + start + int(rises[start : start + 6].argmax())


def _onset(sound: Sound, voiced: Bools, release: int, after: PhoneSpan) -> int | None:
    end = min(max(after.end, release + 40), release + _LONGEST_LAG_MS, len(sound))
    start = min(release + _LEAST_LAG_MS, end)
    if not voiced[start:end].any():
        return None
    level = (2 * sound.low_db[start:end] + sound.middle_db[start:end]) / 3
    soon = voiced[np.minimum(np.arange(start, end) + 5, len(voiced) - 1)]
    is_voice = (level >= level[voiced[start:end]].max() - _ONSET_DROP_DB) & soon
    return start + int(is_voice.argmax()) + SMEAR_MS if is_voice.any() else None


def _lead(sound: Sound, voiced: Bools, release: int, before: PhoneSpan, own: PhoneSpan) -> int | None:
    earliest = max(release - _LONGEST_LAG_MS, before.start) if before.phone is None else own.start
    closure = voiced[earliest : max(release - 5, earliest)][::-1]
    length = int(np.append(closure, False).argmin())
    return release - 5 - length if length >= _LEAST_LEAD_MS and voiced[release - 5 : release + 5].all() else None


def _dip(sound: Sound, before: PhoneSpan, own: PhoneSpan, after: PhoneSpan) -> float:
    """How far the sound above the voice's band falls below that of the phones beside it."""
    sides = [within(sound.high_db, own.start - 40, own.start), within(sound.high_db, own.end, own.end + 40)]
    peaks = [side.max() for side, other in zip(sides, (before, after), strict=True) if other.phone]
    return float(max(peaks, default=np.inf) - within(sound.high_db, own.start, own.end).min())


def _may_flap(allophones: Allophones, before: PhoneSpan, own: PhoneSpan, after: PhoneSpan) -> bool:
    is_before_vowel = after.is_vowel or (after.starts_word and after.symbol in allophones.elided)
    return own.symbol in allophones.flapped and before.is_sonorant and not before.is_nasal and is_before_vowel


def _is_flap(sound: Sound, own: PhoneSpan) -> bool:
    """Whether the formants dip only for a moment, or a little longer if the voice goes on and there is no burst."""
    if own.end - own.start > _LONGEST_FLAP_MS:
        return False
    level = within(sound.middle_db, own.start - 10, own.end + 5)
    sides = within(sound.middle_db, own.start - 40, own.start), within(sound.middle_db, own.end, own.end + 50)
    top = min(side.max() for side in sides)
    width = np.count_nonzero(level < top - 0.6 * (top - level.min()))
    is_smooth = within(sound.rise_db, own.start, own.end + 10).max() <= _FLAP_RISE_DB
    voice = within(sound.low_db, own.start, own.end).min()
    if width <= _FLAP_DIPS_MS[0]:
        # Silence and then a burst make a stop, however short.
        return bool(is_smooth or voice > _FLAP_SILENCE_DB)
    return bool(width <= _FLAP_DIPS_MS[1] and is_smooth and voice > _FLAP_VOICE_DB)
