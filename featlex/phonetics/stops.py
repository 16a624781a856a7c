"""A stop's closure, release and voice onset, or the flap that was said in its place."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from featlex.arrays import Bools, Floats
from featlex.phonetics.allophones import Allophones
from featlex.phonetics.glottis import is_only_creak
from featlex.phonetics.sound import Sound, within
from featlex.phonetics.spans import PhoneSpan
from featlex.phonetics.voice_onset import voice_lead, voice_onset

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
_SURE_BURST_DB = 12.0
_SURE_DIP_DB = 12.0
"""A stop was made if the sound rises by so much, or had fallen by so much from the phone before."""
_OPENING_DB = 3.0
_OWN_RISE_MS = 8
"""A rise so near the voice's onset may be the voice's own."""
_CLOSED_MS = 15
"""So much before a release is surely closure."""
_BESIDE_MS = 40
"""So much of a neighbour gives its level."""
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
    first, last = _sought(before, own, after)
    is_final = after.phone is None or after.closure or after.is_nasal
    release = _burst(sound, first, last, _FINAL_BURST_DB if is_final else _BURST_DB)
    if release is None:
        if own.symbol in allophones.glottalised and before.is_sonorant and is_only_creak(sound, own):
            return Stop("glottal")
        is_closed = before.phone is None or _dip(sound, before, own, after) >= _LEAST_DIP_DB
        return Stop("unreleased" if is_closed else "no closure")
    if not _was_closed(sound, voiced, before, own, release):
        return Stop("no closure")
    if not after.is_sonorant or (after.is_nasal and not after.is_vowel):
        return Stop("released", release)
    onset = voice_onset(sound, voiced, release, after)
    if onset is None:
        return Stop("released", release)
    if onset - release < _OWN_RISE_MS and not voiced[max(release - _CLOSED_MS - _OWN_RISE_MS, 0)]:
        # What rose was the voice itself. The stop may have opened before that, with no sharp burst.
        earlier = _opening(sound, first, release)
        if earlier is not None:
            return Stop("released", earlier, voice_onset(sound, voiced, earlier, after))
        if before.is_fricative and not _is_silent(sound, before, release):
            return Stop("no closure")
    return Stop("released", release, onset, voice_lead(sound, voiced, release, onset, before, own))


def _sought(before: PhoneSpan, own: PhoneSpan, after: PhoneSpan) -> tuple[int, int]:
    """The milliseconds between which a stop's release may lie."""
    first = max(own.start - _EARLIER_AFTER_PAUSE_MS, before.start) if before.phone is None else own.start + _EARLIER_MS
    if after.is_nasal and not after.is_vowel:
        # The murmur's own start is no burst.
        return first, own.end - _BEFORE_NASAL_MS
    return first, min(own.end + _LATER_MS, after.end if after.closure is None else own.end + 5)


def _burst(sound: Sound, first: int, last: int, least_db: float) -> int | None:
    if last <= first:
        return None
    # A rise counts for less if it starts from a level far above the closure's, as the vowel's does after aspiration.
    level = sound.high_db[np.maximum(np.arange(first, last) - 6, 0)]
    rises = sound.rise_db[first:last] - _QUIET_WEIGHT * (level - level.min())
    if rises.max() < least_db:
        return None
    start = int(np.argmax(rises >= _FIRST_BURST_SHARE * rises.max()))
    return first + start + int(rises[start : start + 6].argmax())


def _opening(sound: Sound, first: int, voice: int) -> int | None:
    """A weak release before the `voice`, after which the noise stays up."""
    release = _burst(sound, first, voice - _CLOSED_MS, _OPENING_DB)
    if release is None:
        return None
    closure = within(sound.high_db, release - _CLOSED_MS, release).min()
    return release if np.median(sound.high_db[release : voice - _OWN_RISE_MS]) - closure >= _OPENING_DB else None


def _was_closed(sound: Sound, voiced: Bools, before: PhoneSpan, own: PhoneSpan, release: int) -> bool:
    """Whether a rise is a burst, or follows a fall or a break in the voice. If not, it is only the next phone."""
    if before.phone is None or before.closure or sound.rise_db[release] >= _SURE_BURST_DB:
        return True
    start = min(own.start, release - _CLOSED_MS)
    if before.is_sonorant and not voiced[max(start, 0) : release].all():
        return True
    levels = sound.low_db, sound.middle_db, sound.high_db
    return any(_ending(level, before) - within(level, start, release).min() >= _SURE_DIP_DB for level in levels)


def _is_silent(sound: Sound, fricative: PhoneSpan, release: int) -> bool:
    """Whether a fricative's noise has stopped for a closure, and not only as the voice begins."""
    closure = within(sound.high_db, release - 2 * _CLOSED_MS, release - _OWN_RISE_MS)
    return bool(_ending(sound.high_db, fricative) - closure.max() >= _SURE_DIP_DB)


def _ending(level: Floats, span: PhoneSpan) -> float:
    return float(np.median(within(level, max(span.start, span.end - _BESIDE_MS), span.end)))


def _dip(sound: Sound, before: PhoneSpan, own: PhoneSpan, after: PhoneSpan) -> float:
    """How far the sound above the voice's band falls below that of the phones beside it."""
    sides = [
        within(sound.high_db, own.start - _BESIDE_MS, own.start),
        within(sound.high_db, own.end, own.end + _BESIDE_MS),
    ]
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
