"""Which values must not spread into a phone, because they would make another phone of the language."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from featlex.languages.ipa.segments import Description, plain_value
from featlex.phonology.bundles import OPEN, TIERS

_Values = Mapping[str, Mapping[str, Mapping[str, str]]]


def contrasts_of(phones: Mapping[str, Description], values: _Values) -> dict[str, list[str]]:
    """A phone that leaves a tier free is closed to a value if a phone of its category differs by just that value.

    It is closed to the like of that value too: to any rounding beside kʷ, and to any high front dorsum beside tʲ.
    """
    rivals: dict[tuple[object, ...], set[str]] = defaultdict(set)
    for phone in phones.values():
        for number, tier in enumerate(TIERS):
            rivals[_apart_from(phone, number)].update(phone.values[tier])
    contrasts = {}
    for symbol, phone in phones.items():
        closed = []
        for number, tier in enumerate(TIERS):
            if any(phase[number] == OPEN for phase in phone.phases):
                others = rivals[_apart_from(phone, number)] - phone.values[tier].keys()
                kinds = {_kind(values[tier][value]) for value in others}
                closed += [value for value, properties in values[tier].items() if _kind(properties) in kinds]
        if closed:
            contrasts[symbol] = closed
    return contrasts


def _apart_from(phone: Description, tier: int) -> tuple[object, ...]:
    """All of it but one tier, its length and its finer diacritics."""
    phases = (tuple(plain_value(value) for number, value in enumerate(each) if number != tier) for each in phone.phases)
    return tier, phone.category, *dict.fromkeys(phases)


def _kind(properties: Mapping[str, str]) -> tuple[str | None, ...]:
    """A constriction is known by its place and degree, and any other value by its shape."""
    return (properties.get("place"), properties["degree"]) if "degree" in properties else (properties.get("shape"),)
