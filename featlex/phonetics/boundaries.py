"""Moving the edges of phones from a model's frames to where the waveform has them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from featlex.arrays import Floats
from featlex.features.grid import Track
from featlex.phonetics.sound import SMEAR_MS, Sound, within
from featlex.phonetics.spans import PhoneSpan
from featlex.phonetics.stops import Stop

_SHORTEST_MS = 10
"""No phone becomes shorter than this."""
_LEAST_RELEASE_MS = 5
_SHOWN_CLOSURE_MS = 2
"""After a pause, nobody can hear when a closure began. The word starts so long before its release."""
_FARTHEST_ONSET_MS = 60
_REACH_MS = 25
_SLOPE_MS = 30
_STEEP_DB = 5.0
_COST_DB_PER_MS = 0.1
"""An edge goes to where the level on its two sides, over `_SLOPE_MS` of each, differs most, if that is steep
enough. Each millisecond of the way has this cost."""
_TRANSITION_MS = 50
_TRUST = 0.75
"""Where levels say little, the spectra so far to each side are compared. The edge goes this share of the way to where
they put it."""
_FADED_DB = 12.0
"""A last sonorant ends when its voice is so many decibels below its peak."""


def boundaries(sound: Sound, spans: Sequence[PhoneSpan], stops: Mapping[int, Stop]) -> list[int]:
    """The new start of each span, and last the end. `stops` are by their place among the spans."""
    edges = [0]
    for place, (before, own) in enumerate(pairwise(spans)):
        wanted = _edge(sound, before, own, stops.get(place, Stop()), stops.get(place + 1, Stop()))
        earliest = edges[-1] + min(_SHORTEST_MS, before.end - before.start)
        latest = own.end - min(_SHORTEST_MS, own.end - own.start)
        if (release := stops.get(place + 1, Stop()).release) is not None:
            closure = _SHOWN_CLOSURE_MS if before.phone is None else min(_SHORTEST_MS, release - own.start)
            latest = min(latest, release - closure)
        edges.append(max(min(wanted, latest), earliest))
    return [*edges, spans[-1].end]


def _edge(sound: Sound, before: PhoneSpan, own: PhoneSpan, ending: Stop, starting: Stop) -> int:
    if ending.onset is not None and ending.lead is None and abs(ending.onset - own.start) <= _FARTHEST_ONSET_MS:
        # Even with no lag, the release keeps a millisecond on its tier.
        return ending.onset + (ending.onset == ending.release)
    if ending.release is not None:
        return max(own.start, ending.release + _LEAST_RELEASE_MS)
    if before.phone is None and starting.release is not None:
        return starting.release - _SHOWN_CLOSURE_MS if starting.lead is None else starting.lead
    if "flap" in (ending.realisation, starting.realisation) or before.start == before.end:
        return own.start
    if own.phone is None:
        return _faded(sound, before) if before.is_sonorant else own.start
    if before.phone is None:
        return _steepest([sound.low_db, sound.middle_db], own.start, 1) if own.is_sonorant else own.start
    if before.is_nasal or own.is_nasal or (before.is_sonorant and own.is_sonorant):
        return _midway(sound, before, own)
    if before.is_sonorant:
        # The model may give a stop the whole glide towards its closure, as it does in "hawed".
        latest = (starting.release or own.end) - _SHORTEST_MS if own.closure else 0
        return _steepest([sound.low_db, sound.middle_db], own.start, -1, latest)
    if own.is_sonorant:
        return _steepest([sound.low_db, sound.middle_db], own.start, 1)
    if before.is_fricative != own.is_fricative:
        return _steepest([sound.high_db], own.start, 1 if own.is_fricative else -1)
    # Nothing marks where one closure gives way to the next.
    return (before.start + (starting.release or own.end)) // 2 if own.closure else own.start


def _steepest(levels: Sequence[Floats], edge: int, sign: int, latest: int = 0) -> int:
    """The steepest rise, or with a `sign` of -1 fall, within reach of an edge or up to `latest`."""
    last = len(levels[0]) - 1
    times = np.arange(edge - _REACH_MS, max(edge + _REACH_MS, latest) + 1).clip(0, last)
    steps = np.arange(1, _SLOPE_MS + 1)
    later, earlier = ((times[:, None] + way * steps).clip(0, last) for way in (1, -1))
    change = sign * np.mean([level[later] - level[earlier] for level in levels], axis=(0, 2))
    best = int(np.argmax(change - _COST_DB_PER_MS * np.abs(times - edge)))
    return int(times[best]) + sign * SMEAR_MS if change[best] >= _STEEP_DB else edge


def _midway(sound: Sound, before: PhoneSpan, own: PhoneSpan) -> int:
    """An edge moved towards where the spectrum has come half of the way from one phone's to the other's."""
    first = max((before.start + before.end) // 2, own.start - _TRANSITION_MS)
    last = min((own.start + own.end) // 2, own.start + _TRANSITION_MS)
    if sound.spectra is None or last <= first:
        return own.start
    spectra = _interpolated(sound.spectra, first, last + 1)
    progress = (spectra - spectra[0]) @ (spectra[-1] - spectra[0])
    if progress[-1] <= 0:
        return own.start
    half = first + np.count_nonzero(progress < progress[-1] / 2)
    return round(own.start + _TRUST * (half - own.start))


def _interpolated(track: Track, start: int, end: int) -> Floats:
    """(milliseconds, columns): the track's values between its frames."""
    first_middle_ms = 1000 * track.grid.window / 2
    frames = ((np.arange(start, end) - first_middle_ms) / (1000 * track.grid.shift)).clip(0, len(track) - 1)
    earlier = track.values[np.floor(frames).astype(int)]
    later = track.values[np.ceil(frames).astype(int)]
    return np.asarray(earlier + (later - earlier) * (frames % 1)[:, None])


def _faded(sound: Sound, last: PhoneSpan) -> int:
    """A sonorant fades into a pause too slowly to have a steepest place."""
    level = within(sound.low_db, last.start, last.end)
    end = last.start + int(np.flatnonzero(level >= level.max() - _FADED_DB)[-1]) + 1
    return max(end, last.start + (last.end - last.start) // 3)
