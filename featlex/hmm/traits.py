"""A phone's state as a set of traits, which are the same in every language. A multilingual network has a vector for
each trait, and a state's weights are the sum of its traits' vectors.

A trait is a tier's value or one of its properties, alone or at a place in the phone, or beside a kind of neighbour. So
a phone that training never met still has most of its traits.
"""

from __future__ import annotations

from functools import lru_cache

from featlex.hmm.likeness import LONG, postures
from featlex.hmm.neighbours import kind_of
from featlex.languages.ipa.segments import SUFFIX
from featlex.phonology.bundles import OPEN, TIERS, Bundle, FeatureTable

SPEECH = "speech"
"""The trait that every phone's state has."""
WHOLE = "="
"""The start of a trait that takes all five tiers together."""


def state_traits(table: FeatureTable, symbol: str, place: int, neighbour: str = "") -> list[str]:
    """The traits of a phone's first, middle or last state. `neighbour` is the kind of sound that the state faces.

    >>> from featlex.languages import load_language
    >>> traits = state_traits(load_language().table, "m", 0, "front")
    >>> [trait for trait in traits if "velum" in trait]
    ['velum:N+', 'velum.shape:lowered', '0/velum:N+', '0/velum.shape:lowered', '0/front/velum:N+']
    """
    phone = table.phones[symbol]
    phase = -1 if place == 2 else 0
    bundle = phone.phases[phase]
    other = phone.phases[-1 - phase]
    kind = kind_of(postures(table, phone)[phase]) + (" nucleus" if phone.syllabic else "")
    values = _value_traits(table, bundle)
    placed = [SPEECH, kind, *values]
    if other != bundle:
        placed += [f"other {trait}" for trait in _value_traits(table, other)]
    if symbol in table.classes.get(LONG, ()):
        placed += [LONG, f"{LONG} {kind}"]
    if neighbour:
        plain = (f"{tier}:{value.partition(SUFFIX)[0]}" for tier, value in zip(TIERS, bundle, strict=True))
        placed += [neighbour + "/", *(f"{neighbour}/{trait}" for trait in (kind, *plain) if not trait.endswith(OPEN))]
    whole = f"{WHOLE}{bundle} {kind}"
    return [SPEECH, *values, *(f"{place}/{trait}" for trait in placed), whole, f"{whole}/{place}"]


@lru_cache(maxsize=1 << 12)
def _value_traits(table: FeatureTable, bundle: Bundle) -> tuple[str, ...]:
    """`ClsLab_rounded` counts as `ClsLab` and as `rounded`. A degree also counts whatever its tier is."""
    traits = []
    for tier, value in zip(TIERS, bundle, strict=True):
        plain, *suffixes = value.split(SUFFIX)
        properties = table.values[tier].get(value, {})
        traits += [f"{tier}:{plain}", *suffixes, *(f"{tier}.{key}:{each}" for key, each in properties.items())]
        traits += [f"degree:{properties['degree']}"] if "degree" in properties else []
    return tuple(dict.fromkeys(traits))
