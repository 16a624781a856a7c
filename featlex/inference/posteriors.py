"""What a network hears on each tier at each frame, with no transcript."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.audio.recordings import Recording
from featlex.features.archive import Utterance
from featlex.inference.adaptation import Adapter, Transforms
from featlex.inference.speech import ADAPTATION_FRAMES, Speech
from featlex.jobs.executors import Executor
from featlex.model.nnet import Hybrid


@dataclass(frozen=True)
class TierPosteriors:
    recording: Recording
    times: Floats
    """The middle of each frame, in seconds."""
    tiers: Mapping[str, Floats]
    """Each is (frames, values), and each of its rows adds up to 1."""
    values: Mapping[str, Sequence[str]]
    """The names of each tier's columns. `sil` is a pause, and `0` means that the tier has no target."""
    vectors: Floats | None = field(default=None, kw_only=True)
    """(frames, width): the network's last layer, if it was asked for."""

    @property
    def columns(self) -> list[str]:
        """Those of `matrix`, such as `velum:N+`."""
        return [f"{tier}:{value}" for tier in self.tiers for value in self.values[tier]]

    @property
    def matrix(self) -> Floats:
        """All the tiers side by side."""
        return np.hstack(list(self.tiers.values()))


def posteriors_of(
    model: Hybrid, speech: Speech, tiers: Sequence[str], executor: Executor, *, vectors: bool = False
) -> Iterator[TierPosteriors]:
    """A speaker who says enough is adapted to first."""
    network = model.acoustic

    def likeliest(transforms: Transforms, recording: Recording) -> list[tuple[Utterance, Ints]]:
        utterance = speech.utterance(recording)
        return [(utterance, network.likeliest_states(utterance.features, transforms.get(recording.speaker)))]

    frames = {name: round(moments[0]) for name, moments in speech.moments.items()}
    adapter = Adapter(network, model.states.speech, frames, ADAPTATION_FRAMES)
    transforms = adapter.estimate(likeliest, speech.adaptable(), executor, 1)

    def heard(recording: Recording) -> TierPosteriors:
        features = speech.utterance(recording).features
        layer = network.vectors(features, transforms.get(recording.speaker))
        found = network.posteriors(layer)
        values = {tier: network.streams[tier] for tier in tiers}
        times = speech.cepstra[recording.id].centres
        kept = {tier: found[tier] for tier in tiers}
        return TierPosteriors(recording, times, kept, values, vectors=layer if vectors else None)

    return executor.map(heard, speech.recordings, "listening")
