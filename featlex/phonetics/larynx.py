"""What the larynx does in each millisecond: voice, aspiration and glottal closure."""

from __future__ import annotations

from enum import IntEnum
from itertools import pairwise

import numpy as np

from featlex.arrays import Ints
from featlex.phonetics.glottis import glottal_onset
from featlex.phonetics.landmarks import Landmarks

_LEAST_ASPIRATION_MS = 25
_SURE_VOICE_MS = 15
"""So much after a voice onset is voiced, whatever its periodicity."""


class Larynx(IntEnum):
    PAUSE = 0
    VOICELESS = 1
    VOICED = 2
    ASPIRATED = 3
    GLOTTAL = 4


def larynx_states(landmarks: Landmarks) -> Ints:
    """A `Larynx` for each millisecond."""
    states = np.where(landmarks.voiced, Larynx.VOICED, Larynx.VOICELESS).astype(np.int8)
    for stop in landmarks.stops.values():
        if stop.release is None or stop.onset is None:
            continue
        if stop.lead is None:
            is_aspirated = stop.onset - stop.release >= _LEAST_ASPIRATION_MS
            states[stop.release : stop.onset] = Larynx.ASPIRATED if is_aspirated else Larynx.VOICELESS
        states[stop.voice_onset : stop.onset + _SURE_VOICE_MS] = Larynx.VOICED
    for place, (before, own) in enumerate(pairwise(landmarks.spans), 1):
        start, end = landmarks.edges[place : place + 2]
        spoken_as = landmarks.stops[place].realisation if place in landmarks.stops else None
        if spoken_as == "flap" and landmarks.voiced[start:end].any():
            states[start:end] = Larynx.VOICED
        if own.is_glottal_stop or spoken_as == "glottal":
            states[start:end] = Larynx.GLOTTAL
        elif creak := glottal_onset(landmarks.sound, before, own):
            states[creak[0] if before.is_sonorant else start : creak[1]] = Larynx.GLOTTAL
    for span, (start, end) in zip(landmarks.spans, pairwise(landmarks.edges), strict=True):
        if span.phone is None:
            states[start:end] = Larynx.PAUSE
    return states
