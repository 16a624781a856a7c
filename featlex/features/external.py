"""Features that Kaldi or HTK made. Each command converts them in its own scratch folder, and leaves the originals be.

Kaldi's are taken as its recipes take them: as static coefficients, yet to be normalised and given deltas. HTK's are
taken as they are, or as its TARGETKIND would convert them.
"""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats
from featlex.config import FeatureSettings
from featlex.errors import FeatlexError
from featlex.features.archive import ARCHIVE, Features
from featlex.features.extraction import Read, Steps, Survey, survey, write_archive
from featlex.features.front_ends import (
    KALDI,
    FrontEnd,
    HtkParameters,
    KaldiMatrices,
)
from featlex.features.mfcc import add_deltas
from featlex.files.fingerprints import sighting
from featlex.formats.htk.kinds import Kind
from featlex.formats.kaldi.data import read_speakers
from featlex.formats.kaldi.tables import read_table
from featlex.formats.matrices import file_of, read_matrix
from featlex.jobs.executors import Executor
from featlex.jobs.shards import shards

log = logging.getLogger(__name__)

_SHARD_UTTERANCES = 20, 200
_AS_THEY_ARE = FeatureSettings(deltas=0, normalise="none")


class _Stored(NamedTuple):
    """An utterance in feats.scp. `place` is its file and line, for messages, and `location` is where its matrix is."""

    id: str
    speaker: str
    place: str
    location: str


def has_given(data: Path) -> bool:
    """Whether a data directory's feats.scp lists features that featlex did not make."""
    script = data / "feats.scp"
    return script.exists() and any(f"{ARCHIVE}:" not in row.value for row in read_table(script).values())


def feature_identity(data: Path) -> list[object]:
    """A value that changes when the data directory's features do."""
    if not has_given(data):
        features = Features.open(data)
        return [features.digest, features.lengths]
    script = data / "feats.scp"
    files = dict.fromkeys(file_of(row.value) for row in read_table(script).values())
    return [script, data / "utt2spk", [sighting(file) for file in files]]


def check_given(data: Path, kind: Kind | None, executor: Executor) -> Survey:
    return survey(_groups(data), partial(_matrices, kind), executor)


def open_features(data: Path, steps: Steps, kind: Kind | None, scratch: Path, executor: Executor) -> Features:
    """A data directory's features, whoever made them. `steps` apply to Kaldi's, and `kind` to HTK's."""
    if not has_given(data):
        return Features.open(data)
    groups = _groups(data)
    try:
        from_htk = read_matrix(groups[0][0].location).kind is not None
    except FeatlexError:
        # An unreadable matrix is reported below, with any others.
        from_htk = False
    steps = _AS_THEY_ARE if from_htk else steps
    archive = scratch / ARCHIVE
    locations, digest, found = write_archive(archive, groups, partial(_matrices, kind), steps, scratch, executor)
    front_end: FrontEnd = KaldiMatrices(columns=found.width, deltas=steps.deltas, normalise=steps.normalise)
    if from_htk:
        front_end = HtkParameters(columns=found.width, kind=Kind.parse(found.kind))
    log.info("%s: %s", data / "feats.scp", front_end)
    speakers = {each.id: each.speaker for group in groups for each in group}
    return Features(data, front_end, digest, locations, found.lengths, sighting(archive), speakers)


def require_htk(features: Features, kind: Kind | None) -> None:
    if kind and not isinstance(features.front_end, HtkParameters):
        raise FeatlexError(f"--kind converts HTK's files, but this has {features.front_end}", features.folder)


def _groups(data: Path) -> list[list[_Stored]]:
    """The utterances of feats.scp, in shards for parallel jobs."""
    script = data / "feats.scp"
    rows = read_table(script)
    speakers = read_speakers(data, rows)
    stored = {}
    for key, row in rows.items():
        # The path is absolute because workers on a cluster may start elsewhere.
        location = str(Path(row.value).absolute()) if row.value else ""
        stored[key] = _Stored(key, speakers[key], f"{script}:{row.line}", location)
    groups = shards(dict.fromkeys(rows, 1), *_SHARD_UTTERANCES)
    return [[stored[key] for key in group] for group in groups]


def _matrices(target: Kind | None, group: Sequence[_Stored]) -> Iterator[Read]:
    return (partial(_read, target, stored) for stored in group)


def _read(target: Kind | None, stored: _Stored) -> tuple[Floats, str]:
    frames, kind = read_matrix(stored.location)
    if kind is None or target is None:
        return frames, str(kind or KALDI)
    return _converted(frames, kind, target), str(target)


def _converted(frames: Floats, kind: Kind, target: Kind) -> Floats:
    """HTK features, (frames, dimensions), converted from `kind` to `target`."""
    if kind == target:
        return frames
    needs_mean_back = "Z" in kind.flags and "Z" not in target.flags
    energy_differs = bool((kind.flags ^ target.flags) & {"E", "0"})
    if kind.base != target.base or needs_mean_back or energy_differs or "N" in kind.flags:
        raise FeatlexError(f"is of kind {kind}, from which {target} cannot be made: use HCopy")
    statics = kind.statics(frames.shape[1])
    frames = add_deltas(frames[:, :statics], target.deltas) if target.deltas != kind.deltas else frames.copy()
    if "Z" in target.flags and "Z" not in kind.flags:
        # Each utterance loses its own mean, except in its energy.
        width = statics - 1 if "E" in kind.flags else statics
        centred = frames[:, :width]
        centred -= centred.mean(axis=0)
    if "N" in target.flags:
        return np.delete(frames, statics - 1, axis=1)
    return frames
