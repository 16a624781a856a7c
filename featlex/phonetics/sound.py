"""Some aligned phones beside their sound. Times in this package are whole milliseconds from the sound's start."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from featlex.aligner.labels import phone_named
from featlex.aligner.results import SpokenWord
from featlex.arrays import Floats
from featlex.features.cues import STEP, Cues, decibels
from featlex.phonology.bundles import TIERS, Bundle, FeatureTable, Phone

VOICED = "V+"
VOICELESS = "V-"
ASPIRATED = "ASP"
GLOTTAL = "?"
NASAL = "N+"
ROUNDED = "Rnd"
FLAP = "TapAlv"
_CLOSURE = "Cls"
_FRICTION = "Crt"
"""Any language whose values' names start with these has its stops and its larynx measured."""
SMEAR = 3
"""Levels are smoothed, so a loud sound seems to reach so much further into a quiet one."""
A_FRAME = 10
FIRST_FRAME = 12.5
"""Its middle."""


class _Manner(NamedTuple):
    closure: str | None = None
    has_friction: bool = False
    is_voiced: bool = False


@lru_cache(maxsize=1 << 10)
def _manner(phone: Phone | None) -> _Manner:
    if phone is None:
        return _Manner()
    # English's dental fricatives have a closure.
    is_fricative = phone.category.startswith("FRI")
    oral = (value for phase in phone.phases if not phase.velum.startswith(NASAL) for value in phase)
    closure = next((value for value in oral if value.startswith(_CLOSURE)), None)
    return _Manner(
        None if phone.syllabic or is_fricative else closure,
        is_fricative or any(value.startswith(_FRICTION) for value in phone.phases[-1]),
        any(value.startswith(VOICED) for value in phone.phases[-1]),
    )


class Segment(NamedTuple):
    """A phone, or with None a pause or a noise."""

    start: int
    end: int
    phone: Phone | None = None
    starts_word: bool = False
    is_pause: bool = True

    @property
    def symbol(self) -> str:
        return self.phone.symbol if self.phone else ""

    @property
    def closure(self) -> str | None:
        """The value that makes it an oral stop or an affricate."""
        return _manner(self.phone).closure

    @property
    def closure_tier(self) -> str:
        phases = self.phone.phases if self.phone else ()
        return next(tier for phase in phases for tier, value in zip(TIERS, phase, strict=True) if value == self.closure)

    @property
    def is_affricate(self) -> bool:
        return bool(self.closure) and _manner(self.phone).has_friction

    @property
    def is_vowel(self) -> bool:
        return bool(self.phone and self.phone.syllabic)

    @property
    def is_sonorant(self) -> bool:
        return self.is_voiced and not self.closure and not _manner(self.phone).has_friction

    @property
    def is_fricative(self) -> bool:
        return bool(self.phone) and not self.closure and not self.is_sonorant

    @property
    def is_nasal(self) -> bool:
        return NASAL in self._last

    @property
    def is_voiced(self) -> bool:
        """By the dictionary."""
        return _manner(self.phone).is_voiced

    @property
    def is_breath(self) -> bool:
        """An /h/."""
        return self.is_fricative and ASPIRATED in self._last

    @property
    def is_glottal_stop(self) -> bool:
        """By the dictionary."""
        return GLOTTAL in self._last

    @property
    def _last(self) -> Bundle | tuple[()]:
        return self.phone.phases[-1] if self.phone else ()


def millisecond_of(time: float, origin: float, length: int) -> int:
    """A frame's edge lies midway between two, and goes to the later."""
    return min(max(round(1000 * (time - origin) + 1e-3), 0), length)


def segments_of(words: Sequence[SpokenWord], origin: float, length: int, table: FeatureTable) -> Iterator[Segment]:
    """They leave no gap, and the first and the last are pauses, though those may have no length."""
    reached = None
    for word in words:
        for place, (start, end, label) in enumerate(word.phones):
            first, last = (millisecond_of(time, origin, length) for time in (start, end))
            if reached is None or reached < first:
                yield Segment(reached or 0, first)
            yield Segment(first, (reached := last), phone_named(label, table), not place, False)
    yield Segment(reached or 0, length)


@dataclass(frozen=True)
class Sound:
    """Levels are in decibels, for each millisecond."""

    cues: Cues
    frames: Floats | None = None
    """The acoustic model's static coefficients, (frames, D), from the same start."""

    def __len__(self) -> int:
        return len(self.cues.low)

    @cached_property
    def voice(self) -> Floats:
        """Of the low band, over about a period, against the loud vowels'."""
        level = decibels(self.cues.low, 10)
        return np.asarray(level - np.percentile(level, 95))

    @cached_property
    def formants(self) -> Floats:
        """The same for the middle band."""
        level = decibels(self.cues.middle, 10)
        return np.asarray(level - np.percentile(level, 95))

    @cached_property
    def hiss(self) -> Floats:
        return decibels(self.cues.high, 10)

    @cached_property
    def tilt(self) -> Floats:
        """How far the low band is above the high one."""
        return np.asarray(decibels(self.cues.low, 10) - self.hiss)

    @cached_property
    def onsets(self) -> Floats:
        """How much louder the next 4 ms are than the 10 ms before, above the voice's band."""
        power = self.cues.high + 0.3 * self.cues.middle
        after = np.pad(decibels(power, 4), (0, 2), "edge")[2:]
        before = np.pad(decibels(power, 10), (6, 0), "edge")[:-6]
        return np.asarray(after - before)

    def spectra(self, start: int, end: int) -> Floats:
        """The `frames`, interpolated to each of those milliseconds."""
        assert self.frames is not None
        places = ((np.arange(start, end) - FIRST_FRAME) / A_FRAME).clip(0, len(self.frames) - 1)
        earlier, later = (self.frames[way(places).astype(int)] for way in (np.floor, np.ceil))
        return np.asarray(earlier + (later - earlier) * (places % 1)[:, None])

    @cached_property
    def periodicity(self) -> Floats:
        return np.repeat(self.cues.periodicity, STEP)[: len(self)]


def within(values: Floats, start: int, end: int) -> Floats:
    """Never empty, even at the sound's edge."""
    start = min(max(start, 0), len(values) - 1)
    return values[start : max(end, start + 1)]
