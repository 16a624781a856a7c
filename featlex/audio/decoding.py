"""Recordings, in any format that libsndfile or FFmpeg reads."""

from __future__ import annotations

import io
import logging
import shutil
import subprocess
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import soundfile
import soxr

from featlex.audio import containers
from featlex.audio.sndfiles import MisreadError, Sndfile, UnfinishedError, open_sndfile
from featlex.audio.waveforms import MAX_HOURS, Samples, Source, check_rate, mixed, opened, too_long
from featlex.errors import FeatlexError
from featlex.files.reading import reason
from featlex.files.writing import atomic

log = logging.getLogger(__name__)

SUFFIXES = (".flac", ".wav", ".sph", ".opus", ".ogg")
ANY_SUFFIXES = (".wav", ".flac", ".aiff", ".aif", ".au", ".caf", ".sph", ".opus", ".ogg", *containers.SUFFIXES)
"""The suffixes of recordings outside corpora, the lossless first."""

_MOST_SECONDS = MAX_HOURS * 3600
_HEAD = 4096
_LOUDEST = 1e10
_OVERSHOOT = 0.5
"""A segment may end so many seconds after its recording, as in Kaldi."""

_Sound = Sndfile | containers.Decoded
_Result = TypeVar("_Result")

FIRST_CHANNEL = -1
"""What Kaldi takes of a recording whose channel nobody has named."""


class Span(NamedTuple):
    """A part of a recording, in seconds. With no `channel`, all are mixed."""

    start: float = 0.0
    end: float | None = None
    channel: int | None = None


class Header(NamedTuple):
    seconds: float
    channels: int


def read_audio(path: Path, sample_rate: int, span: Span | None = None) -> Samples:
    """Samples between -1 and 1, resampled as needed. A file that is cut short is read as far as it goes."""
    return decode_audio(path, str(path), sample_rate, span)


def decode_audio(source: Source, name: str, sample_rate: int, span: Span | None = None) -> Samples:
    """`name` is for messages."""
    span = span or Span()
    return _with_sound(partial(_samples, name, sample_rate, span), source, name, sample_rate, span)


def header_of(path: Path, sample_rate: int, *, any_length: bool = False) -> Header | None:
    """None if `read_audio` would refuse the whole, and then that says why. So nobody who reads a recording a block at
    a time gets past the limit on its length. Those who read only its segments ask for `any_length`."""

    def header(sound: _Sound) -> Header:
        return Header(sound.frames / sound.rate, sound.channels)

    # What is read from a pipe would be lost.
    if path.is_file():
        with suppress(FeatlexError):
            return _with_sound(header, path, str(path), sample_rate, Span(end=0 if any_length else None))
    return None


def _with_sound(use: Callable[[_Sound], _Result], source: Source, name: str, rate: int, span: Span) -> _Result:
    """libsndfile is tried first, and FFmpeg takes what it fails on. The limit on a span's length is enforced here."""
    may_be_long = span.end is None or span.end - span.start > _MOST_SECONDS
    latest = span.start + _MOST_SECONDS

    def checked(sound: _Sound) -> _Result:
        if may_be_long and sound.frames > latest * sound.rate:
            raise too_long(name)
        return use(sound)

    try:
        head = _head(source, name)
        unfinished = False
        # libsndfile's MP3 decoder would print its doubts.
        if Path(name).suffix.lower() not in containers.SUFFIXES:
            try:
                with open_sndfile(source, head) as sound:
                    return checked(sound)
            except (soundfile.SoundFileError, MisreadError) as error:
                unfinished = isinstance(error, UnfinishedError)
        if may_be_long and containers.lasts_over(latest, source, name):
            raise too_long(name)
        return checked(containers.decoded(source, name, rate, unfinished=unfinished))
    except OSError as error:
        raise FeatlexError(f"cannot be read as audio: {reason(error)}", name) from None


def _head(source: Source, name: str) -> bytes:
    with opened(source) as stream:
        head = stream.read(_HEAD)
        # This fails on a pipe, which could not be opened a second time.
        stream.seek(0)
    if not head:
        raise FeatlexError("is empty", name)
    if head.startswith(b"NIST_1A") and b"shorten" in head:
        raise FeatlexError(
            "is SPHERE compressed with shorten, which cannot be read: convert it with `sph2pipe -f wav IN OUT.wav` or "
            "`ffmpeg -i IN OUT.wav`, or put `sph2pipe -f wav IN |` in wav.scp and give --allow-commands",
            name,
        )
    return head


def _samples(name: str, wanted_rate: int, span: Span, sound: _Sound) -> Samples:
    rate = sound.rate
    check_rate(rate, name)
    if (span.channel or 0) >= sound.channels:
        raise FeatlexError(f"has no channel {span.channel}, counting from 0", name)
    if span.channel == FIRST_CHANNEL and sound.channels > 1:
        _note_first_channel(Path(name).parent)
    seconds = sound.frames / rate
    if (span.start and span.start >= seconds) or (span.end or 0) > seconds + _OVERSHOOT:
        raise FeatlexError(f"lasts only {seconds:.2f} s, and the segment goes beyond that", name)
    end = sound.frames if span.end is None else min(round(span.end * rate), sound.frames)
    blocks = [np.zeros(0, np.float32)]
    for block in sound.blocks(round(span.start * rate), end):
        if not (np.abs(block) < _LOUDEST).all():
            raise FeatlexError("holds samples that are huge or not numbers", name)
        blocks.append(mixed(block) if span.channel is None else block[:, max(span.channel, 0)])
    if sound.is_cut_short:
        log.warning("%s: is cut short, and is read as far as it goes", name)
    samples = np.concatenate(blocks)
    return np.asarray(samples if rate == wanted_rate else soxr.resample(samples, rate, wanted_rate), np.float32)


@lru_cache(maxsize=1)
def _note_first_channel(folder: Path) -> None:
    log.warning("%s: as in Kaldi, only the first channel is read; a fifth column in `segments` picks another", folder)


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


def command_output(command: str, folder: Path) -> bytes:
    """Only for a user who has allowed commands. As in Kaldi, a pipeline has the status of its last program."""
    # Left to search for itself, Windows would take WSL's bash, which sees other files, before the one on PATH.
    if not (bash := shutil.which("bash")):
        raise FeatlexError("a command needs bash, which is not on PATH (on Windows, Git for Windows has one)")
    done = subprocess.run(
        [Path(bash).absolute(), "-c", command],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if done.returncode or not done.stdout:
        outcome = f"ended with status {done.returncode}" if done.returncode else "gave no output"
        said = done.stderr.decode(errors="replace").strip().splitlines()[-1:]
        raise FeatlexError(": ".join([f"the command {outcome}", *said]))
    return done.stdout


def raw_to_wav(source: Path, target: Path, sample_rate: int) -> None:
    """Give headerless 16-bit samples a header. Speech is smooth only in its true byte order."""
    data = source.read_bytes()
    readings = [np.frombuffer(data, dtype=order, count=len(data) // 2) for order in ("<i2", ">i2")]
    samples = min(readings, key=lambda reading: float(np.abs(np.diff(reading.astype(np.float64))).sum()))
    # libsndfile would hide why a write failed.
    soundfile.write(wav := io.BytesIO(), samples.astype(np.int16), sample_rate, format="WAV")
    with atomic(target) as stream:
        stream.write(wav.getbuffer())
