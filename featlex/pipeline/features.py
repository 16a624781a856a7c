"""A data directory's features: making them, and reading them back."""

from __future__ import annotations

import hashlib
import logging
from collections import defaultdict
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from featlex.acoustic.frontend import add_deltas, mfcc, normalise
from featlex.config import FrontEnd
from featlex.errors import FeatlexError
from featlex.formats.audio import read_audio
from featlex.formats.files import atomic, read_text
from featlex.formats.kaldi.archives import Location, append_matrix, read_matrix, read_script
from featlex.formats.kaldi.data import Recording, read_recordings
from featlex.formats.kaldi.tables import read_table, write_table
from featlex.formats.records import FEATURES, read_record, write_record
from featlex.pipeline.jobs import run

log = logging.getLogger(__name__)

_ARCHIVE = "featlex.ark"


def make_features(data: Path, front_end: FrontEnd, jobs: int) -> None:
    """Write the archive, feats.scp, utt2num_frames and, last, features.json."""
    script = data / "feats.scp"
    if script.exists() and any(f"{_ARCHIVE}:" not in row.value for row in read_table(script).values()):
        raise FeatlexError("lists features that featlex did not make: move it aside, or work on a copy", script)
    speakers = defaultdict(list)
    for recording in read_recordings(data):
        speakers[recording.speaker].append(recording)

    def compute(recordings: list[Recording]) -> dict[str, NDArray[np.float32]]:
        statics = []
        for recording in recordings:
            statics.append(
                mfcc(read_audio(recording.audio, front_end.sample_rate), front_end.sample_rate, front_end.cepstra)
            )
            if not len(statics[-1]):
                raise FeatlexError(
                    f"is shorter than one 25 ms frame; take {recording.id!r} out of wav.scp", recording.audio
                )
        matrices = (add_deltas(static, front_end.deltas) for static in normalise(statics, front_end.normalise))
        return {recording.id: matrix for recording, matrix in zip(recordings, matrices, strict=True)}

    archive, locations, lengths, digest = (data / _ARCHIVE).absolute(), {}, {}, hashlib.sha256()
    with atomic(archive) as stream:
        for matrices in run(compute, list(speakers.values()), jobs, "features"):
            for key, matrix in matrices.items():
                locations[key], lengths[key] = Location(archive, append_matrix(stream, key, matrix)), len(matrix)
                digest.update(matrix.tobytes())
        # From here until the record is written again the files may disagree, and must not pass for finished.
        (data / FEATURES.file).unlink(missing_ok=True)
    write_table(script, {key: str(location) for key, location in locations.items()})
    write_table(data / "utt2num_frames", {key: str(length) for key, length in lengths.items()})
    record = {"front_end": asdict(front_end), "recordings": _listing(data), "digest": digest.hexdigest()}
    write_record(data, FEATURES, record)
    log.info(
        "%s: %d utterances, %d speakers, %.1f minutes", data, len(lengths), len(speakers), sum(lengths.values()) / 6000
    )


def _listing(data: Path) -> str:
    """Changes when the recordings or their speakers do."""
    texts = (read_text(data / name) for name in ("wav.scp", "utt2spk") if (data / name).exists())
    return hashlib.sha256(" ".join(word for text in texts for word in text.split()).encode()).hexdigest()


@dataclass(frozen=True)
class Features:
    """A data directory's features, which stay on disk until asked for."""

    folder: Path
    front_end: dict[str, Any]
    digest: str
    locations: dict[str, Location]
    lengths: dict[str, int]

    @classmethod
    def open(cls, data: Path) -> Features:
        if not (data / FEATURES.file).exists():
            raise FeatlexError("has no features yet: run 'featlex features' on it", data)
        record = read_record(data, FEATURES)
        if (data / "wav.scp").exists() and record["recordings"] != _listing(data):
            raise FeatlexError("its recordings have changed since 'featlex features': run that again", data)
        locations, rows = read_script(data / "feats.scp"), read_table(data / "utt2num_frames")
        if not locations or any(key not in rows or not rows[key].value.isdecimal() for key in locations):
            raise FeatlexError("feats.scp and utt2num_frames disagree: run 'featlex features' again", data)
        # The archive is beside the script file, wherever the folder has been moved or copied to.
        locations = {key: Location(data / place.archive.name, place.offset) for key, place in locations.items()}
        return cls(
            data, record["front_end"], record["digest"], locations, {key: int(rows[key].value) for key in locations}
        )

    def __getitem__(self, key: str) -> NDArray[np.float32]:
        return read_matrix(self.locations[key])
