"""The sound of MP3, m4a and video files, and of whatever libsndfile cannot read, through PyAV.

These cannot be read exactly from the middle, and may not know their own length. So one is decoded whole, into a
temporary file, and the latest few are kept for a recording's further segments.
"""

from __future__ import annotations

import logging
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np
import soxr

from featlex.audio.timestamps import timed_frames
from featlex.audio.waveforms import BLOCK, Samples, Source, check_rate, identity, opened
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
    "format_whitelist": "mp3,mov,aac,asf,amr,matroska,avi,mpeg,mpegts,flv,ogg,wav,w64,flac,caf,aiff,au,nistsphere",
    "protocol_whitelist": "none",
}
"""A playlist in disguise must not make FFmpeg open other files or addresses."""
_IN_MEMORY = 1 << 24

_decoding = threading.Lock()


class Decoded:
    """Some channels of samples, which several threads may read."""

    is_cut_short = False

    def __init__(self, blocks: Iterator[Samples], rate: int) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self.rate = rate
        self.frames = 0
        self.channels = 1
        for block in blocks:
            self._file.write(block.tobytes())
            self.frames += len(block)
            self.channels = block.shape[1]

    def blocks(self, first: int, end: int) -> Iterator[Samples]:
        """Each is (samples, channels)."""
        size = 4 * self.channels
        for start in range(first, end, BLOCK):
            with self._lock:
                self._file.seek(start * size)
                data = self._file.read(min(end - start, BLOCK) * size)
            yield np.frombuffer(data, np.float32).reshape(-1, self.channels)


def lasts_over(seconds: float, source: Source, name: str) -> bool:
    """Nothing is decoded. A header's length may be a guess, so the packets must bear it out."""
    import av

    with _container(source, name) as container:
        if container.duration and container.duration <= seconds * av.time_base:
            return False
        end = seconds + (container.start_time or 0) / av.time_base
        packets = container.demux(container.streams.audio[0])
        return any(packet.pts and packet.pts * float(packet.time_base) > end for packet in packets)


def decoded(source: Source, name: str, rate: int, *, unfinished: bool = False) -> Decoded:
    """An `unfinished` WAV file is read to its end, whatever its header says."""
    # The threads that want the segments of one recording wait for the first.
    with _decoding:
        return _decoded(source, name, rate, unfinished, identity(source))


@lru_cache(maxsize=4)
def _decoded(source: Source, name: str, rate: int, unfinished: bool, _identity: object) -> Decoded:
    if unfinished:
        log.warning("%s: its header gives fewer samples than it holds, so it is read to its end", name)
    options = {"ignore_length": "1"} if unfinished else {}
    with _container(source, name) as container:
        # The parser would hide the damaged bytes that were passed over.
        if container.format.name == "aac":
            options["fflags"] = "+noparse+nofillin"
    with _container(source, name, **options) as container:
        if len(container.streams.audio) > 1:
            log.warning("%s: has %d sound tracks, and the first is read", name, len(container.streams.audio))
        return Decoded(_resampled(timed_frames(container, name), name, rate), rate)


@contextmanager
def _container(source: Source, name: str, **options: str) -> Iterator[Any]:
    import av

    try:
        with (
            opened(source) as stream,
            av.open(stream, "r", options=_OPTIONS | options, metadata_errors="ignore") as own,
        ):
            if not own.streams.audio:
                raise FeatlexError("has no sound track", name)
            if own.streams.audio[0].codec_context is None:
                raise FeatlexError("has a coding of sound that FFmpeg does not know, or is damaged", name)
            yield own
    except av.error.PatchWelcomeError:
        cause = "joins unlike streams, or has a rare coding: save it as WAV from an audio editor"
        raise FeatlexError(cause, name) from None
    except (av.FFmpegError, ValueError) as error:
        raise FeatlexError(f"cannot be read as audio: {reason(error)}", name) from None


def _resampled(frames: Iterator[tuple[float, Any]], name: str, rate: int) -> Iterator[Samples]:
    """Each frame comes with the seconds of silence before it. Where streams were joined, the first one's channels
    are kept."""
    import av

    layout = None
    for (own_rate, *_), run in groupby(frames, _coding):
        check_rate(own_rate, name)
        converter = None
        for silence, frame in run:
            if converter is None:
                layout = layout or frame.layout
                channels = len(layout.channels)
                converter = av.AudioResampler("fltp", layout, own_rate)
                resampler = soxr.ResampleStream(own_rate, rate, channels)
            missing = round(silence * own_rate)
            for start in range(0, missing, BLOCK):
                yield resampler.resample_chunk(np.zeros((min(missing - start, BLOCK), channels), np.float32))
            for each in converter.resample(frame):
                yield resampler.resample_chunk(np.ascontiguousarray(each.to_ndarray().T))
        yield resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True)


def _coding(timed: tuple[float, Any]) -> tuple[int, str, str]:
    _, frame = timed
    return frame.sample_rate, frame.layout.name, frame.format.name
