"""Phones and pauses over a sound, and the manner of each by its language's feature table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from featlex.formats.textgrid import Interval
from featlex.phonetics.sound import Sound
from featlex.phonology.bundles import TIERS, Bundle, FeatureTable, Phone

VOICED = "V+"
VOICELESS = "V-"
ASPIRATED = "ASP"
GLOTTAL = "?"
NASAL = "N+"
ROUNDED = "Rnd"
FLAP = "TapAlv"
CLOSURE = "Cls"
FRICTION = "Crt"
RELEASE = "Rel"
"""Any language whose values' names start with these has its stops and its larynx measured."""


def is_measurable(table: FeatureTable) -> bool:
    return {VOICED, VOICELESS} <= set(table.values["larynx"])


class _Manner(NamedTuple):
    closure: str | None = None
    has_friction: bool = False
    is_voiced: bool = False


@lru_cache(maxsize=1 << 10)
def _manner(phone: Phone | None) -> _Manner:
    if phone is None:
        return _Manner()
    # A table may give a fricative a closure, so its category decides.
    is_fricative = phone.category.startswith("FRI")
    oral = (value for phase in phone.phases if not phase.velum.startswith(NASAL) for value in phase)
    closure = next((value for value in oral if value.startswith(CLOSURE)), None)
    return _Manner(
        None if phone.syllabic or is_fricative else closure,
        is_fricative or any(value.startswith(FRICTION) for value in phone.phases[-1]),
        any(value.startswith(VOICED) for value in phone.phases[-1]),
    )


class PhoneSpan(NamedTuple):
    """A phone from `start` up to `end`. With no `phone`, it is a pause or a noise."""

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
        return NASAL in self._last_phase

    @property
    def is_voiced(self) -> bool:
        """Whether the dictionary has it voiced."""
        return _manner(self.phone).is_voiced

    @property
    def is_glottal_stop(self) -> bool:
        """Whether the dictionary has a glottal stop here."""
        return GLOTTAL in self._last_phase

    @property
    def _last_phase(self) -> Bundle | tuple[()]:
        return self.phone.phases[-1] if self.phone else ()


def phone_named(label: str, table: FeatureTable) -> Phone | None:
    """The phone of an interval's label, which may show stress or tone. A noise has none."""
    if table.notation:
        return table.named(label)
    symbol = label.rstrip("012")
    return table.phones.get(symbol) or table.phones.get(symbol.lower())


def spans_of(words: Sequence[Sequence[Interval]], sound: Sound, table: FeatureTable) -> Iterator[PhoneSpan]:
    """Each word's phones, with pauses in the gaps. The first and the last span are pauses, which may have no length."""
    reached = None
    for phones in words:
        for place, phone in enumerate(phones):
            start = sound.millisecond(phone.start)
            if reached is None or reached < start:
                yield PhoneSpan(reached or 0, start)
            reached = sound.millisecond(phone.end)
            yield PhoneSpan(start, reached, phone_named(phone.label, table), starts_word=not place, is_pause=False)
    yield PhoneSpan(reached or 0, len(sound))
