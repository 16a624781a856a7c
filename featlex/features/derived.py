"""A network's features, which lie beside a data directory's cepstra in DATA/features/NAME and are computed once."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from featlex.audio.recordings import audio_files, read_recordings
from featlex.errors import FeatlexError
from featlex.features.archive import FEATURE_FILES, Features, listing
from featlex.features.extraction import readers, write_features
from featlex.features.freshness import contents, piped_files
from featlex.features.front_ends import (
    AudioFrontEnd,
)
from featlex.files.fingerprints import digest
from featlex.files.system import is_writable
from featlex.files.writing import Policy, output_folder
from featlex.formats.records import FEATURES, read_record
from featlex.jobs.executors import Executor

log = logging.getLogger(__name__)


def audio_identity(data: Path) -> str:
    """A digest that changes when a data directory's audio does, and not when it is merely copied."""
    if not (data / "wav.scp").exists():
        raise FeatlexError("has no wav.scp, and a network computes its own features from the audio", data)
    return digest([listing(data), contents([*audio_files(data), *piped_files(data)])])


def derived_features(
    data: Path,
    front_end: AudioFrontEnd,
    scratch: Path,
    executor: Executor,
    *,
    commands: bool = False,
    device: str = "cpu",
) -> Features:
    """The features, computed if they are missing or stale: in `scratch`, if DATA cannot be written."""
    store = data / "features" / f"{front_end.coefficients}-{digest(sorted(front_end.record().items()))[:8]}"
    record = {"front_end": front_end.record(), "audio": audio_identity(data)}
    if _is_current(store, record):
        return Features.open(data, store)
    if not is_writable(store):
        log.info("%s cannot be written, so these features are not kept", store.parent)
        store = scratch / store.name
    with output_folder(store, "features", Policy(overwrite=True, consulted=FEATURE_FILES)) as output:
        if _is_current(store, record):
            output.leave_as_it_is()
        else:
            recordings = read_recordings(data, commands=commands)
            write_features(
                data, store, recordings, partial(readers, front_end, device=device), front_end, record, executor
            )
    return Features.open(data, store)


def _is_current(store: Path, wanted: Mapping[str, Any]) -> bool:
    try:
        record = read_record(store, FEATURES)
    except FeatlexError:
        return False
    return all(record.get(key) == value for key, value in wanted.items())
