"""Whether a data directory's audio is still what its features were made from."""

from __future__ import annotations

import hashlib
import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from featlex.audio.decoding import ANY_SUFFIXES
from featlex.audio.recordings import audio_files
from featlex.errors import FeatlexError
from featlex.files.fingerprints import digest, sighting
from featlex.files.reading import read_text
from featlex.files.system import cache_folder
from featlex.files.writing import unguarded, write_lines

_SEEN = "audio_seen"
_CONTENTS = "audio_contents"
_PIPED = "piped_audio"


def audio_record(data: Path) -> dict[str, Any]:
    """The audio's entries in features.json. Sizes and times are quick to compare, and the contents survive a copy."""
    files = audio_files(data)
    record: dict[str, Any] = {_SEEN: _sizes_and_times(files), _CONTENTS: contents(files)}
    if piped := piped_files(data):
        record[_PIPED] = [len(piped), contents(piped)]
    return record


def has_changed(data: Path, record: Mapping[str, Any], made: int) -> bool:
    """`made` is the features' own time, in nanoseconds. Features outlive audio that has been moved away."""
    files = audio_files(data)
    if _SEEN not in record:
        return any(sighting(file)[2] > made for file in files)
    piped = piped_files(data)
    if piped and len(piped) == record.get(_PIPED, [0])[0] and contents(piped) != record[_PIPED][1]:
        return True
    present = [file for file in files if not _is_command(file) and sighting(file)[2]]
    if len(present) < sum(not _is_command(file) for file in files):
        return any(sighting(file)[2] > made for file in present)
    return record[_SEEN] != _sizes_and_times(files) and record.get(_CONTENTS) != contents(files)


def piped_files(data: Path) -> list[Path]:
    """The recordings that the commands in wav.scp name."""
    words: list[str] = []
    for command in filter(_is_command, audio_files(data)):
        with suppress(ValueError):
            words += shlex.split(command.as_posix().removesuffix("|"))
    named = (Path(word) for word in dict.fromkeys(words))
    return [file for file in named if file.suffix.lower() in ANY_SUFFIXES and sighting(file)[1]]


def _is_command(file: Path) -> bool:
    return str(file).endswith("|")


def contents(files: Sequence[Path]) -> str:
    """A digest of their bytes. The cache keeps it for these names, sizes and times, so a corpus is read only once."""
    cache = cache_folder()
    if cache is None:
        return _hashed(files)
    note = cache / "audio" / digest([sighting(file.absolute()) for file in files])
    with suppress(FeatlexError):
        return read_text(note).strip()
    found = _hashed(files)
    with suppress(FeatlexError), unguarded():
        write_lines(note, [found])
    return found


def _sizes_and_times(files: Sequence[Path]) -> str:
    return digest([sighting(file)[1:] for file in files])


def _hashed(files: Sequence[Path]) -> str:
    total = hashlib.sha256()
    for file in files:
        if sighting(file)[1]:
            with file.open("rb") as stream:
                while block := stream.read(1 << 20):
                    total.update(block)
    return total.hexdigest()
