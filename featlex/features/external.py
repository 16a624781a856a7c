"""Features that Kaldi or HTK made. Each command converts them in its own scratch folder, and leaves the originals be.

Kaldi's are taken as its recipes take them: as static coefficients, yet to be normalised and given deltas. HTK's are
taken as they are, or as its TARGETKIND would convert them.
"""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.config import FrontEnd, width_of
from featlex.errors import FeatlexError
from featlex.features.archive import ARCHIVE, Features
from featlex.features.extraction import Read, Survey, survey, write_archive
from featlex.features.mfcc import add_deltas
from featlex.files.fingerprints import sighting
from featlex.formats.htk.kinds import DELTAS, Kind
from featlex.formats.kaldi.data import read_speakers
from featlex.formats.kaldi.tables import read_table
from featlex.formats.matrices import file_of, read_matrix
from featlex.jobs.executors import Executor
from featlex.jobs.shards import shards

log = logging.getLogger(__name__)

KALDI = "Kaldi matrices"
"""The `kind` of a front end for Kaldi's features. HTK's have their parameter kind, and featlex's cepstra have none."""
_SHARD_UTTERANCES = 20, 200
_AS_THEY_ARE = FrontEnd(deltas=0, normalise="none")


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


def open_features(data: Path, front_end: FrontEnd, kind: Kind | None, scratch: Path, executor: Executor) -> Features:
    """A data directory's features, whoever made them. `front_end` applies to Kaldi's, and `kind` to HTK's."""
    if not has_given(data):
        return Features.open(data)
    groups = _groups(data)
    try:
        from_htk = read_matrix(groups[0][0].location).kind is not None
    except FeatlexError:
        # An unreadable matrix is reported below, with any others.
        from_htk = False
    steps = _AS_THEY_ARE if from_htk else front_end
    archive = scratch / ARCHIVE
    locations, digest, found = write_archive(archive, groups, partial(_matrices, kind), steps, scratch, executor)
    record = {"kind": found.kind, "cepstra": found.width, "deltas": steps.deltas, "normalise": steps.normalise}
    log.info("%s: %s", data / "feats.scp", front_end_name(record))
    speakers = {each.id: each.speaker for group in groups for each in group}
    return Features(data, record, digest, locations, found.lengths, sighting(archive), speakers)


def require_htk(features: Features, kind: Kind | None) -> None:
    if kind and not is_htk(features.front_end):
        raise FeatlexError(
            f"--kind converts HTK's files, but this has {front_end_name(features.front_end)}", features.folder
        )


def front_end_name(front_end: Mapping[str, Any]) -> str:
    own = "featlex's filter bank" if front_end.get("coefficients") == "fbank" else "featlex's cepstra"
    kind = front_end.get("kind", own)
    if is_htk(front_end):
        return f"HTK's {kind} of width {width_of(front_end)}"
    return f"{kind} of width {front_end['cepstra']}, deltas {front_end['deltas']}, normalise {front_end['normalise']}"


def statics_of(front_end: Mapping[str, Any]) -> int:
    """How many columns come before the deltas."""
    if not is_htk(front_end):
        return int(front_end["cepstra"])
    kind = Kind.parse(front_end["kind"])
    statics = kind.statics(width_of(front_end))
    # _N leaves out the absolute energy.
    return statics - 1 if "N" in kind.flags else statics


def is_htk(front_end: Mapping[str, Any]) -> bool:
    return bool(front_end.get("kind", KALDI) != KALDI)


def htk_layout(front_end: Mapping[str, Any]) -> tuple[Kind, Ints]:
    """What HTK calls these features, and their columns in its order, which has c0 last."""
    columns = np.arange(width_of(front_end)).reshape(front_end["deltas"] + 1, -1)
    if is_htk(front_end):
        return Kind.parse(front_end["kind"]), columns.ravel()
    deltas = frozenset(DELTAS[: front_end["deltas"]])
    if "kind" in front_end:
        return Kind("USER", deltas), columns.ravel()
    if front_end.get("coefficients") == "fbank":
        return Kind("FBANK", deltas), columns.ravel()
    return Kind("MFCC", deltas | {"0"}), np.roll(columns, -1, axis=1).ravel()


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
