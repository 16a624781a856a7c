"""The landmarks that an annotation's tiers mark. They stand, whatever the waveform would suggest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from featlex.annotation import Tiers
from featlex.annotation.editing import overlapping
from featlex.arrays import Ints
from featlex.formats.textgrid import Interval
from featlex.phonetics.landmarks import Landmarks
from featlex.phonetics.larynx import Larynx, larynx_states
from featlex.phonetics.sound import Sound
from featlex.phonetics.spans import CLOSURE, FLAP, FRICTION, GLOTTAL, RELEASE, VOICED, PhoneSpan
from featlex.phonetics.stops import Stop
from featlex.phonology.bundles import MIX


def as_marked(landmarks: Landmarks, tiers: Tiers) -> tuple[Landmarks, Ints]:
    """The landmarks with the stops that the tiers mark, and a `Larynx` for each millisecond.

    What no tier says, as in the Montreal Forced Aligner's TextGrids, stays as it was found in the sound.
    """
    states = _marked_states(landmarks.sound, tiers["larynx"]) if "larynx" in tiers else larynx_states(landmarks)
    stops = dict(landmarks.stops)
    for place in stops:
        start, end, following = landmarks.edges[place : place + 3]
        own = landmarks.spans[place]._replace(start=start, end=end)
        after = landmarks.spans[place + 1]._replace(start=end, end=following)
        if own.closure_tier in tiers:
            stop = _marked_stop(landmarks.sound, tiers[own.closure_tier], own, states)
            is_before_voice = after.is_sonorant and (after.is_vowel or not after.is_nasal)
            stops[place] = _with_voice(stop, own, after, states) if is_before_voice else stop
    return replace(landmarks, stops=stops), states


def _values(sound: Sound, tier: Sequence[Interval], start: int, end: int) -> Iterator[tuple[int, int, str]]:
    """Each value on a tier in those milliseconds, with its own start and end."""
    for each in overlapping(tier, sound.time(start), sound.time(end)):
        first = sound.millisecond(each.start)
        last = sound.millisecond(each.end)
        if first < end and start < last:
            yield from ((first, last, value.strip()) for value in each.label.split(MIX))


def _marked_states(sound: Sound, larynx: Sequence[Interval]) -> Ints:
    states = np.full(len(sound), Larynx.VOICELESS, np.int8)
    for start, end, value in _values(sound, larynx, 0, len(sound)):
        if value.startswith(VOICED):
            states[start:end] = Larynx.VOICED
        elif value == GLOTTAL:
            states[start:end] = Larynx.GLOTTAL
    return states


def _marked_stop(sound: Sound, tier: Sequence[Interval], own: PhoneSpan, states: Ints) -> Stop:
    """A stop is released where its closure gives way to a release, to friction or to nothing."""
    closure = own.closure or ""
    opening = closure.replace(CLOSURE, FRICTION if own.is_affricate else RELEASE)
    values = list(_values(sound, tier, own.start, own.end))
    closed_until = max((end for _, end, value in values if value == closure), default=None)
    # A release that starts before the phone is that of the stop before, if this one closes after it.
    openings = [start for start, end, value in values if value == opening and end > (closed_until or 0)]
    if openings:
        return Stop("released", min(openings))
    if closed_until is not None:
        return Stop("released", closed_until) if closed_until < own.end else Stop("unreleased")
    if any(value == FLAP for _, _, value in values):
        return Stop("flap")
    return Stop("glottal" if Larynx.GLOTTAL in states[own.start : own.end] else "no closure")


def _with_voice(stop: Stop, own: PhoneSpan, after: PhoneSpan, states: Ints) -> Stop:
    """The voice starts with the first voicing or creak from the release on, which may have begun in the closure."""
    if stop.release is None:
        return stop
    voiced = np.isin(states[stop.release : after.end], (Larynx.VOICED, Larynx.GLOTTAL))
    if not voiced.any():
        return stop
    onset = stop.release + int(voiced.argmax())
    is_voiced_before = states[own.start : onset][::-1] == Larynx.VOICED
    lead = int(np.append(is_voiced_before, False).argmin())
    return stop._replace(onset=onset, lead=onset - lead if lead else None)
