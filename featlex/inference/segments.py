"""Where a recording of any length has speech, judged without a model; and segments short enough to search."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from featlex.arrays import Bools, Floats
from featlex.audio.decoding import Span, header_of
from featlex.audio.recordings import Recording
from featlex.features.cues import Cues
from featlex.features.front_ends import (
    AudioFrontEnd,
)
from featlex.features.recordings import Cepstra, cepstra_of

_BLOCK_SECONDS = 120
_OVERLAP_SECONDS = 0.02
"""So that a block has the frames that start in it, and no more."""
_SHORTEST = 1000
_LONGEST = 3500
_PAUSE = 30
"""Frames: of a segment, and of the quiet stretch in whose middle one ends."""
_LONG_SILENCE = 200
_MARGIN = 15
_CLICK = 5
"""Frames: of a silence that is not searched, of what is kept at its edges, and of a sound too short to be speech."""
_LEAST_RANGE = 10.0
"""Of c0, which is about 9 dB. Speech varies by far more, and hiss or hum by less."""
_LEAST_SPEECH_RANGE = 6.0
"""The same for a whole recording."""
_LEAST_SLOW_SHARE = 0.25
"""Of the spectrum's variance, what a mean over 100 ms keeps: 0.14 for hiss, and 0.36 for speech 5 dB below hiss."""
_ROUNDING = 1e-3
_SHORTEST_JUDGED = 40


def long_cepstra(
    recording: Recording, front_end: AudioFrontEnd, run: Callable[[str, Path], bytes], *, cues: bool = False
) -> Cepstra:
    """A long file is read a block at a time, since its samples are a dozen times the size of its cepstra."""
    first, last, channel = recording.span or Span()
    rate = front_end.sample_rate
    may_be_long = isinstance(recording.audio, Path) and (last is None or last - first >= 2 * _BLOCK_SECONDS)
    header = header_of(recording.file, rate) if recording.file and may_be_long else None
    seconds = min(header.seconds, last or math.inf) - first if header else 0
    if seconds < 2 * _BLOCK_SECONDS:
        return cepstra_of(recording, front_end, run, cues=cues)
    starts = [first + start for start in range(0, int(seconds) - _BLOCK_SECONDS + 1, _BLOCK_SECONDS)]
    spans = [Span(start, end + _OVERLAP_SECONDS, channel) for start, end in pairwise(starts)]
    blocks = [
        cepstra_of(replace(recording, span=span), front_end, cues=cues)
        for span in (*spans, Span(starts[-1], last, channel))
    ]
    values = np.concatenate([block.values for block in blocks])
    joined = Cues.joined([block.cues for block in blocks if block.cues], 1000 * _BLOCK_SECONDS) if cues else None
    return Cepstra(values, np.concatenate([block.loudness for block in blocks]), first, blocks[-1].end, joined)


def has_speech(cepstra: Cepstra) -> bool:
    """False for silence, hiss or hum, whose loudness and spectrum are steady. A very short sound may be one vowel."""
    loudness = cepstra.loudness
    if len(loudness) < _SHORTEST_JUDGED:
        return bool(np.ptp(loudness) > 0)
    if np.ptp(np.median(sliding_window_view(loudness, 2 * _CLICK - 1), axis=1)) >= _LEAST_SPEECH_RANGE:
        return True
    smooth = sliding_window_view(cepstra.values, 2 * _CLICK, axis=0).mean(axis=-1)
    return bool(smooth.var(axis=0).sum() > _LEAST_SLOW_SHARE * cepstra.values.var(axis=0).sum() + _ROUNDING)


def steady_frames(loudness: Floats) -> Bools:
    """Those of the long silences."""
    steady = np.ones(len(loudness), bool)
    for first, end in _sounds(loudness):
        steady[first:end] = False
    return steady if np.count_nonzero(steady) > _LONG_SILENCE // 2 else np.zeros_like(steady)


def speech_segments(loudness: Floats) -> list[tuple[int, int]]:
    """The first frame and the end of each. Long silences are left out, as is a segment of steady loudness."""
    spans = (span for first, end in _sounds(loudness) for span in pairwise(_cuts(loudness, first, end)))
    return [(first, end) for first, end in spans if np.ptp(loudness[first:end]) >= _LEAST_RANGE]


def _sounds(loudness: Floats) -> list[tuple[int, int]]:
    """What lies between the long silences, with a margin. A held vowel is as steady as they are, but it is loud."""
    if len(loudness) < _LONG_SILENCE:
        return [(0, len(loudness))]
    windows = sliding_window_view(loudness, _LONG_SILENCE)
    peaks = windows.max(axis=1)
    is_silence = (peaks - windows.min(axis=1) < _LEAST_RANGE) & (peaks < loudness.max() - _LEAST_RANGE)
    is_sound = np.convolve(is_silence, np.ones(_LONG_SILENCE)) == 0
    edges = np.flatnonzero(np.diff(is_sound, prepend=False, append=False)).reshape(-1, 2).tolist()
    return [_with_margins(loudness, first, end) for first, end in edges if end - first > _CLICK]


def _with_margins(loudness: Floats, first: int, end: int) -> tuple[int, int]:
    """A silence far below the sound's own pauses is an editor's. It holds no weak consonant, and fits no model."""
    floor = np.percentile(loudness[first:end], 2) - _LEAST_RANGE
    before = max(first - _MARGIN, 0)
    kept = before + np.flatnonzero(loudness[before : end + _MARGIN] > floor)
    return int(kept[0]), int(kept[-1]) + 1


def _cuts(loudness: Floats, first: int, end: int) -> list[int]:
    """`first`, `end`, and between them the quietest places that keep the segments short."""
    cuts = [first]
    while end - cuts[-1] > _LONGEST:
        earliest = cuts[-1] + _SHORTEST
        latest = min(cuts[-1] + _LONGEST, end - _SHORTEST)
        pauses = sliding_window_view(loudness[earliest:latest], _PAUSE).sum(axis=1)
        cuts.append(earliest + int(pauses.argmin()) + _PAUSE // 2)
    return [*cuts, end]
