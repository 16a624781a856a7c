"""Estimating transforms from alignments: one for all the features, and one for each speaker."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from featlex.acoustic import transforms
from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.acoustic.transforms import RowStatistics
from featlex.arrays import Bools, Floats, Ints
from featlex.features.archive import Features
from featlex.formats.kaldi.data import read_speakers
from featlex.hmm.topology import NON_SPEECH
from featlex.model.storage import Model

_SPEAKER_FRAMES = 30_000
_ROTATION_FRAMES = 400_000
"""More would change a transform too little for their time, so only every nth is taken."""


class Heard(NamedTuple):
    """Some frames of a shard's stack, in order, and their states."""

    frames: Ints
    states: Ints


def speech_states(states: Sequence[str]) -> Bools:
    """Pauses count for no transform."""
    return np.array([state not in NON_SPEECH for state in states])


def seen_by(model: Model, features: Features, speakers: Mapping[str, Floats] | None = None) -> Features:
    """The features in the model's space, under these speakers' transforms or else those that it was trained with."""
    speakers = model.speakers if speakers is None else speakers
    names = read_speakers(features.folder, features.lengths) if speakers else {}
    return features.through(model.projection, {key: speakers[name] for key, name in names.items() if name in speakers})


def spliced_scatter(statics: int, reach: int, count: int, features: Features, heard: Heard) -> Floats:
    frames = features.split(features.stack()).values()
    stack = np.concatenate([transforms.spliced(each, statics, reach) for each in frames])
    return transforms.scatter(stack[heard.frames], heard.states, count)


def rotation_statistics(mixtures: Mixtures, total: int, features: Features, heard: Heard) -> RowStatistics:
    """`total` counts the frames of all shards."""
    frames, states = (each[:: total // _ROTATION_FRAMES + 1] for each in heard)
    return transforms.rotation_statistics(mixtures, features.stack()[frames], states)


@dataclass(frozen=True)
class Adapter:
    mixtures: Mixtures
    speakers: Mapping[str, str]
    """Of each utterance."""
    frames: Mapping[str, int]
    """Of each speaker."""

    @classmethod
    def of(cls, mixtures: Mixtures, features: Features) -> Adapter:
        speakers = read_speakers(features.folder, features.lengths)
        frames = dict[str, int]()
        for key, length in features.lengths.items():
            frames[speakers[key]] = frames.get(speakers[key], 0) + length
        return cls(mixtures, speakers, frames)

    def statistics(self, features: Features, heard: Heard) -> dict[str, RowStatistics]:
        names, numbers = np.unique([self.speakers[key] for key in features.lengths], return_inverse=True)
        stack = features.stack()
        owners = np.repeat(numbers, list(features.lengths.values()))[heard.frames]
        found = {}
        for number, name in enumerate(names.tolist()):
            own = np.flatnonzero(owners == number)[:: self.frames[name] // _SPEAKER_FRAMES + 1]
            found[name] = transforms.speaker_statistics(self.mixtures, stack[heard.frames[own]], heard.states[own])
        return found

    @staticmethod
    def updated(old: Mapping[str, Floats], parts: Iterable[Mapping[str, RowStatistics]]) -> dict[str, Floats]:
        """From the statistics of features that the `old` transforms had adapted."""
        totals: dict[str, RowStatistics] = {}
        for part in parts:
            totals |= {name: each.plus(totals.get(name)) for name, each in part.items()}
        return {
            name: transforms.composed(transforms.best_transform(totals[name]), old.get(name)) for name in sorted(totals)
        }
