"""The sound of WAV, FLAC, Ogg and SPHERE files, through libsndfile, which can read just a part of one."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import BinaryIO

import numpy as np
import soundfile

from featlex.audio.waveforms import BLOCK, QUIET, Samples, Source, gain_for, identity, opened
from featlex.files import system

_LEAST_LOST = 4096
"""Fewer bytes than these after the samples may be padding."""
_UNKNOWN_LENGTH = 1 << 62
_DEEP = "FLOAT", "DOUBLE", "PCM_24", "PCM_32"

# libsndfile tells of these three faults only in its log.
_CUT_SHORT = re.compile(r"(?m)^ *(?:data|SSND) : (?!0 |4294967295|2147\d{6})\d+ \(should be|lacks an end-of-stream")
"""A program that writes to a pipe puts zero or a huge size in the header."""
_BROKEN_OGG = re.compile(r"(?i)junk after the last page|\bhole\b|skipped \d+ bytes")
_NO_CHUNK = re.compile(r"(?m)^data : (\d+)\n(?!.*\(.334449)(?:\*\*\*.*\n)?.*(?:Exiting parser|Have 0 marker|denied)")
"""What follows a WAV file's samples is neither a chunk nor an ID3 tag."""


class MisreadError(Exception):
    """libsndfile opens the file, but would lose some of its sound or its times."""


class UnfinishedError(MisreadError):
    """The recorder stopped before it wrote the true size in the header."""


class Sndfile:
    def __init__(self, file: soundfile.SoundFile, source: Source, head: bytes) -> None:
        self._file = file
        self._source = source
        self.frames: int = file.frames
        self.channels: int = file.channels
        self.rate: int = file.samplerate
        promised = re.search(rb"\nsample_count -i (\d{1,18})", head) if file.format == "NIST" else None
        self.is_cut_short = bool(_CUT_SHORT.search(file.extra_info) or (promised and int(promised[1]) > file.frames))

    def blocks(self, first: int, end: int) -> Iterator[Samples]:
        """Each is (samples, channels)."""
        gain = _gain(self._source, identity(self._source)) if self._file.subtype in _DEEP else 1
        if self._file.seekable():
            self._file.seek(first)
        else:
            self._file.read(first, "int16")
        while first < end:
            block = self._file.read(min(end - first, BLOCK // self.channels), "float32", always_2d=True)
            if not len(block) or _BROKEN_OGG.search(self._file.extra_info):
                raise MisreadError
            # The caller refuses samples that are not numbers.
            with np.errstate(all="ignore"):
                block *= gain
            yield block
            first += len(block)


@contextmanager
def open_sndfile(source: Source, head: bytes) -> Iterator[Sndfile]:
    with opened(source) as stream, _sound_file(stream) as file:
        stated = _NO_CHUNK.search(file.extra_info)
        if stated and identity(source)[0] > int(stated[1]) + _LEAST_LOST:
            raise UnfinishedError
        # libsndfile guesses an MP3's length from its start, and stops there.
        is_mpeg = file.subtype.startswith("MPEG")
        if is_mpeg or not 0 < file.frames < _UNKNOWN_LENGTH or _BROKEN_OGG.search(file.extra_info):
            raise MisreadError
        yield Sndfile(file, source, head)


def _sound_file(stream: BinaryIO) -> soundfile.SoundFile:
    """The file is nameless, so that its contents decide its format and not its suffix."""
    if isinstance(stream, io.BytesIO):
        return soundfile.SoundFile(stream)
    if system.WINDOWS:
        # There libsndfile may have a C runtime of its own, which does not know Python's descriptors.
        return soundfile.SoundFile(io.FileIO(stream.fileno(), closefd=False))
    # Given a file object, libsndfile would call back into Python for every block.
    return soundfile.SoundFile(os.dup(stream.fileno()))


@lru_cache(maxsize=4)
def _gain(source: Source, _identity: object) -> float:
    """One gain serves the whole recording, so that its segments keep their levels."""
    peak = 0.0
    with opened(source) as stream, _sound_file(stream) as file:
        while peak < QUIET and len(block := file.read(file.samplerate, "float32")):
            peak = max(peak, float(np.abs(block).max()))
    return gain_for(peak)
