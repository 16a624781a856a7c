"""Whether a data directory's audio is still what its features were made from."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from featlex.errors import FeatlexError
from featlex.files.fingerprints import digest, sighting
from featlex.files.reading import read_text
from featlex.files.system import cache_folder
from featlex.files.writing import unguarded, write_lines
from featlex.formats.kaldi.recordings import audio_files

log = logging.getLogger(__name__)

_SEEN = "audio_seen"
_CONTENTS = "audio_contents"


def audio_record(data: Path) -> dict[str, str]:
    """For features.json. Sizes and times are quick to compare, and the contents survive a copy."""
    files = audio_files(data)
    return {_SEEN: _sizes_and_times(files), _CONTENTS: contents(files)}


def has_changed(data: Path, record: Mapping[str, Any], made: int) -> bool:
    """`made` is the features' own time, in nanoseconds. Features outlive audio that has been moved away."""
    files = audio_files(data)
    if _SEEN not in record:
        if newer := next((file for file in files if sighting(file)[2] > made), None):
            log.warning("%s is newer than the features in %s: if it has changed, run 'featlex features'", newer, data)
        return False
    is_gone = any(not sighting(file)[2] for file in files if not str(file).endswith("|"))
    return record[_SEEN] != _sizes_and_times(files) and not is_gone and record.get(_CONTENTS) != contents(files)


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
