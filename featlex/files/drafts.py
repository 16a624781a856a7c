"""A file is written as a draft under another name, and moved into its place when it is complete."""

from __future__ import annotations

import os
import re
import shutil
import stat
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from featlex.errors import FeatlexError
from featlex.files import system
from featlex.files.fingerprints import file_digest
from featlex.files.reading import reason

_DRAFT_NAME = re.compile(r"\.(.*)\.[0-9a-f]{8}\.part")
_STEM_LETTERS = 50
"""At four bytes a letter, these leave room for a suffix in a name of 255 bytes."""
_DESCRIPTORS = re.compile(r"/(dev|proc/\d+)/fd")
_MOST_LINKS = 40
_PAUSES = 0.01, 0.05, 0.2, 0.5, 1.0
"""The seconds between tries at a file that is in use."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's errors into one that names `path`."""
    try:
        yield
    except OSError as error:
        raise FeatlexError(f"cannot be written: {reason(error)}", path) from None


def real(path: Path) -> Path:
    """Where `path` leads, through any links. Unlike `Path.resolve`, it takes a loop of links quietly."""
    return Path(os.path.realpath(path))


@dataclass
class Draft:
    path: Path
    """The output's name, as the user knows it."""
    target: Path
    """Where that name leads."""
    file: Path
    """Where the draft is."""
    digest: str = ""
    is_in_place: bool = False
    """Whether the output had the wanted contents already, so that no draft was written."""

    @classmethod
    def beside(cls, path: Path) -> Draft:
        return cls(path, path, path.with_name(draft_name(path)))

    @contextmanager
    def stream(self) -> Iterator[BinaryIO]:
        """The draft takes the mode and owner of the file that it will replace."""
        with self.file.open("xb", buffering=1 << 16) as stream:
            self._take_permissions()
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        self.digest = file_digest(self.file) or ""

    def _take_permissions(self) -> None:
        if system.WINDOWS or not self.target.is_file():
            return
        status = self.target.stat()
        # Some file systems have no owners or modes, and only root may give a file away.
        for user in (-1, status.st_uid):
            with suppress(OSError):
                shutil.chown(self.file, user, status.st_gid)
        with suppress(OSError):
            self.file.chmod(stat.S_IMODE(status.st_mode))

    def discard(self) -> None:
        with suppress(OSError):
            self.file.unlink()


def draft_name(target: Path) -> str:
    return f".{target.name[:_STEM_LETTERS]}.{uuid.uuid4().hex[:8]}.part"


def clear_drafts(targets: Iterable[Path], before: float) -> None:
    """Remove the drafts of those files that a killed run left. One written since `before` may be a running one's."""
    stems: dict[Path, set[str]] = {}
    for target in targets:
        stems.setdefault(target.parent, set()).add(target.name[:_STEM_LETTERS])
    for folder, own in stems.items():
        with suppress(OSError):
            for file in folder.glob(".*.part"):
                match = _DRAFT_NAME.fullmatch(file.name)
                if match and match[1] in own and file.stat().st_mtime < before:
                    file.unlink()


def open_stream(path: Path) -> BinaryIO | None:
    """The pipe, device or open descriptor that `path` names, or None if it names an ordinary file or nothing.

    /dev/stdout may lead to an ordinary file, which the shell has open and may be adding to.
    """
    link = path
    for _ in range(_MOST_LINKS):
        if link.name.isdecimal() and _DESCRIPTORS.fullmatch(real(link.parent).as_posix()):
            return os.fdopen(os.dup(int(link.name)), "wb")
        if not link.is_symlink():
            break
        link = link.parent / link.readlink()
    try:
        is_ordinary = stat.S_ISREG(path.stat().st_mode)
    except FileNotFoundError:
        return None
    return None if is_ordinary else path.open("wb")


def move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Rename each file in turn. If one cannot be, those that took a free name are moved back."""
    done = []
    try:
        for source, target in moves:
            is_free = not os.path.lexists(target)
            with writing(source if _DRAFT_NAME.fullmatch(target.name) else target):
                _move(source, target)
            if is_free:
                done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            with suppress(OSError):
                target.replace(source)
        raise


def _move(source: Path, target: Path) -> None:
    """Windows will not move a file that is open, as a new one is for a moment in a virus scanner."""
    for pause in _PAUSES if system.WINDOWS else ():
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def make_folders(folder: Path) -> list[Path]:
    """Make a folder with its parents. Returns those that were missing, the innermost first."""
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    return missing


def remove_empty(folders: Iterable[Path]) -> None:
    for folder in sorted(folders, key=lambda each: len(each.parts), reverse=True):
        with suppress(OSError):
            folder.rmdir()
