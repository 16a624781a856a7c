"""Features for recordings that belong to no data directory."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from featlex.acoustic.moments import total_moments
from featlex.arrays import Bools, Floats
from featlex.audio.decoding import Span, command_output, header_of
from featlex.audio.recordings import Recording
from featlex.audio.speech_detection import SpeechDetector
from featlex.features.cues import Cues, cues_of
from featlex.features.encoder import encode
from featlex.features.extraction import samples_of
from featlex.features.front_ends import (
    AudioFrontEnd,
    Encoder,
    FilterBank,
    FrontEnd,
    Spectral,
)
from featlex.features.grid import FrameGrid, Track
from featlex.features.mfcc import add_deltas, loudness_of, normalise, static_coefficients

_BLOCK_SECONDS = 120
_QUIET = 32.0
_QUIET_SHARE = 0.2
"""A frame is quiet if its c0 is so far below the loud frames', about 29 dB. Read speech has that share of them."""
_REACH_SECONDS = 2.5
_SPEAKER_SECONDS = 0.3
"""A local mean reaches so far each way, and the speaker's mean counts in it as so much speech."""
_QUIET_AND_LOUD = 5, 95
"""Percentiles of the frames' levels."""
_LEAST_JUDGED_SECONDS = 1.5
_CLEAREST_DB = 100.0
"""Sound that is shorter than that counts as so clear."""
_DB_PER_NAT = 10 / math.log(10)
_NOISE_FLOOR = 3e-4
"""The level of added hiss, as a share of the loudest sample."""

_Run = Callable[[str, Path], bytes]


@dataclass(frozen=True, eq=False)
class Statics:
    """A front end's features of some audio, (frames, D), before they are normalised and given deltas."""

    values: Floats
    loudness: Floats
    """Each frame's c0."""
    bands: Floats
    """The usual log filter bank, whatever the `values` are."""
    grid: FrameGrid
    end: float
    """Where the audio ends in its recording, in seconds."""
    cues: Cues | None = None
    """The waveform's cues, which only the aligner asks for."""

    @property
    def frames(self) -> int:
        return len(self.values)

    @property
    def start(self) -> float:
        return self.grid.start

    @property
    def spectra(self) -> Track:
        return Track(self.bands, self.grid, ())

    @cached_property
    def clearance(self) -> float:
        """How far the loud frames are above the quiet ones, in decibels. Noise and echo fill in the quiet ones.

        Long silences do not count. A word or two that are cut close have no quiet frames to judge by, and pass.
        """
        levels = self.bands.mean(axis=1)[~self.detector.steady_frames()]
        if len(levels) < self.grid.frames(_LEAST_JUDGED_SECONDS):
            return _CLEAREST_DB
        quiet, loud = np.percentile(levels, _QUIET_AND_LOUD)
        return float(_DB_PER_NAT * (loud - quiet))

    @cached_property
    def detector(self) -> SpeechDetector:
        return SpeechDetector(self.loudness, self.bands, self.grid.shift)

    def has_speech(self) -> bool:
        return self.detector.has_speech()

    def time(self, frame: int) -> float:
        """When a frame begins. The first and last frames reach to the audio's edges."""
        if not 0 < frame < self.frames:
            return self.end if frame else self.start
        return self.grid.edge(frame)

    def between(self, first: int, end: int) -> Statics:
        """Some of the frames, which keep their times."""
        own = slice(first, end)
        return Statics(
            self.values[own], self.loudness[own], self.bands[own], self.grid.from_frame(first), self.time(end)
        )


def statics_of(
    recording: Recording, front_end: AudioFrontEnd, run: _Run = command_output, *, cues: bool = False
) -> Statics:
    """`run` gives the output of a command in wav.scp.

    A long file is read a block at a time, since its samples are a dozen times the size of its features.
    """
    first, last, channel = recording.span or Span()
    may_be_long = isinstance(recording.audio, Path) and (last is None or last - first >= 2 * _BLOCK_SECONDS)
    header = header_of(recording.file, front_end.sample_rate) if recording.file and may_be_long else None
    seconds = min(header.seconds, last or math.inf) - first if header else 0
    if seconds < 2 * _BLOCK_SECONDS:
        return _block(recording, front_end, run, cues)
    starts = [first + start for start in range(0, int(seconds) - _BLOCK_SECONDS + 1, _BLOCK_SECONDS)]
    # With this overlap, a block has the frames that start in it, and no more.
    overlap = front_end.grid.window - front_end.grid.shift / 2
    spans = [Span(start, end + overlap, channel) for start, end in pairwise(starts)]
    spans.append(Span(starts[-1], last, channel))
    blocks = [_block(replace(recording, span=span), front_end, run, cues) for span in spans]
    values = np.concatenate([block.values for block in blocks])
    loudness = np.concatenate([block.loudness for block in blocks])
    bands = values if front_end == usual_bands(front_end) else np.concatenate([block.bands for block in blocks])
    joined = Cues.joined([block.cues for block in blocks if block.cues], 1000 * _BLOCK_SECONDS) if cues else None
    return Statics(values, loudness, bands, blocks[0].grid, blocks[-1].end, joined)


def _block(recording: Recording, front_end: AudioFrontEnd, run: _Run, cues: bool) -> Statics:
    rate = front_end.sample_rate
    grid = front_end.grid.at(recording.span.start if recording.span else 0.0)
    samples = samples_of(recording, rate, run)
    # No model has heard the digital silence that an editor leaves.
    hiss = np.random.default_rng(0).standard_normal(len(samples), np.float32) * np.abs(samples).max() * _NOISE_FLOOR
    usual = usual_bands(front_end)
    values = bands = static_coefficients(samples + hiss, usual)
    loudness = loudness_of(bands, usual)
    if isinstance(front_end, Encoder):
        values = encode(samples, front_end)
    elif isinstance(front_end, Spectral) and front_end != usual:
        values = static_coefficients(samples + hiss, front_end)
        loudness = loudness_of(values, front_end)
    end = round(grid.start + len(samples) / rate, 7)
    return Statics(values, loudness, bands, grid, end, cues_of(samples, rate) if cues else None)


def usual_bands(front_end: AudioFrontEnd) -> FilterBank:
    """The front end of `Statics.bands`."""
    return FilterBank(sample_rate=front_end.sample_rate)


def long_term_spectrum(statics: Statics) -> tuple[Floats, float]:
    """The mean spectrum of all but the quiet frames, in decibels about its own level; and their seconds."""
    quiet, _ = _pauses(statics.loudness)
    spectrum = _DB_PER_NAT * statics.bands[~quiet].mean(axis=0)
    return spectrum - spectrum.mean(), statics.grid.seconds(int((~quiet).sum()))


def speaker_moments(utterances: Sequence[Statics]) -> Floats:
    """A speaker's CMVN statistics."""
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


def local_features(statics: Statics, weights: Floats, moments: Floats, front_end: FrontEnd) -> Floats:
    """As `features_of`, but each frame loses the weighted mean of those around it. That serves where the voice changes,
    or music takes turns with it. The speaker's `moments` decide where little has weight."""
    values = normalise(statics.values, moments, front_end.normalise)
    if front_end.normalise != "none":
        sums = np.cumsum(np.pad(np.column_stack([weights, values * weights[:, None]]), ((1, 0), (0, 0))), axis=0)
        frames = np.arange(len(values))
        reach = front_end.grid.frames(_REACH_SECONDS)
        near = sums[np.minimum(frames + reach, len(values))] - sums[np.maximum(frames - reach, 0)]
        values = (values - near[:, 1:] / (near[:, :1] + front_end.grid.frames(_SPEAKER_SECONDS))).astype(np.float32)
    return add_deltas(values, front_end.deltas)


def features_of(statics: Statics, moments: Floats, front_end: FrontEnd) -> Floats:
    """(frames, D): normalised by a speaker's `moments`, and with deltas."""
    return add_deltas(normalise(statics.values, moments, front_end.normalise), front_end.deltas)
