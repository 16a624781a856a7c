"""Where a word meets a pause.

A frame's deltas reach 40 ms each way, and the model learned from rooms that echo. So the states at a word's edge take
in some of the pause, and its loudness has to say how much.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from featlex.aligner.tiers import Said, Step
from featlex.arrays import Floats

_RISE = 0.5
"""The edge is where loudness has come this share of the way from the pause's to the greatest in the outer phone."""
_MOST = 8
"""Frames: a long sound that fades is still that sound."""


def tightened(said: Sequence[Said], loudness: Floats) -> list[Said]:
    """With the quiet edges of words given to the pauses beside them. `loudness` is each frame's c0."""
    ends = [0, *(each.end for each in said)]
    starts = [*(each.start for each in said), len(loudness)]
    pauses = [loudness[start:end] for start, end in zip(ends, starts, strict=True)]
    found = []
    for each, before, after in zip(said, pauses, pauses[1:], strict=False):
        if not each.steps:
            found.append(each)
            continue
        steps = _mirrored(_later(each.steps, loudness, before), len(loudness))
        steps = _mirrored(_later(steps, loudness[::-1], after), len(loudness))
        found.append(each._replace(start=steps[0].start, end=steps[-1].end, steps=steps))
    return found


def _later(steps: Sequence[Step], loudness: Floats, pause: Floats) -> Sequence[Step]:
    """The first phone starts later. It ends where it did, and each of its steps keeps a frame."""
    if not len(pause):
        return steps
    first = [step for step in steps if step.phone == steps[0].phone]
    own = loudness[first[0].start : first[-1].end]
    floor = np.median(pause)
    quiet = int(np.argmax(own >= floor + _RISE * (own.max() - floor)))
    if (shift := min(quiet, _MOST, len(own) - len(first))) <= 0:
        return steps
    start = first[0].start + shift
    moved = [
        step._replace(start=max(step.start, start + place), end=max(step.end, start + place + 1))
        for place, step in enumerate(first)
    ]
    return [*moved, *steps[len(first) :]]


def _mirrored(steps: Sequence[Step], length: int) -> list[Step]:
    return [step._replace(start=length - step.end, end=length - step.start) for step in reversed(steps)]
