"""How unlike two bundles are, for synthesising states that training never saw (section 4.2)."""

from __future__ import annotations

from functools import lru_cache

from featlex.phonology.bundles import AHEAD, CARRIED, OWN, TIERS, Bundle, FeatureTable, values_in

# A phone's own gestures shape the sound far more than those it borrows.
_WEIGHTS = {OWN: 4.0, AHEAD: 1.0, CARRIED: 1.0}
# Borrowed rounding or nasality colours a sound; a borrowed constriction makes it a transition.
_COLOURING = 0.4


@lru_cache(maxsize=1 << 18)
def tier_distance(table: FeatureTable, tier: str, first: str, second: str) -> float:
    """One tier's share of `distance`, from what the two bundles have there."""
    ours, theirs = ({value.origin: value.name for value in values_in(cell)} for cell in (first, second))
    total = 0.0
    for origin, weight in _WEIGHTS.items():
        names = [name for name in (ours.get(origin), theirs.get(origin)) if name is not None]
        if ours.get(origin) == theirs.get(origin):
            continue
        properties = [table.values[tier].get(name) for name in names]
        if origin != OWN and all(known is not None and "degree" not in known for known in properties):
            weight *= _COLOURING
        if len(names) == 2 and properties[0] and properties[1]:
            keys = properties[0].keys() | properties[1].keys()
            unlike = sum(properties[0].get(key) != properties[1].get(key) for key in keys)
            weight *= 0.2 + 0.6 * unlike / len(keys)
        total += weight
    return total


def distance(table: FeatureTable, first: Bundle, second: Bundle) -> float:
    """Zero for equal bundles, and larger the more their values differ in place, degree and shape."""
    return sum(tier_distance(table, *each) for each in zip(TIERS, first, second, strict=True))
