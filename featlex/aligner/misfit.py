"""How badly a recording fits its transcript, and where."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from featlex.acoustic.interface import Scores
from featlex.arrays import Bools, Floats, Ints
from featlex.features.grid import FrameGrid

_STRETCH_SECONDS = 1.5
"""Misfit is averaged over so long."""
_PHONE_SECONDS = 0.08
"""Frames that are so near may be of the same phone. In a single word they would be much of the average."""
_BLOCK = 2000


class Misfit(NamedTuple):
    """How far the log likelihood of the path's states falls below that of each frame's best state, on average, in the
    worst stretch; and the frame in the middle of that stretch."""

    size: float
    frame: int
    evidence: float
    """How much better the path's states fit their own frames than they fit the average frame of other phones. In noise
    it is small, though every state fits about as well as the best."""
    gaps: Floats
    """What each frame falls short by."""


def misfit_of(scores: Scores, scale: float, pdfs: Ints, trained: int, is_speech: Bools, grid: FrameGrid) -> Misfit:
    """`scores` are at that scale. Only their first `trained` pdfs compete, since the others are blends of those."""
    gaps = np.zeros(len(pdfs))
    evidence = 0.0
    for start in range(0, len(pdfs), _BLOCK):
        block = scores.between(start, start + _BLOCK)
        states, columns = np.unique(pdfs[start : start + _BLOCK], return_inverse=True)
        table = block.table(states)
        own = table[np.arange(len(columns)), columns]
        elsewhere = _mean_elsewhere(table, columns, grid.frames(_PHONE_SECONDS))
        evidence += float((own - elsewhere)[is_speech[states][columns]].sum()) / scale
        gaps[start : start + _BLOCK] = (block.table()[:, :trained].max(axis=1) - own) / scale
    width = min(grid.frames(_STRETCH_SECONDS), len(gaps))
    means = np.convolve(gaps, np.ones(width) / width, "valid")
    return Misfit(
        round(float(means.max()), 1), int(means.argmax()) + width // 2, evidence / max(is_speech[pdfs].sum(), 1), gaps
    )


def _mean_elsewhere(table: Floats, columns: Ints, reach: int) -> Floats:
    """For each frame, the mean of its column over the frames that are more than `reach` away, if there are any."""
    sums = np.cumsum(np.pad(table, ((1, 0), (0, 0))), axis=0)
    frames = np.arange(len(table))
    reach = min(reach, len(table) // 4)
    first, end = np.clip([frames - reach, frames + reach + 1], 0, len(table))
    far = sums[-1, columns] - sums[end, columns] + sums[first, columns]
    return np.asarray(far / np.maximum(len(table) - (end - first), 1))
