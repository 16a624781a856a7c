"""A recording of any length as segments that are short enough to search, cut at pauses."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from featlex.arrays import Floats
from featlex.features.recordings import Cepstra, cepstra_of
from featlex.formats.audio import Span, duration_of
from featlex.formats.kaldi.recordings import Recording

_BLOCK_SECONDS = 600
_OVERLAP_SECONDS = 0.02
"""So that a block has the frames that start in it, and no more."""
_SHORTEST = 1000
_LONGEST = 3500
_PAUSE = 30
"""Frames: of a segment, and of the quiet stretch in whose middle one ends."""
_LEAST_RANGE = 10.0
"""Of c0, which is about 9 dB. Speech varies by far more, and hiss or hum by less."""


def long_cepstra(recording: Recording, front_end: Mapping[str, Any], run: Callable[[str, Path], bytes]) -> Cepstra:
    """A long file is read a block at a time, since its samples are a dozen times the size of its cepstra."""
    seconds = duration_of(recording.audio) if isinstance(recording.audio, Path) and not recording.span else None
    if seconds is None or seconds < 2 * _BLOCK_SECONDS:
        return cepstra_of(recording, front_end, run)
    starts = range(0, int(seconds) - _BLOCK_SECONDS + 1, _BLOCK_SECONDS)
    spans = [*(Span(start, end + _OVERLAP_SECONDS) for start, end in pairwise(starts)), Span(starts[-1])]
    blocks = [cepstra_of(replace(recording, span=span), front_end) for span in spans]
    values = np.concatenate([block.values for block in blocks])
    return Cepstra(values, np.concatenate([block.loudness for block in blocks]), 0.0, blocks[-1].end)


def speech_segments(loudness: Floats) -> list[tuple[int, int]]:
    """The first frame and the end of each. One in which the loudness hardly changes has no speech, and is left out."""
    smooth = np.convolve(loudness, np.ones(_PAUSE), "same")
    cuts = [0]
    while len(loudness) - cuts[-1] > _LONGEST:
        earliest = cuts[-1] + _SHORTEST
        latest = min(cuts[-1] + _LONGEST, len(loudness) - _SHORTEST)
        cuts.append(earliest + int(smooth[earliest:latest].argmin()))
    spans = pairwise([*cuts, len(loudness)])
    return [(start, end) for start, end in spans if np.ptp(loudness[start:end]) >= _LEAST_RANGE]
