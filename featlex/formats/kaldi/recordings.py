"""Where a data directory's utterances are heard: wav.scp and segments."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from featlex.errors import Faults, FeatlexError
from featlex.formats.audio import Span
from featlex.formats.kaldi.data import read_speakers
from featlex.formats.kaldi.tables import Row, read_table
from featlex.formats.waveforms import Waveform


class Command(NamedTuple):
    text: str
    folder: Path


@dataclass(frozen=True)
class Recording:
    """An utterance's audio. `place` is the file and line that list it."""

    id: str
    speaker: str
    audio: Path | Command | Waveform
    place: str
    span: Span | None = None


def read_recordings(folder: Path, *, commands: bool = False) -> list[Recording]:
    recordings, faults = listed_recordings(folder, commands=commands)
    if faults:
        raise Faults(list(dict.fromkeys(faults.values())))
    return recordings


def listed_recordings(folder: Path, *, commands: bool = False) -> tuple[list[Recording], dict[str, str]]:
    """The sound ones, and what is wrong with each of the others. As in Kaldi, relative paths and commands start from
    the current folder."""
    scp = folder / "wav.scp"
    segments = folder / "segments"
    rows = read_table(scp)
    listing, listed = (segments, read_table(segments)) if segments.exists() else (scp, rows)
    if not listed:
        raise FeatlexError("lists no recordings", listing)
    speakers = read_speakers(folder, listed)
    recordings = []
    faults = {}
    for key, row in listed.items():
        try:
            name, span = _segment(row, rows, segments) if listed is not rows else (key, None)
            audio = _audio(name, rows[name], scp, commands)
            recordings.append(Recording(key, speakers[key], audio, f"{listing}:{row.line}", span))
        except _ForbiddenError:
            raise
        except FeatlexError as error:
            faults[key] = str(error)
    return recordings, faults


class _ForbiddenError(FeatlexError):
    """One such line says it for all."""


def _audio(key: str, row: Row, scp: Path, commands: bool) -> Path | Command:
    if row.value.endswith("|"):
        if not commands:
            cause = f"{key!r} is a command, which only --allow-commands lets run: give that if you trust this file"
            raise _ForbiddenError(cause, scp, row.line)
        return Command(row.value[:-1], Path.cwd())
    # Unlike Path.is_file, this takes a name that is far too long for one that does not exist.
    if not os.path.isfile(row.value):  # noqa: PTH113
        raise FeatlexError(f"the audio file of {key!r}, {row.value!r}, does not exist", scp, row.line)
    return Path(row.value).absolute()


def _segment(row: Row, recordings: dict[str, Row], path: Path) -> tuple[str, Span]:
    """An end of -1 is the recording's."""
    try:
        name, start, end, *channel = row.value.split()
        span = Span(float(start), None if float(end) == -1 else float(end), int(" ".join(channel)) if channel else None)
    except ValueError:
        raise FeatlexError("expected an utterance, a recording, and start and end in seconds", path, row.line) from None
    if (
        not 0 <= span.start < (math.inf if span.end is None else span.end)
        or span.end == math.inf
        or (span.channel or 0) < 0
    ):
        raise FeatlexError("a segment must start at 0 or later, and end after that", path, row.line)
    if name not in recordings:
        raise FeatlexError(f"the recording {name!r} is not in wav.scp", path, row.line)
    return name, span
