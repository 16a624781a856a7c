"""Features for recordings that belong to no data directory."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.acoustic.moments import total_moments
from featlex.arrays import Bools, Floats
from featlex.audio.decoding import command_output
from featlex.audio.recordings import Recording
from featlex.features.cues import Cues, cues_of
from featlex.features.encoder import encode
from featlex.features.extraction import samples_of
from featlex.features.front_ends import (
    AudioFrontEnd,
    Encoder,
    FrontEnd,
    Mfcc,
    Spectral,
)
from featlex.features.mfcc import add_deltas, loudness_of, normalise, static_coefficients

_STEP = 0.01
_WINDOW = 0.025
_QUIET = 32.0
_QUIET_SHARE = 0.2
"""A frame is quiet if its c0 is so far below the loud frames', about 29 dB. Read speech has that share of them."""
_REACH = 250
_SPEAKER_WEIGHT = 30
"""In frames, for a local mean."""
_NOISE_FLOOR = 3e-4
"""Of the loudest sample."""


class Cepstra(NamedTuple):
    """An utterance's static coefficients, (frames, D), and where it starts and ends in its recording, in seconds."""

    values: Floats
    loudness: Floats
    """Each frame's c0."""
    start: float
    end: float
    cues: Cues | None = None
    """Only the aligner asks for these."""

    def time(self, frame: int) -> float:
        """When a frame begins: midway between the centres of its window and the one before."""
        if not 0 < frame < len(self.values):
            return self.end if frame else self.start
        return round(self.start + int(frame) * _STEP + (_WINDOW - _STEP) / 2, 5)

    @property
    def centres(self) -> Floats:
        """The middle of each frame's window."""
        return np.round(self.start + _WINDOW / 2 + _STEP * np.arange(len(self.values)), 5)

    def between(self, first: int, end: int) -> Cepstra:
        """Those frames, with the same times."""
        start = round(self.start + first * _STEP, 7)
        return Cepstra(self.values[first:end], self.loudness[first:end], start, self.time(end))


def cepstra_of(
    recording: Recording,
    front_end: AudioFrontEnd,
    run: Callable[[str, Path], bytes] = command_output,
    *,
    cues: bool = False,
) -> Cepstra:
    """`front_end` is a model's. `run` gives the output of a command in wav.scp."""
    spectral = front_end if isinstance(front_end, Spectral) else Mfcc(sample_rate=front_end.sample_rate)
    start = recording.span.start if recording.span else 0.0
    samples = samples_of(recording, front_end.sample_rate, run)
    # No model has heard the digital silence that an editor leaves.
    hiss = np.random.default_rng(0).standard_normal(len(samples), np.float32) * np.abs(samples).max() * _NOISE_FLOOR
    values = static_coefficients(samples + hiss, spectral)
    end = round(start + len(samples) / front_end.sample_rate, 7)
    loudness = loudness_of(values, spectral)
    if isinstance(front_end, Encoder):
        values = encode(samples, front_end)
    return Cepstra(values, loudness, start, end, cues_of(samples, front_end.sample_rate) if cues else None)


def speaker_moments(utterances: Sequence[Cepstra]) -> Floats:
    """For CMVN."""
    values = np.concatenate([each.values for each in utterances])
    quiet, weight = _pauses(np.concatenate([each.loudness for each in utterances]))
    return np.asarray(total_moments(values[~quiet]) + total_moments(values[quiet]) * weight)


def frame_weights(loudness: Floats) -> Floats:
    """How much each frame counts in a mean."""
    quiet, weight = _pauses(loudness)
    return np.where(quiet, weight, 1.0)


def _pauses(loudness: Floats) -> tuple[Bools, float]:
    """The quiet frames, and their weight. They count no more than in training, or they would shift the mean."""
    quiet = loudness < np.percentile(loudness, 98) - _QUIET
    return quiet, min(1, int((~quiet).sum()) * _QUIET_SHARE / (1 - _QUIET_SHARE) / max(int(quiet.sum()), 1))


def local_features(cepstra: Cepstra, weights: Floats, moments: Floats, front_end: FrontEnd) -> Floats:
    """As `features_of`, but each frame loses the weighted mean of those around it. That serves where the voice changes,
    or music takes turns with it. The speaker's `moments` decide where little has weight."""
    values = normalise(cepstra.values, moments, front_end.normalise)
    if front_end.normalise != "none":
        sums = np.cumsum(np.pad(np.column_stack([weights, values * weights[:, None]]), ((1, 0), (0, 0))), axis=0)
        frames = np.arange(len(values))
        near = sums[np.minimum(frames + _REACH, len(values))] - sums[np.maximum(frames - _REACH, 0)]
        values = (values - near[:, 1:] / (near[:, :1] + _SPEAKER_WEIGHT)).astype(np.float32)
    return add_deltas(values, front_end.deltas)


def features_of(cepstra: Cepstra, moments: Floats, front_end: FrontEnd) -> Floats:
    """(frames, D): normalised by a speaker's `moments`, and with deltas."""
    return add_deltas(normalise(cepstra.values, moments, front_end.normalise), front_end.deltas)
