"""Reetz's 13 features of any phone, from the place, degree and shape of its values on the five tiers."""

from __future__ import annotations

from itertools import groupby

from featlex.phonology.bundles import TIERS, Bundle, FeatureTable, Phone

Features = frozenset[str]
Slots = tuple[Features, ...]

_FRICATIVES = "FRI"
"""A class that counts as continuant whatever its degree, since English writes the "th" of "thin" as a closure."""
_HEIGHTS = ("high", "mid", "low")
_HUSHING = ("postalveolar", "retroflex", "palatal")


def slots_by_rule(phone: Phone, table: FeatureTable) -> Slots:
    """A slot for each phase, so two for a diphthong or an affricate. A long phone has one, like a short one."""
    return tuple(features for features, _ in groupby(_features(phone, phase, table) for phase in phone.phases))


def _features(phone: Phone, phase: Bundle, table: FeatureTable) -> Features:
    lips, blade, dorsum, velum, larynx = (
        table.values[tier].get(value, {}) for tier, value in zip(TIERS, phase, strict=True)
    )
    degrees = {each["degree"] for each in (lips, blade, dorsum) if "degree" in each}
    constrictions = degrees.difference(_HEIGHTS)
    nasal = bool(velum)
    fricative = "critical" in degrees or (phone.symbol in table.classes.get(_FRICATIVES, ()) and len(phone.phases) == 1)
    closed = "closure" in degrees and not fricative
    glottal_stop = not degrees and larynx.get("shape") == "constricted"
    obstruent = bool(constrictions) and (fricative or (closed and not nasal))
    hushing = blade.get("place") in _HUSHING
    # In a consonant, the dorsum's vowel is a secondary articulation, which gives no place of its own.
    vowel = dorsum if dorsum.get("degree") in _HEIGHTS and not (closed or fricative) else {}
    rhotic = blade.get("degree") == "approximant" and blade.get("place") != "palatal"
    holds = {
        "consonantal": bool(constrictions) or (bool(degrees) and not phone.syllabic),
        "vocalic": bool(degrees) and not (closed or fricative),
        "abrupt": (closed and not nasal) or glottal_stop,
        "continuant": fricative or not (degrees or nasal or glottal_stop),
        "strident": fricative and blade.get("place") in ("alveolar", *_HUSHING) and blade.get("shape") != "lateral",
        "nasal": nasal,
        "voice": obstruent and larynx.get("shape") == "voiced",
        "labial": "degree" in lips or (bool(lips) and bool(vowel)),
        "coronal": bool(blade) or vowel.get("place") == "front",
        "dorsal": dorsum.get("degree") in constrictions or vowel.get("place") == "back",
        "high": vowel.get("degree") == "high" or (obstruent and hushing),
        "low": vowel.get("degree") == "low",
        "RTR": rhotic or (vowel.get("shape") == "lax" and vowel.get("degree") != "low"),
    }
    return frozenset(name for name, held in holds.items() if held)
