"""What a network hears on each tier at each frame, with no transcript."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from featlex.arrays import Floats
from featlex.audio.recordings import Recording
from featlex.features.grid import FrameGrid, Track
from featlex.inference.adaptation import adapt_without_words
from featlex.inference.failures import Failure
from featlex.inference.scores import transform_of
from featlex.inference.speech import read_speech
from featlex.jobs.executors import Executor
from featlex.model.nnet import Hybrid


@dataclass(frozen=True)
class TierPosteriors:
    """`sil` among a tier's values is a pause, and `0` means that the tier has no target."""

    recording: Recording
    tracks: Mapping[str, Track]
    """Each tier's posteriors, by the tier's name. A frame's add up to 1."""
    vectors: Floats | None = field(default=None, kw_only=True)
    """(frames, width): the network's last layer, if it was asked for."""

    @staticmethod
    def of(
        recording: Recording, grid: FrameGrid, tiers: Mapping[str, Floats], values: Mapping[str, Sequence[str]]
    ) -> TierPosteriors:
        """`tiers` has a matrix for each tier, and `values` names the columns."""
        return TierPosteriors(recording, {tier: Track(own, grid, tuple(values[tier])) for tier, own in tiers.items()})

    @property
    def times(self) -> Floats:
        """The middle of each frame, in seconds."""
        return next(iter(self.tracks.values())).times

    @property
    def tiers(self) -> dict[str, Floats]:
        """Each tier's matrix, (frames, values)."""
        return {tier: track.values for tier, track in self.tracks.items()}

    @property
    def values(self) -> dict[str, list[str]]:
        """The names of each tier's columns."""
        return {tier: list(track.columns) for tier, track in self.tracks.items()}

    @property
    def columns(self) -> list[str]:
        """The names of the columns of `matrix`, such as `velum:N+`."""
        return [f"{tier}:{value}" for tier, track in self.tracks.items() for value in track.columns]

    @property
    def matrix(self) -> Floats:
        """All the tiers side by side."""
        return np.hstack(list(self.tiers.values()))


def posteriors_of(
    model: Hybrid, tiers: Sequence[str], executor: Executor, recordings: Sequence[Recording], *, vectors: bool = False
) -> Iterator[TierPosteriors | Failure]:
    """The posteriors of recordings that memory holds together. A speaker who says enough is adapted to first."""
    network = model.acoustic
    speech, failures = read_speech(recordings, model.audio_front_end, executor)
    yield from failures
    adaptations = adapt_without_words(model, speech, executor)

    def posteriors(name: str) -> TierPosteriors:
        recording, statics = speech.excerpts[name]
        utterance = speech.utterance(name)
        layer = network.vectors(utterance.features, transform_of(utterance, adaptations))
        streams = network.posteriors(layer)
        found = TierPosteriors.of(recording, statics.grid, {tier: streams[tier] for tier in tiers}, network.streams)
        return replace(found, vectors=layer) if vectors else found

    yield from executor.map(posteriors, list(speech.excerpts), "listening")
