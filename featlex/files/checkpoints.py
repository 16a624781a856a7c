"""The finished parts of a large job, kept so that a later run need not do them again."""

from __future__ import annotations

import gzip
import json
import logging
import os
import time
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from featlex.errors import FeatlexError
from featlex.files.drafts import writing
from featlex.files.scratch import scratch_file
from featlex.files.system import cache_folder

log = logging.getLogger(__name__)

FOLDER = ".featlex-checkpoints"

_SUFFIX = ".json.gz"
_CACHED_SECONDS = 7 * 24 * 3600
_PLAIN = str, int, float, bool, type(None)
_DAMAGE = OSError, EOFError, zlib.error, ValueError, LookupError, TypeError, RecursionError


class Codec(NamedTuple):
    """Values as compressed JSON, which gives back the same values. Unlike a pickle, it can run no code."""

    classes: Sequence[type]
    """The named tuples and dataclasses that there may be, among lists, tuples, dictionaries, strings and numbers."""

    def packed(self, value: object) -> bytes:
        return gzip.compress(json.dumps(self._plain(value), separators=(",", ":")).encode(), compresslevel=1)

    def unpacked(self, data: bytes) -> Any:
        makers: dict[str, Callable[..., Any]] = {each.__name__: each for each in self.classes}
        makers |= {"tuple": lambda *cells: cells, "dict": lambda *pairs: dict(pairs)}

        def made(tagged: dict[str, list[Any]]) -> Any:
            ((name, cells),) = tagged.items()
            return makers[name](*cells)

        return json.loads(gzip.decompress(data), object_hook=made)

    def _plain(self, value: Any) -> object:
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, list):
            return self._cells(value)
        if isinstance(value, dict):
            return {"dict": [self._cells(pair) for pair in value.items()]}
        if type(value) in (tuple, *self.classes):
            cells = [getattr(value, each.name) for each in fields(value)] if is_dataclass(value) else value
            return {type(value).__name__: self._cells(cells)}
        raise TypeError(f"a {type(value).__name__} cannot be kept")

    def _cells(self, values: Sequence[Any]) -> list[object]:
        return [each if type(each) in _PLAIN else self._plain(each) for each in values]


class Checkpoints:
    """A folder with a file for each part, named by a fingerprint of all that the part's results depend on."""

    def __init__(self, folder: Path, kept_seconds: float = 0.0) -> None:
        """A part that a finished run had no use for is kept so long after its last use."""
        self.folder = folder
        self._kept_seconds = kept_seconds
        self._is_broken = False
        self._used: set[Path] = set()

    @classmethod
    def beside(cls, out: Path, command: str) -> Checkpoints:
        """A command's checkpoints in its output folder, whose lock the caller holds."""
        return cls(out / FOLDER / command)

    @classmethod
    def cached(cls, command: str) -> Checkpoints | None:
        """The checkpoints in the user's cache, for a command that has no output folder."""
        root = cache_folder()
        if root is None:
            return None
        with suppress(OSError):
            (root / "checkpoints").mkdir(mode=0o700, exist_ok=True)
        return cls(root / "checkpoints" / command, _CACHED_SECONDS)

    def has(self, key: str) -> bool:
        self._used.add(self._path(key))
        return self._path(key).is_file()

    def load(self, key: str, codec: Codec) -> Any:
        """None if the part is not there, or damaged."""
        with suppress(*_DAMAGE):
            value = codec.unpacked(self._path(key).read_bytes())
            os.utime(self._path(key))
            return value
        return None

    def save(self, key: str, data: bytes) -> None:
        if self._is_broken:
            return
        try:
            with writing(self.folder):
                self.folder.mkdir(parents=True, exist_ok=True)
            with scratch_file(self._path(key)) as stream:
                stream.write(data)
        except FeatlexError as error:
            self._is_broken = True
            log.warning("finished work is not kept for a later run: %s", error)

    def prune(self) -> None:
        """Call this when a run has finished. It removes the parts that were of no use, and a killed run's drafts."""
        oldest = time.time() - self._kept_seconds
        for file in (*self.folder.glob(f"*{_SUFFIX}"), *self.folder.glob(".*.part")):
            with suppress(OSError):
                if file not in self._used and (not self._kept_seconds or file.stat().st_mtime < oldest):
                    file.unlink()

    def _path(self, key: str) -> Path:
        return self.folder / f"checkpoint-{key}{_SUFFIX}"
