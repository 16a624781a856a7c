"""How early nasality and rounding can be heard in the phone before a nasal, or before a rounded vowel.

The network hears half a second ahead, and so expects them of any such phone. These detectors hear one frame's spectrum,
and are told only which phone it lies in. local/packaged/coarticulation.py trains them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from featlex.aligner.tiers import Tiers, anticipated_since
from featlex.annotation.editing import Edit, edited, replacing
from featlex.arrays import Floats, Ints
from featlex.files.reading import check_version
from featlex.formats.npz import npz_header, write_npz
from featlex.formats.textgrid import Interval
from featlex.model import Model
from featlex.phonetics.refinement import Heard
from featlex.phonetics.sound import A_FRAME, FIRST_FRAME, NASAL, ROUNDED, Segment
from featlex.phonology.bundles import AHEAD

PACKAGED = Path(__file__).parents[1] / "pretrained" / "coarticulation.npz"
_VERSION = 1
_AFTER_START = 5
_BEFORE_END = 10
"""A frame whose middle is nearer to its phone's edge hears too much of the neighbour."""


class Colour(NamedTuple):
    tier: str
    value: str
    """How the names of its values start."""
    is_heard_in: Callable[[Segment], bool]
    is_lent_by: Callable[[Segment], bool]

    def value_of(self, segment: Segment) -> str | None:
        own = getattr(segment.phone.phases[0], self.tier) if segment.phone else ""
        return own if own.startswith(self.value) else None

    def may_take(self, segment: Segment) -> bool:
        return bool(segment.phone) and not self.value_of(segment) and self.is_heard_in(segment)

    def comes_from(self, segment: Segment) -> bool:
        return bool(self.value_of(segment)) and self.is_lent_by(segment)


COLOURS = (
    Colour("velum", NASAL, lambda each: each.is_sonorant, lambda _: True),
    # Before an /r/, the sound would tell of the curled tongue and not of the lips.
    Colour("lips", ROUNDED, lambda each: not each.is_vowel, lambda each: each.is_vowel or each.symbol == "w"),
)


class Detector(NamedTuple):
    """A perceptron with one hidden layer."""

    phones: Any
    weights: Floats
    biases: Floats
    """(phones, hidden)."""
    outputs: Floats
    offsets: Floats
    """Of the output, for each phone."""

    def log_odds(self, phone: str, spectra: Floats) -> Floats:
        row = self.phones.tolist().index(phone)
        hidden = shapes(spectra, len(self.weights)) @ self.weights + self.biases[row]
        return np.asarray(hidden.clip(0) @ self.outputs + self.offsets[row])


def shapes(spectra: Floats, bins: int) -> Floats:
    """The lowest bins without their level. `spectra` are a filter bank's, less the speaker's mean."""
    return np.asarray(spectra[:, :bins] - spectra[:, :bins].mean(axis=1, keepdims=True))


def inner_frames(start: float, end: float, count: int) -> tuple[Ints, Floats]:
    """Which of so many frames lie well within a phone, and their middles. Times are in milliseconds."""
    first = max(int(np.ceil((start + _AFTER_START - FIRST_FRAME) / A_FRAME)), 0)
    frames = np.arange(first, min(int((end - _BEFORE_END - FIRST_FRAME) // A_FRAME) + 1, count))
    return frames, FIRST_FRAME + A_FRAME * frames


def write_detectors(path: Path, model: Model, detectors: Mapping[str, Detector]) -> None:
    arrays = {f"{tier}/{name}": array for tier, own in detectors.items() for name, array in own._asdict().items()}
    write_npz(path, {"version": _VERSION, "for": _kind(model)}, arrays, compressed=True)


def detectors_for(model: Model) -> Mapping[str, Detector]:
    """By tier. They serve only a model with the language and the front end that they were trained with."""
    kind, detectors = _packaged()
    return detectors if kind == _kind(model) else {}


def _kind(model: Model) -> dict[str, Any]:
    return {"language": model.language.name, "front_end": model.front_end.record()}


@cache
def _packaged() -> tuple[dict[str, Any], dict[str, Detector]]:
    with np.load(PACKAGED) as arrays:
        header = npz_header(arrays)
        check_version(header["version"], _VERSION, PACKAGED)
        tiers = (colour.tier for colour in COLOURS)
        return header["for"], {tier: Detector(*(arrays[f"{tier}/{n}"] for n in Detector._fields)) for tier in tiers}


def coloured(tiers: Tiers, heard: Heard, spectra: Floats, detectors: Mapping[str, Detector]) -> Tiers:
    """`spectra` start where the sound that was `heard` does."""
    changed = {}
    for colour in COLOURS:
        if colour.tier in detectors:
            edits = _edits(colour, tiers[colour.tier], heard, spectra, detectors[colour.tier])
            changed[colour.tier] = edited(tiers[colour.tier], list(edits))
    return {**tiers, **changed}


def _edits(
    colour: Colour, tier: Sequence[Interval], heard: Heard, spectra: Floats, detector: Detector
) -> Iterator[Edit]:
    def is_borrowed(value: str) -> bool:
        return value.startswith(AHEAD + colour.value)

    reached = 0.0
    for place, (own, after) in enumerate(pairwise(heard.segments)):
        if not (colour.comes_from(after) and colour.may_take(own) and own.symbol in detector.phones):
            continue
        start, end = heard.edges[place : place + 2]
        frames, middles = inner_frames(start, end, len(spectra))
        if not len(frames):
            continue
        plain = _plain_frames(detector.log_odds(own.symbol, spectra[frames]))
        onset = heard.time([start, *np.round(middles[:-1] + A_FRAME / 2).astype(int).tolist(), end][plain])
        # What the rules spread further back stands only if it reaches this phone.
        if plain:
            since = anticipated_since(tier, heard.time(start), colour.value)
            yield Edit(max(since, reached), onset, replacing(is_borrowed))
        reached = heard.time(end)
        yield Edit(onset, reached, replacing(is_borrowed, f"{AHEAD}{colour.value_of(after)}"))


def _plain_frames(log_odds: Floats) -> int:
    """How many come before the colour, in the likeliest division into two stretches."""
    return int(np.append(0, np.cumsum(log_odds)).argmin())
