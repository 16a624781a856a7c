"""Where a stage of training has got to, so that it can go on after a kill. Nothing in the file is pickled."""

from __future__ import annotations

import logging
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from featlex.arrays import Floats
from featlex.files.writing import unguarded
from featlex.formats.npz import npz_header, write_npz

log = logging.getLogger(__name__)

_VERSION = 1


class Checkpoint(NamedTuple):
    steps: int
    """How many are done."""
    epochs: list[dict[str, Any]]
    """A row of figures for each that is complete."""
    sums: dict[str, float]
    """The sums of the figures of the epoch that is under way."""
    arrays: Mapping[str, Floats]


def save_checkpoint(path: Path, fingerprint: str, checkpoint: Checkpoint) -> None:
    header = {"version": _VERSION, "fingerprint": fingerprint, "progress": checkpoint[:-1]}
    with unguarded():
        write_npz(path, header, checkpoint.arrays)


def read_checkpoint(path: Path, fingerprint: str) -> Checkpoint | None:
    """The one there, if that same experiment left it."""
    if not path.exists():
        return None
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
            header = npz_header(arrays)
            if (header["version"], header["fingerprint"]) == (_VERSION, fingerprint):
                steps, epochs, sums = header["progress"]
                return Checkpoint(steps, epochs, sums, dict(arrays))
    except (OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile):
        log.warning("%s is damaged, so this stage starts again", path)
    return None
