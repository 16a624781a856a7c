"""Making a data directory's features.

Cepstra wait on disk until their speaker's mean is known, so no job needs a whole speaker.
"""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from featlex.acoustic.frontend import add_deltas, mfcc, normalise
from featlex.acoustic.kernels import total_moments
from featlex.arrays import Floats
from featlex.config import FrontEnd
from featlex.errors import FeatlexError
from featlex.formats.audio import read_audio
from featlex.formats.files import atomic
from featlex.formats.kaldi.archives import Location, append_matrix
from featlex.formats.kaldi.data import Recording, read_recordings
from featlex.formats.kaldi.tables import read_table, write_table
from featlex.formats.records import FEATURES, write_record
from featlex.formats.scratch import load_rows, save_rows, scratch_folder
from featlex.pipeline.features import ARCHIVE, listing
from featlex.pipeline.jobs import Executor, shards
from featlex.pipeline.stages import sighting

log = logging.getLogger(__name__)

_SHARD_BYTES = 1 << 18, 1 << 23
"""Of audio files: at most some minutes of WAV, or an hour of Opus."""
_ERRORS_SHOWN = 10


def feature_inputs(data: Path, front_end: FrontEnd) -> list[object]:
    return [front_end, listing(data), [sighting(recording.audio) for recording in read_recordings(data)]]


def make_features(data: Path, front_end: FrontEnd, executor: Executor) -> None:
    """Write the archive, feats.scp, utt2num_frames and, last, features.json."""
    script = data / "feats.scp"
    if script.exists() and any(f"{ARCHIVE}:" not in row.value for row in read_table(script).values()):
        raise FeatlexError("lists features that featlex did not make: move it aside, or work on a copy", script)
    recordings, record = read_recordings(data), {"front_end": asdict(front_end), "recordings": listing(data)}
    archive, locations, lengths, digest = (data / ARCHIVE).absolute(), {}, {}, hashlib.sha256()
    with scratch_folder(data) as scratch, atomic(archive) as stream:
        for key, matrix in _matrices(recordings, front_end, scratch, executor):
            locations[key], lengths[key] = Location(archive, append_matrix(stream, key, matrix)), len(matrix)
            digest.update(matrix.data)
    write_table(script, {key: str(location) for key, location in locations.items()})
    write_table(data / "utt2num_frames", {key: str(length) for key, length in lengths.items()})
    write_record(data, FEATURES, {**record, "digest": digest.hexdigest()})
    speakers, minutes = len({each.speaker for each in recordings}), sum(lengths.values()) / 6000
    log.info("%s: %d utterances, %d speakers, %.1f minutes", data, len(lengths), speakers, minutes)


def _matrices(
    recordings: list[Recording], front_end: FrontEnd, scratch: Path, executor: Executor
) -> Iterator[tuple[str, NDArray[np.float32]]]:
    named = {each.id: Recording(each.id, each.speaker, each.audio.absolute()) for each in recordings}
    groups = shards({key: sighting(each.audio)[1] for key, each in named.items()}, *_SHARD_BYTES)
    jobs = [(scratch / str(number), [named[key] for key in group]) for number, group in enumerate(groups)]
    speakers: dict[str, Floats] = {}
    faults = []
    results = (each for part in executor.map(partial(_cepstra, front_end), jobs, "cepstra") for each in part)
    for recording, result in zip(recordings, results, strict=True):
        if isinstance(result, str):
            faults.append(f"{result} (recording {recording.id!r} in wav.scp)")
        else:
            speakers[recording.speaker] = speakers.get(recording.speaker, 0) + result
    if faults:
        more = [f"{len(faults) - _ERRORS_SHOWN} more recordings cannot be used"] * (len(faults) > _ERRORS_SHOWN)
        raise FeatlexError("\n".join(faults[:_ERRORS_SHOWN] + more))
    later = [(path, [speakers[each.speaker] for each in group]) for path, group in jobs]
    matrices = (each for part in executor.map(partial(_finished, front_end), later, "features") for each in part)
    return zip(named, matrices, strict=True)


def _cepstra(front_end: FrontEnd, job: tuple[Path, list[Recording]]) -> list[Floats | str]:
    """Each recording's moments, or what is wrong with it, so that one run shows all there is to mend."""
    results: list[Floats | str] = []
    rows = []
    for recording in job[1]:
        try:
            static = mfcc(read_audio(recording.audio, front_end.sample_rate), front_end.sample_rate, front_end.cepstra)
            if not len(static):
                raise FeatlexError("is shorter than one 25 ms frame", recording.audio)
        except FeatlexError as error:
            results.append(str(error))
        else:
            rows.append([static])
            results.append(total_moments(static))
    if rows:
        save_rows(job[0], rows)
    return results


def _finished(front_end: FrontEnd, job: tuple[Path, list[Floats]]) -> list[NDArray[np.float32]]:
    return [
        add_deltas(normalise(static, speaker, front_end.normalise), front_end.deltas)
        for (static,), speaker in zip(load_rows(job[0]), job[1], strict=True)
    ]
