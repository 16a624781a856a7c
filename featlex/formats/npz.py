"""NumPy's archives, with a JSON header among the arrays. Models, checkpoints and the parsers' tables are such files."""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from featlex.errors import FeatlexError
from featlex.files.inputs import note_input
from featlex.files.reading import check_version
from featlex.files.writing import atomic

DAMAGE = OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile, zlib.error
"""What reading a damaged one may raise."""


def write_npz(path: Path, header: Mapping[str, Any], arrays: Mapping[str, Any], *, compressed: bool = False) -> None:
    contents: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays}
    save = np.savez_compressed if compressed else np.savez
    # On a full disk, zipfile would print a second error as it closed.
    packed = io.BytesIO()
    save(packed, **contents)
    with atomic(path) as stream:
        stream.write(packed.getbuffer())


def npz_header(arrays: Mapping[str, Any]) -> Any:
    return json.loads(arrays["header"].tobytes())


@contextmanager
def reading_npz(path: Path, newest: int, kind: str) -> Iterator[tuple[Any, Mapping[str, Any]]]:
    """An archive's header and arrays. Any of `DAMAGE` inside the block means that the file is not of this `kind`."""
    note_input(path)
    try:
        with np.load(path, allow_pickle=False) as arrays:
            header = npz_header(arrays)
            check_version(header["version"], newest, path)
            yield header, arrays
    except DAMAGE:
        raise FeatlexError(f"is not {kind}, or is damaged", path) from None
