"""Moving the edges of phones from a model's frames to where the waveform has them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from featlex.arrays import Floats
from featlex.phonetics.sound import SMEAR, Segment, Sound, within
from featlex.phonetics.stops import Stop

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
_TRANSITION = 50
_TRUST = 0.75
"""Where levels say little, the spectra so far to each side are compared. The edge goes this share of the way to where
they put it."""
_FADED = 12.0
"""A last sonorant ends when its voice is so many decibels below its peak."""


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
    if ending.is_flap or starting.is_flap or before.start == before.end:
        return own.start
    if own.phone is None:
        return _faded(sound, before) if before.is_sonorant else own.start
    if before.phone is None:
        return _steepest([sound.voice, sound.formants], own.start, 1) if own.is_sonorant else own.start
    if before.is_nasal or own.is_nasal or (before.is_sonorant and own.is_sonorant):
        return _midway(sound, before, own)
    if before.is_sonorant != own.is_sonorant:
        return _steepest([sound.voice, sound.formants], own.start, 1 if own.is_sonorant else -1)
    if before.is_fricative != own.is_fricative:
        return _steepest([sound.hiss], own.start, 1 if own.is_fricative else -1)
    # Nothing marks where one closure gives way to the next.
    return (before.start + (starting.release or own.end)) // 2 if own.closure else own.start


def _steepest(levels: Sequence[Floats], edge: int, sign: int) -> int:
    last = len(levels[0]) - 1
    times = np.arange(edge - _REACH, edge + _REACH + 1).clip(0, last)
    steps = np.arange(1, _SLOPE + 1)
    later, earlier = ((times[:, None] + way * steps).clip(0, last) for way in (1, -1))
    change = sign * np.mean([level[later] - level[earlier] for level in levels], axis=(0, 2))
    best = int(np.argmax(change - _A_MILLISECOND * np.abs(times - edge)))
    return int(times[best]) + sign * SMEAR if change[best] >= _STEEP else edge


def _midway(sound: Sound, before: Segment, own: Segment) -> int:
    """Towards where the spectrum has come half of the way from one phone's to the other's."""
    first = max((before.start + before.end) // 2, own.start - _TRANSITION)
    last = min((own.start + own.end) // 2, own.start + _TRANSITION)
    if sound.frames is None or last <= first:
        return own.start
    spectra = sound.spectra(first, last + 1)
    progress = (spectra - spectra[0]) @ (spectra[-1] - spectra[0])
    if progress[-1] <= 0:
        return own.start
    half = first + np.count_nonzero(progress < progress[-1] / 2)
    return round(own.start + _TRUST * (half - own.start))


def _faded(sound: Sound, last: Segment) -> int:
    """A sonorant fades into a pause too slowly to have a steepest place."""
    level = within(sound.voice, last.start, last.end)
    end = last.start + int(np.flatnonzero(level >= level.max() - _FADED)[-1]) + 1
    return max(end, last.start + (last.end - last.start) // 3)
