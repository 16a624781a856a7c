"""How early nasality and rounding can be heard in the phone before a nasal, or before a rounded vowel.

The network hears half a second ahead, and so expects them of any such phone. These detectors hear one frame's spectrum,
and are told only which phone it lies in. local/packaged/coarticulation.py trains them.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from featlex.annotation import Tiers
from featlex.annotation.editing import Edit, edited, replacing
from featlex.arrays import Floats, Ints
from featlex.features.grid import Track
from featlex.features.recordings import usual_bands
from featlex.files.reading import check_version
from featlex.formats.npz import npz_header, write_npz
from featlex.formats.textgrid import Interval
from featlex.model import Model
from featlex.phonetics.landmarks import Landmarks
from featlex.phonetics.spans import NASAL, ROUNDED, PhoneSpan
from featlex.phonology.bundles import AHEAD, MIX, OPEN

PACKAGED = Path(__file__).parents[1] / "pretrained" / "coarticulation.npz"
_VERSION = 1
_AFTER_START_MS = 5
_BEFORE_END_MS = 10
"""A frame whose middle is nearer to its phone's edge hears too much of the neighbour."""


class Anticipation(NamedTuple):
    """A feature that may begin in the phone before its own."""

    tier: str
    value: str
    """How the names of its values start."""
    is_audible_in: Callable[[PhoneSpan], bool]
    is_lent_by: Callable[[PhoneSpan], bool]

    def value_of(self, span: PhoneSpan) -> str | None:
        own = getattr(span.phone.phases[0], self.tier) if span.phone else ""
        return own if own.startswith(self.value) else None

    def may_take(self, span: PhoneSpan) -> bool:
        return bool(span.phone) and not self.value_of(span) and self.is_audible_in(span)

    def comes_from(self, span: PhoneSpan) -> bool:
        return bool(self.value_of(span)) and self.is_lent_by(span)


def _is_vowel_or_glide(span: PhoneSpan) -> bool:
    return span.is_vowel or bool(span.is_sonorant and span.phone and span.phone.phases[0].dorsum != OPEN)


ANTICIPATIONS = (
    Anticipation("velum", NASAL, lambda each: each.is_sonorant, lambda _: True),
    # Before an /r/, the sound would tell of the curled tongue and not of the lips.
    Anticipation("lips", ROUNDED, lambda each: not each.is_vowel, _is_vowel_or_glide),
)


class Detector(NamedTuple):
    """A perceptron with one hidden layer."""

    phones: Any
    weights: Floats
    biases: Floats
    """The hidden layer's biases, (phones, hidden)."""
    outputs: Floats
    offsets: Floats
    """The output's bias, for each phone."""

    def log_odds(self, phone: str, spectra: Floats) -> Floats:
        row = self.phones.tolist().index(phone)
        hidden = shapes(spectra, len(self.weights)) @ self.weights + self.biases[row]
        return np.asarray(hidden.clip(0) @ self.outputs + self.offsets[row])


def shapes(spectra: Floats, bins: int) -> Floats:
    """The lowest bins without their level. `spectra` are a filter bank's, less the speaker's mean."""
    return np.asarray(spectra[:, :bins] - spectra[:, :bins].mean(axis=1, keepdims=True))


def inner_frames(start: float, end: float, spectra: Track) -> tuple[Ints, Floats]:
    """Which frames lie well within a phone, and their middles. Times are in milliseconds from the track's start."""
    shift = 1000 * spectra.grid.shift
    first_middle = 1000 * spectra.grid.window / 2
    first = math.ceil((start + _AFTER_START_MS - first_middle) / shift)
    last = math.floor((end - _BEFORE_END_MS - first_middle) / shift)
    frames = np.arange(max(first, 0), min(last + 1, len(spectra)))
    return frames, first_middle + shift * frames


def write_detectors(path: Path, model: Model, detectors: Mapping[str, Detector]) -> None:
    arrays = {f"{tier}/{name}": array for tier, own in detectors.items() for name, array in own._asdict().items()}
    write_npz(path, {"version": _VERSION, "for": _kind(model)}, arrays, compressed=True)


def detectors_for(model: Model) -> Mapping[str, Detector]:
    """The packaged detectors by tier, for a network with the language and the sample rate that they were made for."""
    kind, detectors = _packaged()
    return detectors if model.tier_values and kind == _kind(model) else {}


def _kind(model: Model) -> dict[str, Any]:
    return {"language": model.language.name, "front_end": usual_bands(model.audio_front_end).record()}


@cache
def _packaged() -> tuple[dict[str, Any], dict[str, Detector]]:
    with np.load(PACKAGED) as arrays:
        header = npz_header(arrays)
        check_version(header["version"], _VERSION, PACKAGED)
        tiers = (feature.tier for feature in ANTICIPATIONS)
        return header["for"], {tier: Detector(*(arrays[f"{tier}/{n}"] for n in Detector._fields)) for tier in tiers}


def with_anticipation(tiers: Tiers, landmarks: Landmarks, spectra: Track, detectors: Mapping[str, Detector]) -> Tiers:
    """The tiers, with each anticipation from where it is audible. `spectra` start with the landmarks' sound."""
    changed = dict(tiers)
    for feature in ANTICIPATIONS:
        if feature.tier in detectors:
            tier = tiers[feature.tier]
            changed[feature.tier] = edited(tier, _edits(feature, tier, landmarks, spectra, detectors[feature.tier]))
    return changed


def anticipated_since(tier: Sequence[Interval], time: float, value: str) -> float:
    """The time since which the tier has anticipated a value whose name starts so, without a break up to `time`."""
    place = bisect_left(tier, (time,))
    since = time
    while place and tier[place - 1].end >= since:
        place -= 1
        if not any(each.startswith(AHEAD + value) for each in tier[place].label.split(MIX)):
            break
        since = tier[place].start
    return since


def _edits(
    feature: Anticipation, tier: Sequence[Interval], landmarks: Landmarks, spectra: Track, detector: Detector
) -> Iterator[Edit]:
    def is_anticipated(value: str) -> bool:
        return value.startswith(AHEAD + feature.value)

    reached = 0.0
    for place, (own, after) in enumerate(pairwise(landmarks.spans)):
        if not (feature.comes_from(after) and feature.may_take(own) and own.symbol in detector.phones):
            continue
        start, end = landmarks.edges[place : place + 2]
        frames, middles = inner_frames(start, end, spectra)
        if not len(frames):
            continue
        plain = _plain_frames(detector.log_odds(own.symbol, spectra.values[frames]))
        cuts = np.round((middles[:-1] + middles[1:]) / 2).astype(int).tolist()
        onset = landmarks.time([start, *cuts, end][plain])
        # What the rules spread further back stands only if it reaches this phone.
        if plain:
            since = anticipated_since(tier, landmarks.time(start), feature.value)
            yield Edit(max(since, reached), onset, replacing(is_anticipated))
        reached = landmarks.time(end)
        yield Edit(onset, reached, replacing(is_anticipated, f"{AHEAD}{feature.value_of(after)}"))


def _plain_frames(log_odds: Floats) -> int:
    """How many frames come before the feature, in the likeliest division into two stretches."""
    return int(np.append(0, np.cumsum(log_odds)).argmin())
