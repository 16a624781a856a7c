"""Making a data directory's features from its audio.

Statics wait on disk until their speaker's mean is known, so no job needs a whole speaker.
"""

from __future__ import annotations

import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from featlex.acoustic.moments import total_moments
from featlex.arrays import Floats
from featlex.audio.decoding import archived_wave, command_output, decode_audio, read_audio
from featlex.audio.recordings import MIXED, Archived, Recording, read_recordings
from featlex.audio.waveforms import Waveform
from featlex.config import FeatureSettings
from featlex.errors import Faults, FeatlexError
from featlex.features.archive import ARCHIVE, listing
from featlex.features.encoder import encode
from featlex.features.freshness import audio_record, piped_files
from featlex.features.front_ends import (
    AudioFrontEnd,
    Encoder,
    FrontEnd,
    Spectral,
    front_end_for,
)
from featlex.features.mfcc import add_deltas, normalise, static_coefficients
from featlex.features.torchaudio_front_end import check_torchaudio, torchaudio_coefficients
from featlex.files.fingerprints import sighting
from featlex.files.scratch import load_rows, save_rows, scratch_file, scratch_folder
from featlex.files.writing import atomic
from featlex.formats.kaldi.archives import Location, append_matrix
from featlex.formats.kaldi.tables import write_table
from featlex.formats.records import FEATURES, write_record
from featlex.jobs.executors import Executor
from featlex.jobs.shards import shards

log = logging.getLogger(__name__)

_SHARD_BYTES = 1 << 18, 1 << 23
"""The size of a job's audio files: at most some minutes of WAV, or an hour of Opus."""
_BYTES_A_SECOND = 32_000
_USUAL_BYTES = 1 << 17


class Listed(Protocol):
    """An utterance, and the file and line that list it."""

    @property
    def id(self) -> str: ...
    @property
    def speaker(self) -> str: ...
    @property
    def place(self) -> str: ...


_Listed = TypeVar("_Listed", bound=Listed)
Read = Callable[[], tuple[Floats, str]]
"""Gives an utterance's frames, and a name for their kind."""
Reader = Callable[[Sequence[_Listed]], Iterator[Read]]
Steps = FrontEnd | FeatureSettings
"""Either says how frames are normalised, and how many deltas they get."""


class Survey(NamedTuple):
    """The kind and width that all the utterances have, each one's frames, and each speaker's moments."""

    kind: str
    width: int
    lengths: dict[str, int]
    speakers: dict[str, Floats]


class Written(NamedTuple):
    locations: dict[str, Location]
    digest: str
    survey: Survey


def feature_inputs(data: Path, settings: FeatureSettings, *, commands: bool) -> list[object]:
    files = (recording.file for recording in read_recordings(data, commands=commands))
    return [settings, listing(data), [sighting(each) for each in (*files, *piped_files(data)) if each]]


def make_features(
    data: Path, settings: FeatureSettings, executor: Executor, *, commands: bool = False, device: str = "cpu"
) -> None:
    """Write the archive, feats.scp, utt2num_frames and, last, features.json."""
    if settings.library == "torchaudio":
        check_torchaudio(device)
    elif device != "cpu":
        raise FeatlexError(f"only the torchaudio front end runs on {device!r}: give --front-end torchaudio")
    recordings = read_recordings(data, commands=commands)
    front_end = front_end_for(settings)
    read = partial(readers, front_end, library=settings.library, device=device)
    write_features(data, data, recordings, read, front_end, audio_record(data), executor)


def write_features(
    data: Path,
    store: Path,
    recordings: Sequence[Recording],
    read: Reader[Recording],
    front_end: FrontEnd,
    record: Mapping[str, Any],
    executor: Executor,
) -> None:
    """Write the features' files in the folder `store`. `record` has more entries for features.json.

    A user's list of recordings is taken whole or not at all. From one that featlex made of a folder, bad ones are left
    out.
    """
    record = {"front_end": front_end.record(), **record, "recordings": listing(data)}
    with scratch_folder(store) as scratch:
        archive = (store / ARCHIVE).absolute()
        locations, digest, found = write_archive(
            archive, audio_shards(recordings), read, front_end, scratch, executor, lenient=(data / MIXED).exists()
        )
    write_table(store / "feats.scp", {key: str(location) for key, location in locations.items()})
    write_table(store / "utt2num_frames", {key: str(length) for key, length in found.lengths.items()})
    write_record(store, FEATURES, {**record, "digest": digest})
    log.info("%s: %s", store, described(found))


def described(found: Survey) -> str:
    minutes = FrontEnd.grid.seconds(sum(found.lengths.values())) / 60
    return f"{len(found.lengths)} utterances, {len(found.speakers)} speakers, {minutes:.1f} minutes"


def audio_size(recording: Recording) -> int:
    """Roughly, in bytes, without reading it."""
    if recording.span and recording.span.end:
        return round((recording.span.end - recording.span.start) * _BYTES_A_SECOND)
    return sighting(recording.audio)[1] if isinstance(recording.audio, Path) else _USUAL_BYTES


def audio_shards(recordings: Sequence[Recording]) -> list[list[Recording]]:
    named = {each.id: each for each in recordings}
    groups = shards({each.id: audio_size(each) for each in recordings}, *_SHARD_BYTES)
    return [[named[key] for key in group] for group in groups]


def readers(
    front_end: AudioFrontEnd, recordings: Sequence[Recording], library: str = "numpy", device: str = "cpu"
) -> Iterator[Read]:
    """For each recording, a function that computes its static features."""
    # The segments of one recording follow each other, so its command need run only once.
    run = lru_cache(maxsize=1)(command_output)

    def read(recording: Recording) -> tuple[Floats, str]:
        samples = samples_of(recording, front_end.sample_rate, run)
        if isinstance(front_end, Encoder):
            return encode(samples, front_end, device), "vectors"
        assert isinstance(front_end, Spectral)
        if library == "torchaudio":
            return torchaudio_coefficients(samples, front_end, device), "cepstra"
        return static_coefficients(samples, front_end), "cepstra"

    return (partial(read, recording) for recording in recordings)


def samples_of(recording: Recording, rate: int, run: Callable[[str, Path], bytes] = command_output) -> Floats:
    """A recording's samples at that rate. There are enough for a frame."""
    window = FrontEnd.grid.window
    if isinstance(recording.audio, Path):
        name = str(recording.audio)
        samples = read_audio(recording.audio, rate, recording.span)
    elif isinstance(recording.audio, Waveform):
        name = recording.place
        samples = recording.audio.resampled(rate)
    elif isinstance(recording.audio, Archived):
        name = "{}:{}".format(*recording.audio)
        samples = decode_audio(archived_wave(*recording.audio), name, rate, recording.span)
    else:
        name = "the command's output"
        samples = decode_audio(run(*recording.audio), name, rate, recording.span)
    if len(samples) < int(rate * window):
        raise FeatlexError(
            f"is shorter than one {1000 * window:g} ms frame" if len(samples) else "holds no samples", name
        )
    return samples


def survey(
    groups: Sequence[Sequence[_Listed]],
    read: Reader[_Listed],
    executor: Executor,
    scratch: Path | None = None,
    *,
    lenient: bool = False,
) -> Survey:
    """Read every utterance, and report all the bad ones together. With `scratch`, each group's frames stay there.

    If it is `lenient`, the bad ones are only left out.
    """
    jobs = [(scratch and scratch / str(number), group) for number, group in enumerate(groups)]
    results = (each for part in executor.map(partial(_read_group, read), jobs, "reading") for each in part)
    speakers: dict[str, Floats] = {}
    lengths = {}
    faults = []
    shapes = Counter[tuple[str, int]]()
    for utterance, result in zip((each for group in groups for each in group), results, strict=True):
        if not isinstance(result, str):
            moments = result[0]
            shape = (result[1], len(result[0]) // 2)
            shapes[shape] += 1
            if shape == (first := next(iter(shapes))):
                speakers[utterance.speaker] = speakers.get(utterance.speaker, 0) + moments
                lengths[utterance.id] = round(moments[0])
                continue
        cause = (
            result
            if isinstance(result, str)
            else "has {} of width {}, but the first has {} of {}".format(*shape, *first)
        )
        faults.append(f"{utterance.place}: {utterance.id!r}: {cause}")
    if faults and not (lenient and lengths):
        raise Faults(faults)
    for fault in faults:
        log.warning("left out: %s", fault)
    return Survey(*next(iter(shapes)), lengths, speakers)


def write_archive(
    archive: Path,
    groups: Sequence[Sequence[_Listed]],
    read: Reader[_Listed],
    steps: Steps,
    scratch: Path,
    executor: Executor,
    *,
    lenient: bool = False,
) -> Written:
    """The frames, normalised and with deltas. An archive inside `scratch` appears at once."""
    found = survey(groups, read, executor, scratch, lenient=lenient)
    locations = {}
    digest = hashlib.sha256()
    moments = [[found.speakers[each.speaker] for each in group if each.id in found.lengths] for group in groups]
    jobs = [(scratch / str(number), own) for number, own in enumerate(moments) if own]
    matrices = (each for part in executor.map(partial(_finished, steps), jobs, "features") for each in part)
    with scratch_file(archive) if archive.parent == scratch else atomic(archive) as stream:
        for key, matrix in zip(found.lengths, matrices, strict=True):
            locations[key] = Location(archive, append_matrix(stream, key, matrix))
            digest.update(matrix.data)
    return Written(locations, digest.hexdigest(), found)


def _read_group(read: Reader[_Listed], job: tuple[Path | None, Sequence[_Listed]]) -> list[tuple[Floats, str] | str]:
    """Each utterance's moments and kind, or what is wrong with it."""
    results: list[tuple[Floats, str] | str] = []
    rows = []
    for each in read(job[1]):
        try:
            frames, kind = each()
        except FeatlexError as error:
            results.append(str(error))
        except MemoryError:
            results.append("does not fit in memory: divide it, or try fewer --jobs")
        else:
            rows.append([frames])
            results.append((total_moments(frames), kind))
    if job[0] and len({frames.shape[1] for (frames,) in rows}) == 1:
        save_rows(job[0], rows)
    return results


def _finished(steps: Steps, job: tuple[Path, list[Floats]]) -> list[NDArray[np.float32]]:
    return [
        add_deltas(normalise(static, speaker, steps.normalise), steps.deltas)
        for (static,), speaker in zip(load_rows(job[0]), job[1], strict=True)
    ]
