"""A model's features for recordings that belong to no data directory."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.acoustic.gmm.kernels import total_moments
from featlex.arrays import Floats
from featlex.errors import FeatlexError
from featlex.features.extraction import samples_of
from featlex.features.mfcc import add_deltas, mfcc, normalise
from featlex.formats.audio import command_output
from featlex.formats.kaldi.recordings import Recording
from featlex.model.storage import Model, searching_model

_STEP = 0.01
_WINDOW = 0.025
_QUIET = 32.0
_QUIET_SHARE = 0.2
"""A frame is quiet if its c0 is so far below the loud frames', about 29 dB. Read speech has that share of them."""
_NOISE_FLOOR = 3e-4
"""Of the loudest sample."""


class Sound(NamedTuple):
    """Its cepstra, and where it starts and ends in its recording, in seconds."""

    cepstra: Floats
    start: float
    end: float

    def time(self, frame: int) -> float:
        """When a frame begins: midway between the centres of its window and the one before."""
        if not 0 < frame < len(self.cepstra):
            return self.end if frame else self.start
        return round(self.start + frame * _STEP + (_WINDOW - _STEP) / 2, 5)


def listening_model(path: Path) -> Model:
    model = searching_model(path)
    if model.imported or "kind" in model.front_end:
        raise FeatlexError("was trained on another tool's features, which featlex cannot make from audio", path)
    return model


def listen(model: Model, recording: Recording, run: Callable[[str, Path], bytes] = command_output) -> Sound:
    rate = model.front_end["sample_rate"]
    start = recording.span.start if recording.span else 0.0
    samples = samples_of(recording, rate, run)
    # No model has heard the digital silence that an editor leaves.
    hiss = np.random.default_rng(0).standard_normal(len(samples), np.float32) * np.abs(samples).max() * _NOISE_FLOOR
    cepstra = mfcc(samples + hiss, rate, model.front_end["cepstra"])
    return Sound(cepstra, start, round(start + len(samples) / rate, 7))


def speaker_moments(sounds: Sequence[Sound]) -> Floats:
    """To normalise with. Long pauses count no more than they did in training, or they would shift the mean."""
    cepstra = np.concatenate([each.cepstra for each in sounds])
    quiet = cepstra[:, 0] < np.percentile(cepstra[:, 0], 98) - _QUIET
    loud = total_moments(cepstra[~quiet])
    pauses = total_moments(cepstra[quiet])
    return np.asarray(loud + pauses * min(1, loud[0] * _QUIET_SHARE / (1 - _QUIET_SHARE) / max(pauses[0], 1)))


def frames_of(model: Model, sound: Sound, moments: Floats) -> Floats:
    frames = add_deltas(normalise(sound.cepstra, moments, model.front_end["normalise"]), model.front_end["deltas"])
    return model.projection(frames) if model.projection else frames
