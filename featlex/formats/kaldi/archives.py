"""Binary archives of matrices.

kaldiio's own loaders would run a command or unpickle an object if a file asked them to, so only its matrix
reader and writer are used.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from io import FileIO
from itertools import groupby
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from kaldiio import matio
from numpy.typing import NDArray

from featlex.arrays import Ints
from featlex.errors import FeatlexError
from featlex.formats.files import reason
from featlex.formats.kaldi.tables import read_table


class Location(NamedTuple):
    archive: Path
    offset: int

    def __str__(self) -> str:
        return f"{self.archive}:{self.offset}"


def append_matrix(stream: BinaryIO, key: str, matrix: NDArray[np.float32]) -> int:
    """Write an entry, and return the offset that a script file gives for it."""
    stream.write(f"{key} ".encode())
    offset = stream.tell()
    matio.write_array(stream, matrix)
    return offset


def read_script(path: Path) -> dict[str, Location]:
    locations = {}
    for key, row in read_table(path).items():
        archive, _, offset = row.value.rpartition(":")
        if not archive or not offset.isdecimal():
            raise FeatlexError("expected 'utterance archive:offset'", path, row.line)
        locations[key] = Location(Path(archive), int(offset))
    return locations


def read_stacked(locations: Sequence[Location], bounds: Ints, width: int) -> NDArray[np.float32]:
    """The matrices one below the other. Number i must fill rows `bounds[i]` up to `bounds[i + 1]`."""
    stack = np.empty((bounds[-1], width), "<f4")
    for archive, group in groupby(enumerate(locations), lambda pair: pair[1].archive):
        try:
            with archive.open("rb", buffering=0) as stream:
                for index, (_, offset) in group:
                    if not _read_into(stack[bounds[index] : bounds[index + 1]], stream, offset):
                        raise FeatlexError(f"has no sound matrix at byte {offset}", archive)
        except OSError as error:
            raise FeatlexError(f"cannot be read: {reason(error)}", archive) from None
    return stack


def _read_into(rows: NDArray[np.float32], stream: FileIO, offset: int) -> bool:
    """Single precision goes straight into place, since every pass of training reads it all."""
    header = struct.pack("<6sibi", b"\0BFM \4", len(rows), 4, rows.shape[1])
    try:
        stream.seek(offset)
        if stream.read(len(header)) == header:
            whole = stream.readinto(rows.data) == rows.nbytes
        else:
            stream.seek(offset)
            matrix = matio.read_matrix_or_vector(stream)
            if whole := matrix.shape == rows.shape:
                rows[:] = matrix
    except (AssertionError, ValueError, OverflowError, MemoryError, struct.error):
        return False
    return bool(whole and np.isfinite(rows).all())
