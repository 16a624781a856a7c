"""The sound of m4a, AAC, MP3 and video files, through PyAV.

These cannot be read exactly from the middle, and may not know their own length. So one is decoded whole, into a
temporary file, and the latest few are kept for a recording's further segments.
"""

from __future__ import annotations

import logging
import tempfile
import threading
import weakref
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import soxr
from numpy.typing import NDArray

from featlex.errors import FeatlexError
from featlex.files.reading import reason

log = logging.getLogger(__name__)

SUFFIXES = (
    ".mp3",
    ".m4a",
    ".m4b",
    ".aac",
    ".wma",
    ".amr",
    ".mp4",
    ".mov",
    ".m4v",
    ".mkv",
    ".webm",
    ".avi",
    ".wmv",
    ".mpg",
)

_OPTIONS = {
    "format_whitelist": "mp3,mov,aac,asf,amr,matroska,avi,mpeg,mpegts,flv,ogg,wav",
    "protocol_whitelist": "none",
}
"""A playlist in disguise must not make FFmpeg open other files or addresses."""
_IN_MEMORY = 1 << 24
_LONGEST_LEAD = 3600

_Samples = NDArray[np.float32]
_decoding = threading.Lock()


def is_mp3(head: bytes) -> bool:
    return head.startswith(b"ID3") or (len(head) > 1 and head[0] == 0xFF and head[1] >= 0xE0)


class Decoded:
    """Some channels of samples, which several threads may read."""

    def __init__(self, blocks: Iterator[_Samples]) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self.frames = 0
        self.channels = 1
        for block in blocks:
            self._file.write(block.tobytes())
            self.frames += len(block)
            self.channels = block.shape[1]

    def read(self, first: int, count: int) -> _Samples:
        """(samples, channels)."""
        size = 4 * self.channels
        with self._lock:
            self._file.seek(first * size)
            return np.frombuffer(self._file.read(count * size), np.float32).reshape(-1, self.channels)


def decoded(path: Path, rate: int) -> Decoded:
    status = path.stat()
    # The threads that want the segments of one recording wait for the first.
    with _decoding:
        return _decoded(path, rate, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=4)
def _decoded(path: Path, rate: int, *_identity: int) -> Decoded:
    import av

    try:
        with path.open("rb") as stream, av.open(stream, "r", options=_OPTIONS, metadata_errors="ignore") as container:
            if not container.streams.audio:
                raise FeatlexError("has no sound track", path)
            if len(container.streams.audio) > 1:
                log.warning("%s: has %d sound tracks, and the first is read", path, len(container.streams.audio))
            return Decoded(_resampled(container, path, rate))
    except (av.FFmpegError, ValueError) as error:
        raise FeatlexError(f"cannot be read as audio: {reason(error)}", path) from None


def _resampled(container: Any, path: Path, rate: int) -> Iterator[_Samples]:
    """A sound track that starts after its picture gets silence in front, so that times are the video's."""
    import av

    track = container.streams.audio[0]
    converter = None
    for frame in _frames(container, path):
        if converter is None:
            channels = len(frame.layout.channels)
            converter = av.AudioResampler("fltp", frame.layout, frame.sample_rate)
            resampler = soxr.ResampleStream(frame.sample_rate, rate, channels)
            lead = float((track.start_time or 0) * track.time_base) - (container.start_time or 0) / av.time_base
            yield np.zeros((round(min(max(lead, 0), _LONGEST_LEAD) * rate), channels), np.float32)
        for each in converter.resample(frame):
            yield resampler.resample_chunk(np.ascontiguousarray(each.to_ndarray().T))
    if converter:
        yield resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True)


def _frames(container: Any, path: Path) -> Iterator[Any]:
    import av

    damaged = 0
    for packet in container.demux(container.streams.audio[0]):
        try:
            yield from packet.decode()
        except av.InvalidDataError:
            damaged += 1
    if damaged:
        log.warning("%s: %d damaged packets are left out, so later times may be a little early", path, damaged)
