"""A network's features, which lie beside a data directory's cepstra in DATA/features/NAME and are computed once."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from featlex.audio.recordings import audio_files, read_recordings
from featlex.config import FrontEnd
from featlex.errors import FeatlexError
from featlex.features.archive import FEATURE_FILES, Features, listing
from featlex.features.encoder import encoded
from featlex.features.extraction import cepstra, write_features
from featlex.features.freshness import contents, piped_files
from featlex.files.fingerprints import digest
from featlex.files.system import is_writable
from featlex.files.writing import Policy, output_folder
from featlex.formats.records import FEATURES, read_record
from featlex.jobs.executors import Executor

log = logging.getLogger(__name__)

_BINS = 40


def filter_bank(sample_rate: int) -> dict[str, Any]:
    """The front end of a network that is trained from scratch."""
    return FrontEnd(sample_rate, deltas=0, coefficients="fbank", mel_bins=_BINS).record()


def audio_identity(data: Path) -> str:
    """A digest that changes when a data directory's audio does, and not when it is merely copied."""
    if not (data / "wav.scp").exists():
        raise FeatlexError("has no wav.scp, and a network computes its own features from the audio", data)
    return digest([listing(data), contents([*audio_files(data), *piped_files(data)])])


def derived_features(
    data: Path,
    front_end: Mapping[str, Any],
    scratch: Path,
    executor: Executor,
    *,
    commands: bool = False,
    device: str = "cpu",
) -> Features:
    """They are computed if they are not there, or the audio has changed; in `scratch`, if DATA cannot be written."""
    store = data / "features" / _name(front_end)
    record = {"front_end": dict(front_end), "audio": audio_identity(data)}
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
            if "encoder" in front_end:
                write_features(data, store, recordings, partial(encoded, front_end, device), record, executor)
            else:
                write_features(
                    data, store, recordings, partial(cepstra, FrontEnd.from_record(front_end)), record, executor
                )
    return Features.open(data, store)


def _name(front_end: Mapping[str, Any]) -> str:
    kind = "encoder" if "encoder" in front_end else front_end.get("coefficients", "mfcc")
    return f"{kind}-{digest(sorted(front_end.items()))[:8]}"


def _is_current(store: Path, wanted: Mapping[str, Any]) -> bool:
    try:
        record = read_record(store, FEATURES)
    except FeatlexError:
        return False
    return all(record.get(key) == value for key, value in wanted.items())
