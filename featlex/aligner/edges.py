"""Where a word meets a pause.

A frame's deltas reach 40 ms each way, and the model learned from rooms that echo. So the states at a word's edge take
in some of the pause, and its loudness has to say how much.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from featlex.arrays import Floats
from featlex.features.grid import FrameGrid
from featlex.graphs.spans import BundleSpan, WordSpan

_RISE_SHARE = 0.5
"""The edge is where loudness has come this share of the way from the pause's to the greatest in the outer phone."""
_MOST_SECONDS = 0.14
"""An edge moves no further for that, since a long sound that fades is still that sound."""
_SILENT_SHARE = 0.25
"""Frames that have not come this share of the way are no sound at all, however many they are."""
_FLOOR_PERCENTILE = 2
_LEAST_PAUSE_SECONDS = 0.03
"""A word may take in all of a short pause at the recording's edge. That percentile of the loudness then stands for the
pause's, if so much of the word is silent by it."""


def tightened(words: Sequence[WordSpan], loudness: Floats, grid: FrameGrid) -> list[WordSpan]:
    """The words, with their quiet edges given to the pauses beside them. `loudness` is each frame's c0."""
    ends = [0, *(each.end for each in words)]
    starts = [*(each.start for each in words), len(loudness)]
    pauses = [loudness[start:end] for start, end in zip(ends, starts, strict=True)]
    found = []
    for each, before, after in zip(words, pauses, pauses[1:], strict=False):
        if not each.bundles:
            found.append(each)
            continue
        bundles = _mirrored(_later(each.bundles, loudness, before, grid), len(loudness))
        bundles = _mirrored(_later(bundles, loudness[::-1], after, grid), len(loudness))
        found.append(each._replace(start=bundles[0].start, end=bundles[-1].end, bundles=bundles))
    return found


def _later(bundles: Sequence[BundleSpan], loudness: Floats, pause: Floats, grid: FrameGrid) -> Sequence[BundleSpan]:
    """The first phone starts later. It ends where it did, and each of its bundles keeps a frame."""
    if not len(pause) and bundles[0].start:
        return bundles
    first = [bundle for bundle in bundles if bundle.phone == bundles[0].phone]
    own = loudness[first[0].start : first[-1].end]
    floor = np.median(pause) if len(pause) else np.percentile(loudness, _FLOOR_PERCENTILE)
    silent, quiet = (
        int(np.argmax(own >= floor + share * (own.max() - floor))) for share in (_SILENT_SHARE, _RISE_SHARE)
    )
    shift = min(max(silent, min(quiet, grid.frames(_MOST_SECONDS))), len(own) - len(first))
    if shift <= 0 or (not len(pause) and silent < grid.frames(_LEAST_PAUSE_SECONDS)):
        return bundles
    start = first[0].start + shift
    moved = [
        bundle._replace(start=max(bundle.start, start + place), end=max(bundle.end, start + place + 1))
        for place, bundle in enumerate(first)
    ]
    return [*moved, *bundles[len(first) :]]


def _mirrored(bundles: Sequence[BundleSpan], length: int) -> list[BundleSpan]:
    return [bundle._replace(start=length - bundle.end, end=length - bundle.start) for bundle in reversed(bundles)]
