"""Binary archives of matrices.

Single precision, which is all that featlex writes, is handled here. Double precision and compressed matrices are left
to kaldiio, which is imported only for them, since its licence allows nothing but evaluation. Its own loaders would
run a command or unpickle an object if a file asked them to, so only its matrix reader is used.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from featlex.arrays import Ints
from featlex.errors import FeatlexError
from featlex.files.reading import reason
from featlex.formats.kaldi.tables import read_table

_SINGLE = b"\0BFM \4"
_HEADER = struct.Struct("<6sibi")
"""A matrix's header: the mark above, the rows, the bytes in the next number, and the columns."""
_OTHER_KINDS = b"\0BDM ", b"\0BCM ", b"\0BCM2 ", b"\0BCM3 "


class Location(NamedTuple):
    archive: Path
    offset: int

    def __str__(self) -> str:
        return f"{self.archive.as_posix()}:{self.offset}"


def append_matrix(stream: BinaryIO, key: str, matrix: NDArray[np.float32]) -> int:
    """Write an entry, and return the offset that a script file gives for it."""
    stream.write(f"{key} ".encode())
    offset = stream.tell()
    rows, columns = matrix.shape
    stream.write(_HEADER.pack(_SINGLE, rows, 4, columns))
    stream.write(matrix.astype("<f4", copy=False).tobytes())
    return offset


def read_binary(stream: BinaryIO) -> NDArray[Any] | None:
    """The matrix that starts where the stream stands, or None if no sound one does."""
    start = stream.tell()
    head = stream.read(_HEADER.size)
    try:
        if head.startswith(_SINGLE):
            _, rows, size, columns = _HEADER.unpack(head)
            if size == 4 and min(rows, columns) >= 0:
                data = bytearray(_Bounded(stream).read(4 * rows * columns))
                return np.frombuffer(data, "<f4").reshape(rows, columns)
        elif head.startswith(_OTHER_KINDS):
            stream.seek(start)
            return _through_kaldiio(stream)
    except (AssertionError, ValueError, OverflowError, struct.error):
        pass
    return None


def _through_kaldiio(stream: BinaryIO) -> NDArray[Any]:
    try:
        from kaldiio import matio
    except ImportError as error:
        raise FeatlexError(
            f"compressed and double-precision matrices need kaldiio, which does not import ({error}): "
            "install it, or let copy-feats write them plainly"
        ) from None
    with np.errstate(all="ignore"):
        return np.asarray(matio.read_matrix_or_vector(_Bounded(stream)))


class _Bounded:
    """A damaged size must not make a reader ask for more bytes than the file has."""

    def __init__(self, stream: BinaryIO) -> None:
        start = stream.tell()
        self._end = stream.seek(0, io.SEEK_END)
        self._stream = stream
        stream.seek(start)

    def read(self, size: int) -> bytes:
        if not 0 <= size <= self._end - self._stream.tell():
            raise ValueError("cut short")
        return self._stream.read(size)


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


def _read_into(rows: NDArray[np.float32], stream: io.FileIO, offset: int) -> bool:
    """Single precision goes straight into place, since every pass of training reads it all."""
    header = _HEADER.pack(_SINGLE, len(rows), 4, rows.shape[1])
    try:
        stream.seek(offset)
        if stream.read(len(header)) == header:
            whole = stream.readinto(rows.data) == rows.nbytes
        else:
            stream.seek(offset)
            matrix = read_binary(stream)
            if matrix is None or matrix.shape != rows.shape:
                return False
            rows[:] = matrix
            whole = True
    except (ValueError, OverflowError):
        return False
    return bool(whole and np.isfinite(rows).all())
