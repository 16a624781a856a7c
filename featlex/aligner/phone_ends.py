"""What the waveform should be like at each end of a phone, in any language."""

from __future__ import annotations

from typing import NamedTuple

from featlex.hmm.likeness import Posture
from featlex.phonology.bundles import Phone

_NARROW = 0.75
"""A stop is narrower than this, and so is a glottal stop."""
_STOP_SONORITY = 0.0, 0.1
_OTHER_SONORITY = 0.1, 0.3
"""The sonority of a sound that is no voiced sonorant, without voice and with it. A vowel has 1."""


class PhoneEnd(NamedTuple):
    """The manner at one end of a phone, or that of a pause."""

    sonority: float
    voice: int
    """1 if it is surely periodic, -1 if it is surely not, and otherwise 0."""
    is_open: bool = False
    """A vowel or a glide."""
    is_closed: bool = False
    """An oral or a nasal stop."""
    is_stop: bool = False
    """An oral or a glottal stop."""
    is_weak: bool = False
    """A sound that may be hardly louder than a pause."""

    @classmethod
    def of(cls, posture: Posture, phone: Phone) -> PhoneEnd:
        is_voiced = bool(posture.voice)
        if is_voiced and not posture.is_obstruent:
            sonority = 1.0 if phone.syllabic else max(0.9 - 0.7 * posture.narrowness, 0.5)
            return cls(sonority, 1, posture.is_open, posture.is_closed)
        is_stop = posture.friction < 0.5 and posture.narrowness > _NARROW and not posture.nasality
        sonority = (_STOP_SONORITY if is_stop else _OTHER_SONORITY)[is_voiced]
        return cls(sonority, 0 if is_voiced else -1, False, posture.is_closed, is_stop, not is_voiced)


PAUSE = PhoneEnd(0.0, -1)
