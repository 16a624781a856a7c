"""Parameter files, and the scripts that list them."""

from __future__ import annotations

import os
import re
import struct
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import numpy as np
from numpy.typing import NDArray

from featlex.arrays import Floats
from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.formats.htk.kinds import CHECKSUM, COMPRESSED, Kind

_HEADER = struct.Struct(">iihH")
"""Frames, their period in units of 100 ns, bytes a frame, and the kind."""
_PERIOD = 100_000
_MODULUS = 36897
_FULL_SCALE = 32767
_SCALE_FRAMES = 4
"""A compressed file counts its two vectors of floats as so many frames."""
_FILE = re.compile(r""""([^"]+)"|'([^']+)'|(\S+)""")
_ENTRY = re.compile(r"(?:(?P<name>[^=]+)=)?(?P<path>.+?)(?:\[(?P<first>\d+),(?P<last>\d+)\])?")


def packed(frames: Floats, kind: Kind, *, compress: bool = False, checksum: bool = False) -> bytes:
    """A whole file of frames that are 10 ms apart."""
    if compress:
        low = frames.min(axis=0).astype(np.float64)
        high = frames.max(axis=0).astype(np.float64)
        scales = (2 * _FULL_SCALE / np.where(high - low > 1e-20, high - low, 2 * _FULL_SCALE)).astype(">f4")
        shifts = (scales * (high + low) / 2).astype(">f4")
        stored = np.rint(frames * scales.astype(np.float64) - shifts).clip(-_FULL_SCALE, _FULL_SCALE).astype(">i2")
        body = b"".join([scales.tobytes(), shifts.tobytes(), stored.tobytes()])
    else:
        body = frames.astype(">f4").tobytes()
    count = len(frames) + _SCALE_FRAMES * compress
    code = kind.code | COMPRESSED * compress | CHECKSUM * checksum
    return _HEADER.pack(count, _PERIOD, len(body) // count, code) + body + (_checksum(body) if checksum else b"")


def unpacked(data: bytes) -> tuple[NDArray[np.float32], Kind]:
    """The frames of a file, in HTK's byte order or the other. The caller names the file in an error."""
    if len(data) < _HEADER.size:
        raise FeatlexError("is too short for an HTK parameter file")
    for order in "><":
        count, period, size, code = struct.unpack_from(order + _HEADER.format[1:], data)
        if count > 0 and size > 0 and len(data) == _HEADER.size + count * size + 2 * bool(code & CHECKSUM):
            break
    else:
        count, _, size, _ = _HEADER.unpack_from(data)
        raise FeatlexError(
            f"is cut short, or is no HTK parameter file: its header promises {count} frames of {size} bytes, "
            f"and {len(data) - _HEADER.size} bytes follow"
        )
    kind = Kind.of_code(code)
    if period != _PERIOD:
        cause = f"has a frame every {period / 10_000:g} ms, and featlex needs one every 10"
        raise FeatlexError(f"{cause}: run HCopy with TARGETRATE = {_PERIOD}")
    body = data[_HEADER.size : _HEADER.size + count * size]
    if code & CHECKSUM and order == ">" and data[-2:] != _checksum(body):
        raise FeatlexError("is damaged: its checksum is wrong")
    if size % (2 if code & COMPRESSED else 4) or (code & COMPRESSED and count <= _SCALE_FRAMES):
        raise FeatlexError(f"is damaged: {count} frames of {size} bytes do not fit its kind")
    with np.errstate(all="ignore"):
        if code & COMPRESSED:
            scales, shifts = np.frombuffer(body, f"{order}f4", size).reshape(2, -1)
            frames = (np.frombuffer(body, f"{order}i2").reshape(count, -1)[_SCALE_FRAMES:] + shifts) / scales
        else:
            frames = np.frombuffer(body, f"{order}f4").reshape(count, -1)
        kind.statics(frames.shape[1])
        return frames.astype(np.float32), kind


def _checksum(body: bytes) -> bytes:
    return (int.from_bytes(body, "big") % _MODULUS).to_bytes(2, "big")


def read_listing(path: Path) -> Iterator[tuple[int, str, str]]:
    """Each file of an HTK script as in Kaldi's feats.scp: its line number, the utterance, and where that lies."""
    for number, text in _script_entries(path):
        entry = _ENTRY.fullmatch(text)
        assert entry
        name = "_".join(PurePosixPath((entry["name"] or entry["path"]).replace("\\", "/")).stem.split())
        if not name:
            raise FeatlexError("expected the name of a parameter file", path, number)
        span = f"[{entry['first']}:{entry['last']}]" if entry["first"] else ""
        yield number, name, f"{Path(entry['path']).absolute()}{span}"


def _script_entries(path: Path) -> Iterator[tuple[int, str]]:
    """HTK divides a script at any white space. Of a line of HCopy's, only the second file has features."""
    for number, line in numbered_lines(read_text(path)):
        files = [line] if os.path.isfile(line) else ["".join(parts) for parts in _FILE.findall(line)]  # noqa: PTH113
        is_copy = len(files) == 2 and files[0].lower().endswith((".wav", ".sph"))
        yield from ((number, file) for file in files[is_copy:])
