"""Why the measurements of a phone should not be trusted, by the sound around it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from featlex.phonetics.sound import Sound, within

_AROUND_MS = 100
_FLOOR_PERCENTILE = 3
_LEAST_CLEARANCE_DB = 25.0


def doubts(sound: Sound, spans: Sequence[tuple[float, float]]) -> list[str]:
    """For each phone's start and end in seconds, over one speaker's stretch: "", or a reason such as "noise"."""
    floor = np.percentile(sound.middle_db, _FLOOR_PERCENTILE)
    edges = ((sound.millisecond(start), sound.millisecond(end)) for start, end in spans)
    peaks = (within(sound.middle_db, start - _AROUND_MS, end + _AROUND_MS).max() for start, end in edges)
    return ["noise" if peak - floor < _LEAST_CLEARANCE_DB else "" for peak in peaks]
