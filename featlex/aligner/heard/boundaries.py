"""Moving the edges of phones from a model's frames to where the waveform has them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from featlex.aligner.heard.sound import SMEAR, Segment, Sound
from featlex.aligner.heard.stops import Stop

_SHORTEST = 10
"""Of a phone, unless it was shorter before."""
_LEAST_RELEASE = 5
_SHOWN_CLOSURE = 2
"""After a pause, nobody can hear when a closure began. The word starts so long before its release."""
_FARTHEST_ONSET = 60
_REACH = 25
_SLOPE = 30
_STEEP = 5.0
_A_MILLISECOND = 0.1
"""An edge goes to where the level on its two sides, over `_SLOPE` of each, differs most, if that is by so many
decibels. Each millisecond of the way counts so many against it."""


def boundaries(sound: Sound, segments: Sequence[Segment], stops: Mapping[int, Stop]) -> list[int]:
    """The new start of each segment, and last the end. `stops` are by segment."""
    edges = [0]
    for place, (before, own) in enumerate(pairwise(segments)):
        wanted = _edge(sound, before, own, stops.get(place, Stop()), stops.get(place + 1, Stop()))
        earliest = edges[-1] + min(_SHORTEST, before.end - before.start)
        latest = own.end - min(_SHORTEST, own.end - own.start)
        if (release := stops.get(place + 1, Stop()).release) is not None:
            latest = min(latest, release - _SHOWN_CLOSURE)
        edges.append(max(min(wanted, latest), earliest))
    return [*edges, segments[-1].end]


def _edge(sound: Sound, before: Segment, own: Segment, ending: Stop, starting: Stop) -> int:
    if ending.onset is not None and ending.lead is None and abs(ending.onset - own.start) <= _FARTHEST_ONSET:
        return ending.onset
    if ending.release is not None:
        return max(own.start, ending.release + _LEAST_RELEASE)
    if before.phone is None and starting.release is not None:
        return starting.release - _SHOWN_CLOSURE if starting.lead is None else starting.lead
    if ending.is_flap or starting.is_flap or before.is_sonorant == own.is_sonorant:
        return own.start
    # A last sonorant fades too slowly to have a steepest place.
    if own.phone is None or before.start == before.end:
        return own.start
    return _steepest(sound, own.start, 1 if own.is_sonorant else -1)


def _steepest(sound: Sound, edge: int, sign: int) -> int:
    times = np.arange(edge - _REACH, edge + _REACH + 1).clip(0, len(sound) - 1)
    steps = np.arange(1, _SLOPE + 1)
    later, earlier = ((times[:, None] + way * steps).clip(0, len(sound) - 1) for way in (1, -1))
    voice, formants = ((level[later] - level[earlier]).mean(axis=1) for level in (sound.voice, sound.formants))
    change = sign * (voice + formants) / 2
    best = int(np.argmax(change - _A_MILLISECOND * np.abs(times - edge)))
    return int(times[best]) + sign * SMEAR if change[best] >= _STEEP else edge
