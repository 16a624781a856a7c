"""Letting the sound overrule the dictionary on the articulators' tiers: voicing, releases, flaps and glottal stops."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from featlex.annotation import Tiers
from featlex.annotation.editing import Edit, edited, replacing, warped
from featlex.phonetics.landmarks import Landmarks
from featlex.phonetics.larynx import Larynx, larynx_states
from featlex.phonetics.spans import ASPIRATED, CLOSURE, FLAP, FRICTION, GLOTTAL, RELEASE, VOICED, VOICELESS
from featlex.phonology.bundles import CARRIED, TIERS

_VALUES = {
    Larynx.PAUSE: (),
    Larynx.VOICELESS: (VOICELESS,),
    Larynx.VOICED: (VOICED,),
    Larynx.ASPIRATED: (ASPIRATED,),
    Larynx.GLOTTAL: (GLOTTAL,),
}


def as_spoken(inferred: Tiers, landmarks: Landmarks) -> Tiers:
    """The tiers that a dictionary or a model `inferred`, at the landmarks' edges and with the gestures found there."""
    edits: dict[str, list[Edit]] = {name: [] for name in TIERS}
    edits["larynx"] += _larynx_edits(landmarks)
    for place in landmarks.stops:
        edits[landmarks.spans[place].closure_tier] += _stop_edits(landmarks, place)
    tiers = {}
    for name, intervals in inferred.items():
        moved = [each for each in warped(intervals, landmarks.moves) if each.start < each.end]
        tiers[name] = edited(moved, edits[name]) if name in edits else moved
    return tiers


def _stop_edits(landmarks: Landmarks, place: int) -> Iterator[Edit]:
    own, after = landmarks.spans[place : place + 2]
    stop = landmarks.stops[place]
    start, end, following = map(landmarks.time, landmarks.edges[place : place + 3])
    closure = own.closure or ""
    friction = closure.replace(CLOSURE, FRICTION)

    def is_constriction(value: str) -> bool:
        return value in (closure, friction) or value.endswith(FLAP)

    if stop.release is not None:
        release = min(max(landmarks.time(stop.release), start), end)
        opening = friction if own.is_affricate else closure.replace(CLOSURE, RELEASE)
        yield Edit(start, release, replacing(is_constriction, closure))
        yield Edit(release, end, replacing(is_constriction, opening))
        if not after.closure:
            yield Edit(end, following, replacing(f"{CARRIED}{closure}".__eq__))
    elif stop.realisation == "flap":
        yield Edit(start, end, replacing(is_constriction, FLAP))
    elif stop.realisation != "unreleased":
        yield Edit(start, end, replacing(is_constriction))
    elif not own.is_affricate:
        yield Edit(start, end, replacing(is_constriction, closure))


def _larynx_edits(landmarks: Landmarks) -> Iterator[Edit]:
    states = larynx_states(landmarks)
    changes = [0, *(np.flatnonzero(np.diff(states)) + 1).tolist(), len(states)]
    for start, end in pairwise(changes):
        yield Edit(landmarks.time(start), landmarks.time(end), _with_aspiration(_VALUES[states[start]]))


def _with_aspiration(state: Sequence[str]) -> Callable[[Sequence[str]], list[str]]:
    """An /h/ keeps its aspiration, and lends it to its neighbours, whether it is voiced or not."""

    def change(values: Sequence[str]) -> list[str]:
        breathy = [each for each in values if each.endswith(ASPIRATED) and state in ((VOICED,), (VOICELESS,))]
        # A kind of voice or of voicelessness, such as an ejective's, stands wherever the sound agrees with it.
        kinds = [each for each in values if state and each.startswith(f"{state[0]}.")]
        return breathy if ASPIRATED in breathy and VOICELESS in state else [*(kinds or state), *breathy]

    return change
