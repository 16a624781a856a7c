"""The features that another tool's feats.scp points to: Kaldi's matrices, or HTK's parameter files."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from featlex.errors import FeatlexError
from featlex.files.reading import reason
from featlex.formats.htk.kinds import Kind
from featlex.formats.htk.parameters import unpacked
from featlex.formats.kaldi.archives import read_binary

MAX_COLUMNS = 2000
_LARGEST = 1e12
"""Squares of features are summed in single precision."""
_RANGE = r"(?:(\d{1,9}):(\d{1,9})|:)"
_PLACE = re.compile(rf"(.+?)(?::(\d{{1,18}}))?(?:\[{_RANGE}(?:,{_RANGE})?\])?")
_BINARY = b"\0B"
_SLACK = 3
"""Kaldi lets a range of rows end so many beyond the last."""


class Matrix(NamedTuple):
    frames: NDArray[np.float32]
    kind: Kind | None
    """None for Kaldi's."""


def file_of(place: str) -> Path:
    """The path in `file`, `archive:offset`, or either with `[first:last]` rows or `[first:last,first:last]`."""
    return Path(match[1] if (match := _PLACE.fullmatch(place)) else place)


def read_matrix(place: str) -> Matrix:
    if place.endswith("|") or not (match := _PLACE.fullmatch(place)):
        raise FeatlexError("expected a file, and no command: let copy-feats write these features to an archive")
    path = Path(match[1])
    offset = int(match[2] or 0)
    try:
        with path.open("rb") as stream:
            stream.seek(offset)
            start = stream.read(8)
            stream.seek(offset)
            if start.startswith(_BINARY) or start.lstrip(b" \n").startswith(b"["):
                frames = _kaldi(stream, start.startswith(_BINARY))
                kind = None
            elif match[2]:
                raise FeatlexError(f"has no matrix at byte {offset}")
            else:
                frames, kind = unpacked(stream.read())
    except OSError as error:
        raise FeatlexError(f"cannot be read: {reason(error)}", path) from None
    except FeatlexError as error:
        raise FeatlexError(str(error), path) from None
    rows, columns = (slice(int(match[n]), int(match[n + 1]) + 1) if match[n] else slice(0, None) for n in (3, 5))
    if (rows.stop or 0) > len(frames) + _SLACK or (columns.stop or 0) > frames.shape[1]:
        raise FeatlexError(f"has only {len(frames)} frames of {frames.shape[1]} columns there", path)
    frames = np.ascontiguousarray(frames[rows, columns])
    if not frames.size or frames.shape[1] > MAX_COLUMNS:
        raise FeatlexError(f"has no frames there, or more than {MAX_COLUMNS} columns", path)
    if not (np.abs(frames) < _LARGEST).all():
        raise FeatlexError("holds values that are huge or not numbers", path)
    return Matrix(frames, kind)


def _kaldi(stream: BinaryIO, binary: bool) -> NDArray[np.float32]:
    """A matrix in single or double precision, compressed in any of the three ways, or as text."""
    offset = stream.tell()
    with suppress(ValueError, OverflowError), np.errstate(all="ignore"):
        matrix = read_binary(stream) if binary else _text(stream)
        if matrix is not None and matrix.ndim == 2:
            return np.asarray(matrix, np.float32)
    raise FeatlexError(f"has no sound matrix at byte {offset}")


def _text(stream: BinaryIO) -> NDArray[np.float32]:
    rows = []
    for line in stream:
        if numbers := line.translate(None, b"[]").split():
            rows.append([float(number) for number in numbers])
        if b"]" in line:
            return np.array(rows, np.float32)
    raise ValueError("no closing bracket")
