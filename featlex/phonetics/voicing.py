"""Where the vocal folds vibrate. The waveform decides, and the dictionary only leans on it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from featlex.arrays import Bools, Floats
from featlex.features.cues import PERIODICITY_STEP_MS
from featlex.phonetics.sound import Sound
from featlex.phonetics.spans import PhoneSpan

_PERIODIC = 0.8
"""A frame whose periodicity is greater is likelier voiced than not."""
_FAINT_DB = -19.0
_PER_DB = 0.045
"""A voice band below that level counts against voicing, and one above it a little for it, by so much."""
_LOUD_BONUS = 0.25
_HISSY_DB = -8.0
_PER_DB_OF_TILT = 0.02
_SONORANT = 0.15
_VOICELESS = -0.1
_OBSTRUENT = -0.05
_PAUSE = -0.3
"""What the dictionary's kind of phone counts for voicing."""
_SWITCH_COST = 0.3


def voicing(sound: Sound, spans: Sequence[PhoneSpan]) -> Bools:
    """Whether each millisecond is voiced."""
    evidence = sound.periodicity - _PERIODIC
    evidence += np.minimum(_PER_DB * (sound.low_db - _FAINT_DB), _LOUD_BONUS)
    evidence += np.minimum(_PER_DB_OF_TILT * (sound.tilt_db - _HISSY_DB), 0)
    for each in spans:
        evidence[each.start : each.end] += _prior(each)
    frames = np.pad(evidence, (0, PERIODICITY_STEP_MS), "edge")[PERIODICITY_STEP_MS // 2 :: PERIODICITY_STEP_MS]
    return np.repeat(_smoothest(frames), PERIODICITY_STEP_MS)[: len(sound)]


def _prior(span: PhoneSpan) -> float:
    if span.phone is None:
        return _PAUSE
    return _SONORANT if span.is_sonorant else _OBSTRUENT if span.is_voiced else _VOICELESS


def _smoothest(evidence: Floats) -> Bools:
    """Viterbi search of two states, of which only the difference in score need be kept."""
    leads = []
    lead = 0.0
    for value in evidence.tolist():
        lead = min(max(lead, -_SWITCH_COST), _SWITCH_COST) + value
        leads.append(lead)
    states = []
    state = lead > 0
    for lead in reversed(leads):
        state = lead > 0 if abs(lead) > _SWITCH_COST else state
        states.append(state)
    return np.array(states[::-1], bool)
