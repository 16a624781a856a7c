"""Some speakers' recordings in memory, with each speaker's CMVN statistics."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

from featlex.aligner.results import Failure, tried
from featlex.arrays import Floats
from featlex.audio.decoding import command_output
from featlex.audio.recordings import Recording
from featlex.features.archive import Utterance
from featlex.features.extraction import audio_size
from featlex.features.front_ends import (
    AudioFrontEnd,
)
from featlex.features.recordings import Cepstra, cepstra_of, features_of, speaker_moments
from featlex.jobs.executors import Executor
from featlex.jobs.shards import shards

ADAPTATION_FRAMES = 1000
"""A speaker with less speech is not adapted to."""
_BATCH_BYTES = 1 << 23
"""Of audio files."""


_Extract = Callable[[Recording, AudioFrontEnd, Callable[[str, Path], bytes]], Cepstra]


def by_speaker(recordings: Iterable[Recording]) -> dict[str, list[Recording]]:
    speakers: dict[str, list[Recording]] = {}
    for each in recordings:
        speakers.setdefault(each.speaker, []).append(each)
    return speakers


def speaker_batches(recordings: Iterable[Recording]) -> Iterator[list[Recording]]:
    """As many as memory holds with ease. A speaker is never divided."""
    speakers = by_speaker(recordings)
    sizes = {name: sum(map(audio_size, own)) for name, own in speakers.items()}
    for names in shards(sizes, _BATCH_BYTES, _BATCH_BYTES):
        yield [each for name in names for each in speakers[name]]


@dataclass(frozen=True)
class Speech:
    recordings: Sequence[Recording]
    """Those that could be read."""
    failures: Sequence[Failure]
    cepstra: Mapping[str, Cepstra]
    moments: Mapping[str, Floats]
    """By speaker."""
    front_end: AudioFrontEnd

    @classmethod
    def read(
        cls,
        recordings: Sequence[Recording],
        front_end: AudioFrontEnd,
        executor: Executor,
        extract: _Extract = cepstra_of,
    ) -> Speech:
        # The segments of one recording follow each other, so its command need run only once.
        run = lru_cache(maxsize=2)(command_output)

        def read(recording: Recording) -> Cepstra:
            return extract(recording, front_end, run)

        failures = []
        cepstra = {}
        for each, result in zip(recordings, executor.map(partial(tried, read), recordings, "reading"), strict=True):
            if isinstance(result, Failure):
                failures.append(result)
            else:
                cepstra[each.id] = result
        readable = [each for each in recordings if each.id in cepstra]
        speakers = by_speaker(readable)
        moments = {name: speaker_moments([cepstra[each.id] for each in own]) for name, own in speakers.items()}
        return cls(readable, failures, cepstra, moments, front_end)

    def utterance(self, recording: Recording) -> Utterance:
        features = features_of(self.cepstra[recording.id], self.moments[recording.speaker], self.front_end)
        return Utterance(recording.id, recording.speaker, features)

    def adaptable(self) -> list[Recording]:
        """Those whose speaker may have enough speech."""
        return [each for each in self.recordings if self.moments[each.speaker][0] >= ADAPTATION_FRAMES]
