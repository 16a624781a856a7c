"""Binary archives of matrices.

kaldiio's own loaders would run a command or unpickle an object if a file asked them to, so only its matrix
reader and writer are used.
"""

from __future__ import annotations

import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from kaldiio import matio
from numpy.typing import NDArray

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


def read_matrix(location: Location) -> NDArray[np.float32]:
    try:
        with location.archive.open("rb") as stream:
            stream.seek(location.offset)
            matrix = np.array(matio.read_matrix_or_vector(stream), dtype=np.float32)
    except OSError as error:
        raise FeatlexError(f"cannot be read: {reason(error)}", location.archive) from None
    except (AssertionError, ValueError, OverflowError, MemoryError, struct.error):
        matrix = np.zeros(0, np.float32)
    if matrix.ndim != 2 or not np.isfinite(matrix).all():
        raise FeatlexError(f"has no sound matrix at byte {location.offset}", location.archive)
    return matrix
