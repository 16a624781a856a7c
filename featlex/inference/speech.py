"""Some speakers' speech in memory, with each speaker's CMVN statistics."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeVar

from featlex.arrays import Floats
from featlex.audio.decoding import command_output
from featlex.audio.recordings import Recording
from featlex.errors import FeatlexError
from featlex.features.archive import Utterance
from featlex.features.encoder import load_encoder
from featlex.features.extraction import audio_size
from featlex.features.front_ends import AudioFrontEnd, Encoder
from featlex.features.recordings import Statics, features_of, speaker_moments, statics_of
from featlex.inference.failures import Failure, within_memory
from featlex.jobs.executors import Executor
from featlex.jobs.shards import shards

_BATCH_BYTES = 1 << 23
"""The size of the audio files that are in memory together."""

_Result = TypeVar("_Result")


class Excerpt(NamedTuple):
    """All or part of a recording, which says who speaks."""

    recording: Recording
    statics: Statics


@dataclass(frozen=True)
class Speech:
    """Named excerpts, which give utterances as a data directory's `Features` do."""

    front_end: AudioFrontEnd
    excerpts: Mapping[str, Excerpt]
    moments: Mapping[str, Floats]
    """Each speaker's CMVN statistics."""

    @classmethod
    def of(cls, front_end: AudioFrontEnd, excerpts: Mapping[str, Excerpt]) -> Speech:
        speakers: dict[str, list[Statics]] = {}
        for recording, statics in excerpts.values():
            speakers.setdefault(recording.speaker, []).append(statics)
        return cls(front_end, excerpts, {name: speaker_moments(own) for name, own in speakers.items()})

    @cached_property
    def lengths(self) -> dict[str, int]:
        return {name: each.statics.frames for name, each in self.excerpts.items()}

    @cached_property
    def speakers(self) -> dict[str, str]:
        return {name: each.recording.speaker for name, each in self.excerpts.items()}

    def utterance(self, name: str) -> Utterance:
        recording, statics = self.excerpts[name]
        return Utterance(name, recording.speaker, features_of(statics, self.moments[recording.speaker], self.front_end))

    def utterances(self) -> list[Utterance]:
        return [self.utterance(name) for name in self.excerpts]

    def only(self, keys: Collection[str]) -> Speech:
        return replace(self, excerpts={name: self.excerpts[name] for name in keys})

    def shards(self, keys: Iterable[str]) -> list[Speech]:
        """One excerpt a job, since threads share the memory."""
        return [self.only([name]) for name in keys]

    def segmented(self) -> Speech:
        """The speech in segments short enough to search. What lies between is left out of the CMVN statistics too."""
        segments = {}
        for name, (recording, statics) in self.excerpts.items():
            for first, end in statics.detector.segments():
                start = first - first % self.front_end.rows_together
                segments[f"{name}\n{start}"] = Excerpt(recording, statics.between(start, end))
        return Speech.of(self.front_end, segments)


def read_speech(
    recordings: Sequence[Recording], front_end: AudioFrontEnd, executor: Executor, *, cues: bool = False
) -> tuple[Speech, list[Failure]]:
    """The recordings that can be read, under their ids, and why the others cannot."""
    if isinstance(front_end, Encoder):
        # A missing encoder is no fault of any recording's, and stops them all.
        load_encoder(front_end)
    # The segments of one recording follow each other, so its command need run only once.
    run = lru_cache(maxsize=2)(command_output)

    def read(recording: Recording) -> Excerpt | Failure:
        try:
            return Excerpt(recording, statics_of(recording, front_end, run, cues=cues))
        except FeatlexError as error:
            return Failure(recording.id, str(error))

    results = list(executor.map(read, recordings, "reading"))
    excerpts = {each.recording.id: each for each in results if isinstance(each, Excerpt)}
    return Speech.of(front_end, excerpts), [each for each in results if isinstance(each, Failure)]


def by_speaker(recordings: Iterable[Recording]) -> dict[str, list[Recording]]:
    speakers: dict[str, list[Recording]] = {}
    for each in recordings:
        speakers.setdefault(each.speaker, []).append(each)
    return speakers


def speaker_batches(recordings: Iterable[Recording]) -> Iterator[list[Recording]]:
    """Batches that memory holds with ease. A speaker is never divided."""
    speakers = by_speaker(recordings)
    sizes = {name: sum(map(audio_size, own)) for name, own in speakers.items()}
    for names in shards(sizes, _BATCH_BYTES, _BATCH_BYTES):
        yield [each for name in names for each in speakers[name]]


def in_batches(
    work: Callable[[Sequence[Recording]], Iterable[_Result | Failure]], found: Sequence[Recording | Failure]
) -> Iterator[_Result | Failure]:
    """The failures among `found`, and then the results of `work` on the recordings, speaker by speaker."""
    yield from (each for each in found if isinstance(each, Failure))
    for batch in speaker_batches(each for each in found if isinstance(each, Recording)):
        yield from within_memory(work, batch)
