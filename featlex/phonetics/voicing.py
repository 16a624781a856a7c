"""Where the vocal folds vibrate. The waveform decides, and the dictionary only leans on it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from featlex.arrays import Bools, Floats
from featlex.features.cues import STEP
from featlex.phonetics.sound import Segment, Sound

_PERIODIC = 0.8
"""A frame whose periodicity is greater is likelier voiced than not."""
_FAINT = -19.0
_A_DECIBEL = 0.045
"""A voice band below that level counts against voicing, and one above it a little for it, by so much."""
_LOUD_BONUS = 0.25
_HISSY = -8.0
_A_DECIBEL_OF_TILT = 0.02
_SONORANT = 0.15
_VOICELESS = -0.1
_OBSTRUENT = -0.05
_PAUSE = -0.3
_SWITCH = 0.3


def voicing(sound: Sound, segments: Sequence[Segment]) -> Bools:
    """For each millisecond."""
    evidence = sound.periodicity - _PERIODIC
    evidence += np.minimum(_A_DECIBEL * (sound.voice - _FAINT), _LOUD_BONUS)
    evidence += np.minimum(_A_DECIBEL_OF_TILT * (sound.tilt - _HISSY), 0)
    for each in segments:
        evidence[each.start : each.end] += _prior(each)
    frames = np.pad(evidence, (0, STEP), "edge")[STEP // 2 :: STEP]
    return np.repeat(_smoothest(frames), STEP)[: len(sound)]


def _prior(segment: Segment) -> float:
    if segment.phone is None:
        return _PAUSE
    return _SONORANT if segment.is_sonorant else _OBSTRUENT if segment.is_voiced else _VOICELESS


def _smoothest(evidence: Floats) -> Bools:
    """Viterbi search of two states, of which only the difference in score need be kept."""
    leads = []
    lead = 0.0
    for value in evidence.tolist():
        lead = min(max(lead, -_SWITCH), _SWITCH) + value
        leads.append(lead)
    states = []
    state = lead > 0
    for lead in reversed(leads):
        state = lead > 0 if abs(lead) > _SWITCH else state
        states.append(state)
    return np.array(states[::-1], bool)
