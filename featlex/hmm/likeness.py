"""How alike the sounds of two languages are, judged by the properties of their tiers' values and never by symbols.

Places and degrees lie on scales, so a uvular is nearer to a velar than to a labial. They also compare across tiers:
English has no friction at the dorsum, but a velar fricative is still a fricative.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats
from featlex.phonology.bundles import OPEN, TIERS, Bundle, FeatureTable, Phone

Properties = Mapping[str, str]

_ORAL = TIERS[:3]
_PLACES = {
    "bilabial": 0.0,
    "labiodental": 0.1,
    "linguolabial": 0.3,
    "dental": 0.45,
    "alveolar": 0.6,
    "postalveolar": 0.85,
    "retroflex": 0.9,
    "palatal": 1.05,
    "velar": 1.4,
    "uvular": 1.55,
    "pharyngeal": 1.8,
    "epiglottal": 1.85,
}
_USUAL_PLACES = {"lips": "bilabial", "blade": "alveolar", "dorsum": "velar"}
"""Each tier's stand-in for a place that has some other name."""
_DEGREES = {
    "closure": (1.0, 0.0),
    "critical": (0.7, 1.0),
    "trill": (0.6, 0.1),
    "tap": (0.65, 0.0),
    "lateral": (0.45, 0.0),
    "approximant": (0.35, 0.0),
}
"""How narrow each is, and how much friction it makes."""
_SIBILANT = "alveolar", "postalveolar", "retroflex", "palatal"
_FRICATIVES = "FRI"
_GLIDE = 0.3
_HEIGHTS = {"high": 1.0, "mid": 0.5, "low": 0.0}
_BACKNESS = {"front": 0.0, "central": 0.5, "back": 1.0}
_LAX = 0.2
"""A lax vowel lies so much lower, and half as much nearer the centre."""
_VOICES = {"voiced": 1.0, "open": 0.0, "constricted": 0.0}
_SPREAD = 0.15
"""A stand-in value that is so much further away counts 1/e as much."""

_VOWEL_FRAMES = 12.0
_VOICELESS_FRAMES = 11.0
_CONSONANT_FRAMES = 9.0
_TAP_FRAMES = 5.0
LONG = "LONG"
_LONG_FACTOR = 1.7
_TWO_PHASES = 1.3
"""The phones of that class are so much longer, and so are diphthongs and affricates."""


class Posture(NamedTuple):
    """One phase of a phone, as numbers from 0 to about 1. NaN is what the phone leaves open."""

    narrowness: float
    friction: float
    hiss: float
    place: float
    lateral: float
    rhotic: float
    height: float
    backness: float
    rounding: float
    nasality: float
    voice: float

    @property
    def is_open(self) -> bool:
        """Whether it is a vowel or a glide."""
        return self.narrowness <= _DEGREES["approximant"][0] and not np.isnan(self.height)

    @property
    def is_closed(self) -> bool:
        return self.narrowness == _DEGREES["closure"][0]

    @property
    def is_obstruent(self) -> bool:
        return self.friction > 0.5 or (self.is_closed and not self.nasality)


_WEIGHTS = np.array(Posture(3.0, 1.2, 1.0, 1.0, 0.4, 0.6, 1.5, 1.2, 0.3, 1.0, 0.8))
_ONE_OPEN = 0.2
"""The difference where just one of two postures leaves something open."""


@lru_cache(maxsize=1 << 12)
def postures(table: FeatureTable, phone: Phone) -> tuple[Posture, ...]:
    """A posture for each of a phone's phases."""
    return tuple(_posture(table, phone, phase) for phase in phone.phases)


def usual_frames(table: FeatureTable, phone: Phone) -> float:
    """How long a phone of its kind lasts in careful speech."""
    first = postures(table, phone)[0]
    if phone.symbol in table.classes.get(LONG, ()):
        factor = _LONG_FACTOR
    else:
        factor = _TWO_PHASES if len(set(phone.phases)) > 1 else 1.0
    if phone.syllabic:
        return factor * _VOWEL_FRAMES
    if first.rhotic and first.narrowness > _DEGREES["lateral"][0]:
        return factor * _TAP_FRAMES
    return factor * (_VOICELESS_FRAMES if first.is_obstruent and not first.voice else _CONSONANT_FRAMES)


def posture_distances(ours: Sequence[Sequence[float]], theirs: Sequence[Sequence[float]]) -> Floats:
    """(ours, theirs). Two vowels are up to about 3 apart, and a vowel and a stop about 5."""
    first = np.array(ours)[:, None]
    second = np.array(theirs)[None]
    differences = np.nan_to_num(np.abs(first - second)) + _ONE_OPEN * (np.isnan(first) != np.isnan(second))
    return np.asarray(differences @ _WEIGHTS)


def value_shares(table: FeatureTable, tier: str, value: str, known: FeatureTable) -> dict[str, float]:
    """The values of `known`, or 0, that stand in for one of `table`'s. The shares add up to 1.

    >>> from featlex.languages import load_language
    >>> shares = value_shares(load_language("es").table, "blade", "TrlAlv", load_language().table)
    >>> max(shares, key=shares.get)
    'TapAlv'
    """
    theirs = known.values[tier]
    if value == OPEN or theirs.get(value) == table.values[tier][value] or not theirs:
        return {value if theirs else OPEN: 1.0}
    return dict(_shares_of_other(table, tier, value, known))


@lru_cache(maxsize=1 << 10)
def _shares_of_other(table: FeatureTable, tier: str, value: str, known: FeatureTable) -> Mapping[str, float]:
    theirs = known.values[tier]
    own = _of_value(tier, table.values[tier][value])
    distances = posture_distances([own], [_of_value(tier, each) for each in theirs.values()])[0]
    if tier == "larynx":
        distances += [each.get("shape") != table.values[tier][value].get("shape") for each in theirs.values()]
    weights = np.exp((distances.min() - distances) / _SPREAD)
    weights[weights < 0.05] = 0
    return {name: float(weight / weights.sum()) for name, weight in zip(theirs, weights, strict=True) if weight}


def stream_weights(
    table: FeatureTable, bundles: Sequence[Bundle], known: FeatureTable, streams: Mapping[str, Sequence[str]]
) -> dict[str, Floats]:
    """For each tier, (bundles, values): the posteriors that each of `table`'s bundles asks of a network.

    The network was trained on `known`, and has these `streams`. As in its training, the values of a mix share a tier.
    """
    weights = {tier: np.zeros((len(bundles), len(streams[tier])), np.float32) for tier in TIERS}
    for tier, matrix in weights.items():
        columns = {value: column for column, value in enumerate(streams[tier])}
        for row, bundle in zip(matrix, bundles, strict=True):
            values = [each.name for each in bundle.values(tier) if each.name in table.values[tier]] or [OPEN]
            for value in values:
                for name, share in value_shares(table, tier, value, known).items():
                    row[columns[name]] += share / len(values)
    return weights


def _posture(table: FeatureTable, phone: Phone, phase: Bundle) -> Posture:
    """The narrowest constriction decides the manner and the place. With none, the glottis does."""
    parts = {tier: _of_value(tier, table.values[tier].get(getattr(phase, tier), {})) for tier in TIERS}
    main = max((parts[tier] for tier in _ORAL), key=lambda part: part.narrowness)
    body = parts["dorsum"]
    posture = main._replace(
        height=body.height,
        backness=body.backness,
        rhotic=max(parts[tier].rhotic for tier in _ORAL),
        rounding=parts["lips"].rounding,
        nasality=parts["velum"].nasality,
        voice=parts["larynx"].voice,
    )
    if not main.narrowness and np.isnan(body.height):
        is_closed = table.values["larynx"].get(phase.larynx, {}).get("shape") == "constricted"
        return posture._replace(narrowness=0.8 if is_closed else 0.55, friction=0.2 if is_closed else 0.8)
    if not phone.syllabic:
        posture = posture._replace(narrowness=max(posture.narrowness, _GLIDE))
    # Sun and Deng give the English dental fricatives a closure.
    if phone.symbol in table.classes.get(_FRICATIVES, ()) and len(set(phone.phases)) == 1:
        return posture._replace(narrowness=_DEGREES["critical"][0], friction=1.0)
    return posture


def _of_value(tier: str, properties: Properties) -> Posture:
    """What one value says by itself."""
    place, degree, shape = (properties.get(key, "") for key in ("place", "degree", "shape"))
    narrowness, friction = _DEGREES.get(degree, (0.0, 0.0))
    height = _HEIGHTS.get(degree, np.nan)
    backness = _BACKNESS.get(place, np.nan)
    if shape == "lax":
        height = max(height - _LAX * (backness != 0.5 or height == 1), 0)
        backness += _LAX * (0.5 - backness)
    return Posture(
        narrowness=narrowness,
        friction=friction,
        hiss=float(degree == "critical" and tier == "blade" and place in _SIBILANT)
        * (0.5 if shape == "lateral" else 1),
        place=_PLACES.get(place, _PLACES[_USUAL_PLACES.get(tier, "velar")]) if narrowness else np.nan,
        lateral=float("lateral" in (degree, shape)),
        rhotic=float(
            shape == "rhotic"
            or degree in ("tap", "trill")
            or (degree == "approximant" and place in ("postalveolar", "retroflex"))
        ),
        height=height,
        backness=backness,
        rounding=float(shape == "rounded"),
        nasality=float(tier == "velum" and bool(properties)),
        voice=_VOICES.get(shape, 0.5) if tier == "larynx" else 0.0,
    )
