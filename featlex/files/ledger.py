"""A folder's record of the files that featlex wrote there, by which it tells its own from a user's."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple

from featlex.files.drafts import real
from featlex.files.fingerprints import file_digest
from featlex.files.reading import check_version

LEDGER = ".featlex-written.json"

_VERSION = 2
_UNDIGESTED = "none"
"""The stand-in for the digest of a file that featlex 0.1 listed, and that is no newer than its list."""
_DAMAGE = OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError


class Entry(NamedTuple):
    digests: str
    """One digest. While the file is being replaced there are two, the old and the new, with a space between."""
    owner: str
    """What the file is about, such as a recording."""
    command: str = "align"
    """Version 1 of the ledger had no such field, since only `align` kept one."""


class Standing(Enum):
    UNEDITED = auto()
    UNDIGESTED = auto()
    """featlex wrote it, but cannot be sure that nobody has edited it."""
    EDITED = auto()
    FOREIGN = auto()


class Ledger:
    """Without a sound ledger, every file counts as a user's."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files: dict[str, Entry] = {}
        """The files' entries, by their paths from the folder, with forward slashes."""
        self.inputs: dict[str, str] = {}
        """The fingerprint of each command's last run, if that was given `--if-changed`."""
        self.sources: dict[str, dict[str, str]] = {}
        """For each command, the digests of the files that its results stand on, by their paths from the folder."""
        with suppress(*_DAMAGE):
            record = self._read(LEDGER)
            if isinstance(record["version"], int):
                check_version(record["version"], _VERSION, folder / LEDGER)
            self.files = {name: Entry(*map(str, row)) for name, row in record["files"].items() if _is_inside(name)}
            self.inputs = dict(record.get("inputs", {}))
            self.sources = {command: dict(own) for command, own in record.get("sources", {}).items()}

    def _read(self, name: str) -> Any:
        return json.loads((self.folder / name).read_bytes())

    def adopt_stamp(self, command: str) -> Path | None:
        """Take in the list of a command's files that featlex 0.1 kept, and return that list's path."""
        stamp = self.folder / f".featlex-{command}.json"
        with suppress(*_DAMAGE):
            for name in filter(_is_inside, self._read(stamp.name)["outputs"]):
                if (file := self.folder / name).is_file():
                    is_newer = file.stat().st_mtime_ns > stamp.stat().st_mtime_ns
                    self.files.setdefault(name, Entry("" if is_newer else _UNDIGESTED, "", command))
            return stamp
        return None

    def standing(self, name: str, digest: str) -> Standing:
        """`digest` is that of the file as it is now."""
        if name not in self.files:
            return Standing.FOREIGN
        known = self.files[name].digests.split()
        if digest in known:
            return Standing.UNEDITED
        return Standing.UNDIGESTED if _UNDIGESTED in known else Standing.EDITED

    def of(self, command: str) -> dict[str, Entry]:
        return {name: entry for name, entry in self.files.items() if entry.command == command}

    def owners(self, command: str) -> set[str]:
        """The owners of that command's files that are still there."""
        return {entry.owner for name, entry in self.of(command).items() if (self.folder / name).exists()}

    def name_of(self, source: Path) -> str:
        """A path from the folder, so that the two may be moved together. On Windows, none leads to another drive."""
        try:
            return Path(os.path.relpath(real(source), real(self.folder))).as_posix()
        except ValueError:
            return real(source).as_posix()

    def changed_sources(self, command: str) -> list[Path]:
        """The files that a command's results stand on, and that have since changed or gone."""
        sources = {real(self.folder / name): digest for name, digest in self.sources.get(command, {}).items()}
        return [path for path, digest in sources.items() if file_digest(path) != digest]

    def text(self) -> bytes:
        record = {"version": _VERSION, "files": self.files, "inputs": self.inputs, "sources": self.sources}
        return f"{json.dumps(record, sort_keys=True)}\n".encode()


def _is_inside(name: str) -> bool:
    return bool(Path(name).parts) and not Path(name).anchor and ".." not in Path(name).parts
