"""A folder of results that people edit. It loses none of their work, and lets no old file pass for a new one."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Collection, Iterable
from itertools import count
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.files.writing import atomic, writing
from featlex.formats.records import WRITTEN, read_record, write_record

log = logging.getLogger(__name__)


class OutputFolder:
    """It keeps a digest of each file that it wrote, and the name of that file's *owner*, such as a recording."""

    def __init__(self, folder: Path, inputs: Iterable[Path], *, overwrite: bool = False) -> None:
        self.folder = folder
        self._inputs = {_identity(path) for path in inputs} - {None}
        self._overwrite = overwrite
        self._files = _listed(folder)
        self._written: set[str] = set()
        self.changed: set[str] = set()
        """The owners of the files that are not what they were."""

    def is_input(self, path: Path) -> bool:
        return _identity(path) in self._inputs

    def write(self, name: str, content: str | bytes, owner: str) -> Path:
        """Text gets a final line end. If that file is an input, this one is NAME.new.SUFFIX."""
        data = content if isinstance(content, bytes) else f"{content}\n".encode()
        path = wanted = self.folder / name
        while self.is_input(path):
            path = path.with_name(f"{path.stem}.new{path.suffix}")
        if path != wanted:
            log.warning("%s was read, and stays as it is: the new one is %s", wanted, path.name)
        key = path.relative_to(self.folder).as_posix()
        digest = hashlib.sha256(data).hexdigest()
        found = _digest(path)
        if found != digest:
            self.changed.add(owner)
            if found and found != self._files.get(key, ("", ""))[0] and not self._overwrite:
                self._keep(path)
        with atomic(path) as stream:
            stream.write(data)
        self._files[key] = digest, owner
        self._written.add(key)
        return path

    def retire(self, owners: Collection[str]) -> None:
        """Move aside those owners' files that an earlier run wrote and this one did not."""
        moved = []
        for key, (digest, owner) in list(self._files.items()):
            path = self.folder / key
            if owner in owners and key not in self._written and not self.is_input(path):
                del self._files[key]
                if (found := _digest(path)) == digest:
                    with writing(path):
                        path.replace(path.with_name(f"{path.name}.old"))
                    moved.append(key)
                elif found:
                    self._keep(path)
        if moved:
            log.warning("%s: out of date, so now ending in .old: %s", self.folder, some(moved))

    def suspect(self, name: str, owner: str) -> None:
        """Have `retire` look at a file of that name, even if nothing says that featlex wrote it."""
        self._files.setdefault(name, ("", owner))

    def owners(self) -> set[str]:
        """Of the files that are still there."""
        return {owner for key, (_, owner) in self._files.items() if (self.folder / key).exists()}

    def save(self) -> None:
        write_record(self.folder, WRITTEN, {"files": self._files})

    def _keep(self, path: Path) -> None:
        names = (f"{path.name}.edited{'' if number == 1 else number}" for number in count(1))
        backup = next(each for each in map(path.with_name, names) if not each.exists())
        with writing(path):
            path.rename(backup)
        log.warning("%s is not as featlex left it, so it is kept as %s", path, backup.name)


def _listed(folder: Path) -> dict[str, tuple[str, str]]:
    """Without a sound list, every file counts as edited. No name in it may lead out of the folder."""
    try:
        files = read_record(folder, WRITTEN)["files"]
        inside = (key for key in files if not Path(key).anchor and ".." not in Path(key).parts)
        return {key: (str(files[key][0]), str(files[key][1])) for key in inside}
    except (FeatlexError, LookupError, TypeError):
        return {}


def _identity(path: Path) -> tuple[int, int] | None:
    """The same through any link, and under any spelling."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
