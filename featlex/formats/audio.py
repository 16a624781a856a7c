"""Recordings, in any format that libsndfile or FFmpeg reads."""

from __future__ import annotations

import io
import logging
import os
import re
import shutil
import subprocess
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from featlex.errors import FeatlexError
from featlex.files import system
from featlex.files.reading import reason
from featlex.files.writing import atomic
from featlex.formats import containers
from featlex.formats.waveforms import mixed

log = logging.getLogger(__name__)

SUFFIXES = (".flac", ".wav", ".sph", ".opus", ".ogg")
ANY_SUFFIXES = (".wav", ".flac", ".aiff", ".aif", ".au", ".caf", ".sph", ".opus", ".ogg", *containers.SUFFIXES)
"""Of recordings outside corpora, the lossless first."""
MAX_HOURS = 4
"""Of one utterance. A recording that `segments` divides may be longer."""

_RATES = 1000, 768_000
_BLOCK = 1 << 20
_HEAD = 4096
_UNKNOWN_LENGTH = 1 << 62
_NOT_RECOGNISED = 1
"""libsndfile's code."""
_LOUDEST = 1e10
_OVERSHOOT = 0.5
"""A segment may end so many seconds after its recording, as in Kaldi."""
_CUT_SHORT = re.compile(r"(?m)^ *(?:data|SSND) : (?!0 |4294967295|2147\d{6})\d+ \(should be|lacks an end-of-stream")
"""In libsndfile's log. A program that writes to a pipe puts zero or a huge size in the header."""


FIRST_CHANNEL = -1
"""What Kaldi takes of a recording whose channel nobody has named."""


class Span(NamedTuple):
    """In seconds. With no `channel`, all are mixed."""

    start: float = 0.0
    end: float | None = None
    channel: int | None = None


class Header(NamedTuple):
    seconds: float
    channels: int


class _UnknownFormatError(FeatlexError):
    """libsndfile does not know it."""


def read_audio(path: Path, sample_rate: int, span: Span | None = None) -> NDArray[np.float32]:
    """Samples between -1 and 1, resampled as needed. A file that is cut short is read as far as it goes."""
    try:
        with path.open("rb", buffering=0) as stream, suppress(_UnknownFormatError):
            head = stream.read(_HEAD)
            stream.seek(0)
            # libsndfile guesses an MP3's length from its start, and stops there.
            if containers.is_mp3(head) and path.suffix.lower() != ".flac":
                raise _UnknownFormatError("")
            if system.WINDOWS:
                # There libsndfile may have a C runtime of its own, which does not know Python's descriptors.
                # The file is nameless so that, as elsewhere, its contents decide its format and not its suffix.
                with open(stream.fileno(), "rb", closefd=False) as nameless:
                    return _decode(nameless, head, str(path), sample_rate, span or Span())
            # Given a file object, libsndfile would call back into Python for every block.
            return _decode(os.dup(stream.fileno()), head, str(path), sample_rate, span or Span())
        sound = containers.decoded(path, sample_rate)
        return _samples(sound.read, sound.frames, sound.channels, sample_rate, str(path), span or Span())
    except OSError as error:
        raise FeatlexError(f"cannot be read as audio: {reason(error)}", path) from None


def header_of(path: Path, sample_rate: int) -> Header | None:
    """None if its length is unknown, or it cannot be read: `read_audio` at that rate then says why."""
    # libsndfile would seek in a pipe through a callback, which prints its error instead of raising it.
    if not path.is_file():
        return None
    with suppress(OSError, FeatlexError):
        with path.open("rb") as stream, suppress(soundfile.SoundFileError):
            if not containers.is_mp3(stream.read(3)) or path.suffix.lower() == ".flac":
                os.lseek(stream.fileno(), 0, os.SEEK_SET)
                with open(stream.fileno(), "rb", closefd=False) as nameless:
                    header = soundfile.info(nameless)
                return Header(float(header.duration), header.channels) if header.frames < _UNKNOWN_LENGTH else None
        sound = containers.decoded(path, sample_rate)
        return Header(sound.frames / sample_rate, sound.channels)
    return None


def archived_wave(archive: Path, offset: int) -> bytes:
    """The WAV file at that place in an archive of Kaldi's."""
    try:
        with archive.open("rb") as stream:
            stream.seek(min(offset, archive.stat().st_size))
            head = stream.read(8)
            if not head.startswith(b"RIFF"):
                raise FeatlexError(f"has no WAV data at byte {offset}", archive)
            return head + stream.read(min(int.from_bytes(head[4:], "little"), archive.stat().st_size))
    except OSError as error:
        raise FeatlexError(f"cannot be read: {reason(error)}", archive) from None


def decode_audio(data: bytes, name: str, sample_rate: int, span: Span | None = None) -> NDArray[np.float32]:
    return _decode(io.BytesIO(data), data[:_HEAD], name, sample_rate, span or Span())


def command_output(command: str, folder: Path) -> bytes:
    """Only for a user who has allowed commands."""
    # Left to search for itself, Windows would take WSL's bash, which sees other files, before the one on PATH.
    if not (bash := shutil.which("bash")):
        raise FeatlexError("a command needs bash, which is not on PATH (on Windows, Git for Windows has one)")
    done = subprocess.run(
        [Path(bash).absolute(), "-o", "pipefail", "-c", command],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines()[-1:]
        raise FeatlexError(": ".join([f"the command ended with status {done.returncode}", *said]))
    return done.stdout


def _decode(source: int | BinaryIO, head: bytes, name: str, sample_rate: int, span: Span) -> NDArray[np.float32]:
    try:
        with soundfile.SoundFile(source) as sound:
            rate = sound.samplerate
            samples = _samples(partial(_block, sound), sound.frames, sound.channels, rate, name, span)
            promised = re.search(rb"\nsample_count -i (\d{1,18})", head) if sound.format == "NIST" else None
            if _CUT_SHORT.search(sound.extra_info) or (promised and int(promised[1]) > sound.frames):
                log.warning("%s: is cut short, and is read as far as it goes", name)
    except soundfile.SoundFileError as error:
        is_unknown = head and getattr(error, "code", None) == _NOT_RECOGNISED
        raise (_UnknownFormatError if is_unknown else FeatlexError)(_diagnosis(head, error), name) from None
    return np.asarray(samples if rate == sample_rate else soxr.resample(samples, rate, sample_rate), dtype=np.float32)


def _block(sound: soundfile.SoundFile, first: int, count: int) -> NDArray[np.float32]:
    if first != sound.tell():
        sound.seek(first)
    return np.asarray(sound.read(count, "float32", always_2d=True))


def _samples(
    read: Callable[[int, int], NDArray[np.float32]], frames: int, channels: int, rate: int, name: str, span: Span
) -> NDArray[np.float32]:
    """`read` gives so many samples of each channel, from such a place on."""
    if not _RATES[0] <= rate <= _RATES[1]:
        raise FeatlexError(f"has a sample rate of {rate}, outside {_RATES[0]} to {_RATES[1]}", name)
    if (span.channel or 0) >= channels:
        raise FeatlexError(f"has no channel {span.channel}, counting from 0", name)
    if span.channel == FIRST_CHANNEL and channels > 1:
        _note_first_channel(Path(name).parent)
    if (span.start and span.start * rate >= frames) or (span.end or 0) > frames / rate + _OVERSHOOT:
        raise FeatlexError(f"lasts only {frames / rate:.2f} s, and the segment goes beyond that", name)
    first = place = round(span.start * rate)
    end = frames if span.end is None else min(round(span.end * rate), frames)
    most = MAX_HOURS * 3600 * rate
    too_long = FeatlexError(f"lasts over {MAX_HOURS} hours: divide it with a `segments` file", name)
    if most < end - first < _UNKNOWN_LENGTH:
        raise too_long
    blocks = [np.zeros(0, np.float32)]
    while place < end and len(block := read(place, min(end - place, _BLOCK // channels))):
        if not (np.abs(block) < _LOUDEST).all():
            raise FeatlexError("holds samples that are huge or not numbers", name)
        blocks.append(mixed(block) if span.channel is None else block[:, max(span.channel, 0)])
        place += len(block)
        if place - first > most:
            raise too_long
    return np.concatenate(blocks)


@lru_cache(maxsize=1)
def _note_first_channel(folder: Path) -> None:
    log.warning("%s: as in Kaldi, only the first channel is read; a fifth column in `segments` picks another", folder)


def _diagnosis(head: bytes, error: Exception) -> str:
    if not head:
        return "is empty"
    if head.startswith(b"NIST_1A") and b"shorten" in head:
        return (
            "is SPHERE compressed with shorten, which cannot be read: convert it with `sph2pipe -f wav IN OUT.wav` or "
            "`ffmpeg -i IN OUT.wav`, or put `sph2pipe -f wav IN |` in wav.scp and give --allow-commands"
        )
    return f"cannot be read as audio: {getattr(error, 'error_string', None) or reason(error)}"


def raw_to_wav(source: Path, target: Path, sample_rate: int) -> None:
    """Give headerless 16-bit samples a header. Speech is smooth only in its true byte order."""
    data = source.read_bytes()
    readings = [np.frombuffer(data, dtype=order, count=len(data) // 2) for order in ("<i2", ">i2")]
    samples = min(readings, key=lambda reading: float(np.abs(np.diff(reading.astype(np.float64))).sum()))
    # libsndfile would hide why a write failed.
    soundfile.write(wav := io.BytesIO(), samples.astype(np.int16), sample_rate, format="WAV")
    with atomic(target) as stream:
        stream.write(wav.getbuffer())
