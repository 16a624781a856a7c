"""The stretches of a recording to give Whisper: speech alone, cut at pauses. On anything else it invents text."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from featlex.arrays import Bools, Floats
from featlex.features.grid import FrameGrid
from featlex.inference.posteriors import TierPosteriors

_PAUSE = "sil"
_SMOOTHING_SECONDS = 0.15
_LONG_PAUSE_SECONDS = 1.5
"""Whisper does not hear a longer pause. A shorter one stays, since it does better on whole sentences."""
_LEAST_SPEECH_SECONDS = 0.15
_MARGIN_SECONDS = 0.4
_SHORTEST_SECONDS = 10.0
_LONGEST_SECONDS = 28.0
"""Longer speech is cut between these, at its clearest pause. Whisper hears at most 30 seconds."""
_CUT_SECONDS = 0.3


def speech_probabilities(posteriors: TierPosteriors) -> tuple[Floats, FrameGrid]:
    """The probability that each frame is speech, by all the tiers, and where the frames lie."""
    tracks = list(posteriors.tracks.values())
    pauses = [track.values[:, track.columns.index(_PAUSE)] for track in tracks]
    return 1 - np.mean(pauses, axis=0), tracks[0].grid


def speech_spans(speech: Floats, grid: FrameGrid) -> Iterator[tuple[int, int]]:
    """Each stretch's first frame and end. `speech` is each frame's probability of being speech."""
    is_speech = _averaged(speech, grid.frames(_SMOOTHING_SECONDS)) > 0.5
    margin = grid.frames(_MARGIN_SECONDS)
    for first, end in _joined_runs(is_speech, grid.frames(_LONG_PAUSE_SECONDS)):
        if is_speech[first:end].sum() >= grid.frames(_LEAST_SPEECH_SECONDS):
            yield from _cut(speech, max(first - margin, 0), min(end + margin, len(speech)), grid)


def _averaged(values: Floats, width: int) -> Floats:
    return np.convolve(values, np.ones(width) / width)[width // 2 :][: len(values)]


def _joined_runs(is_speech: Bools, pause: int) -> list[tuple[int, int]]:
    """The runs of speech, joined across any gap that is no longer than `pause`."""
    frames = np.flatnonzero(is_speech)
    runs = np.split(frames, np.flatnonzero(np.diff(frames) > pause) + 1)
    return [(int(run[0]), int(run[-1]) + 1) for run in runs if len(run)]


def _cut(speech: Floats, first: int, end: int, grid: FrameGrid) -> Iterator[tuple[int, int]]:
    shortest = grid.frames(_SHORTEST_SECONDS)
    longest = grid.frames(_LONGEST_SECONDS)
    start = first
    around = _averaged(speech[first:end], grid.frames(_CUT_SECONDS))
    while end - start > longest:
        earliest = start + shortest
        latest = min(start + longest, end - shortest // 2)
        cut = earliest + int(around[earliest - first : latest - first].argmin())
        yield start, cut
        start = cut
    yield start, end
