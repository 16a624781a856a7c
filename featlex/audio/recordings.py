"""Where a data directory's utterances are heard: wav.scp and segments."""

from __future__ import annotations

import logging
import math
import os
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from featlex.audio.decoding import FIRST_CHANNEL, Span
from featlex.audio.waveforms import Waveform
from featlex.errors import Faults, FeatlexError, some
from featlex.files.inputs import note_input
from featlex.files.reading import read_bytes
from featlex.formats.kaldi.data import read_speakers
from featlex.formats.kaldi.tables import Row, read_table

log = logging.getLogger(__name__)

MIXED = "mixed_channels"
"""Where a data directory has a file of this name, a recording's channels are mixed. Kaldi would take the first."""

_ARCHIVED = re.compile(r"(.+):(\d{1,18})")


class Archived(NamedTuple):
    """`file.ark:offset`."""

    archive: Path
    offset: int


class Command(NamedTuple):
    text: str
    folder: Path


@dataclass(frozen=True)
class Recording:
    """An utterance's audio. `place` is the file and line that list it."""

    id: str
    speaker: str
    audio: Path | Archived | Command | Waveform
    place: str
    span: Span | None = None
    whole: str = ""
    """The id of the recording that it is a segment of."""

    @property
    def file(self) -> Path | None:
        if isinstance(self.audio, Archived):
            return self.audio.archive
        return self.audio if isinstance(self.audio, Path) else None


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
    rows = _read_scp(scp)
    listing, listed = (segments, read_table(segments)) if segments.exists() else (scp, rows)
    if not listed:
        raise FeatlexError("lists no recordings", listing)
    speakers = read_speakers(folder, listed)
    recordings = []
    faults = {}
    usual = None if (folder / MIXED).exists() else FIRST_CHANNEL
    for key, row in listed.items():
        try:
            name, span = _segment(row, rows, segments) if listed is not rows else (key, Span())
            audio = _audio(name, rows[name], scp, commands)
            span = span._replace(channel=usual if span.channel is None else span.channel)
            whole = name if listed is not rows else ""
            recordings.append(Recording(key, speakers[key], audio, f"{listing}:{row.line}", span, whole))
            if file := recordings[-1].file:
                note_input(file)
        except _ForbiddenError:
            raise
        except FeatlexError as error:
            faults[key] = str(error)
    return recordings, faults


def audio_files(folder: Path) -> list[Path]:
    """The files that wav.scp names, each once."""
    values = (row.value for row in _read_scp(folder / "wav.scp").values())
    return list(dict.fromkeys(Path(match[1] if (match := _archived(value)) else value) for value in values))


def warn_of_unrecorded(folder: Path) -> None:
    """Kaldi's fix_data_dir.sh would drop such utterances without a word."""
    listing = next((folder / name for name in ("segments", "wav.scp", "feats.scp") if (folder / name).is_file()), None)
    if listing and (folder / "text").is_file():
        recorded = read_table(listing)
        if strays := {key: row for key, row in read_table(folder / "text").items() if key not in recorded}:
            line = next(iter(strays.values())).line
            log.warning("%s:%d: no recording in %s, so left out: %s", folder / "text", line, listing.name, some(strays))


def _read_scp(path: Path) -> dict[str, Row]:
    """Text is read with its accents composed, but a file's name must keep the form that it is written in."""
    rows = read_table(path)
    lines = read_bytes(path).decode(errors="replace").split("\n")
    for key, row in rows.items():
        if not row.value.isascii() and row.line <= len(lines):
            written = "".join(lines[row.line - 1].strip().split(maxsplit=1)[1:])
            if unicodedata.normalize("NFC", written) == row.value:
                rows[key] = row._replace(value=written)
    return rows


def _archived(value: str) -> re.Match[str] | None:
    match = _ARCHIVED.fullmatch(value)
    return match if match and os.path.isfile(match[1]) and not os.path.isfile(value) else None  # noqa: PTH113


class _ForbiddenError(FeatlexError):
    """One such line says it for all."""


def _audio(key: str, row: Row, scp: Path, commands: bool) -> Path | Archived | Command:
    if row.value.endswith("|"):
        if not commands:
            cause = f"{key!r} is a command, which only --allow-commands lets run: give that if you trust this file"
            raise _ForbiddenError(cause, scp, row.line)
        return Command(row.value[:-1], Path.cwd())
    if archived := _archived(row.value):
        return Archived(Path(archived[1]).absolute(), int(archived[2]))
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
