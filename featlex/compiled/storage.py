"""Compiled kernels on disk.

This takes the place of numba's own cache, which misses a change to a kernel's callees, and fails on a damaged file.
"""

from __future__ import annotations

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from featlex.errors import FeatlexError
from featlex.files.scratch import scratch_file
from featlex.files.system import cache_folder, is_writable

log = logging.getLogger(__name__)

_SEAL_BYTES = hashlib.sha256().digest_size


class KernelCache:
    """One kernel's files, one for each set of argument types. numba's dispatcher calls the two methods.

    A file starts with a *seal*, which is a digest of the kernel's source and of the rest of the file.
    So one that is outdated or damaged is never loaded, but compiled again.
    """

    def __init__(self, body: Callable[..., Any], source_digest: Callable[[], str]) -> None:
        self._source = Path(body.__code__.co_filename)
        self._name = f"{self._source.stem}.{body.__name__}"
        self._source_digest = source_digest

    @cached_property
    def was_filled(self) -> bool:
        """Whether an earlier run has compiled the kernel as it is now."""
        folder = _folder(self._source.parent)
        return folder is not None and any(map(self._contents, folder.glob(f"{self._name}-*.nbc")))

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        path = self._path(signature, context)
        contents = path and self._contents(path)
        if not contents:
            return None
        # Machine code needs only numba's runtime. To load its compiler too would take a third of a second.
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(contents))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """A full disk only costs time."""
        from numba.core.serialize import dumps

        path = self._path(signature, compiled.target_context)
        if path is None:
            _warn_of_no_cache()
        elif not compiled.library.has_dynamic_globals:
            contents = dumps(compiled._reduce())
            with suppress(FeatlexError), scratch_file(path) as stream:
                stream.write(self._seal(contents) + contents)

    def _path(self, signature: Any, context: Any) -> Path | None:
        import llvmlite
        import numba

        versions = sys.version, np.__version__, numba.__version__, llvmlite.__version__, numba.config.BOUNDSCHECK
        types = [(each, getattr(each, "instance_class", None)) for each in signature]
        key = repr([self._source, types, versions, context.codegen().magic_tuple()])
        folder = _folder(self._source.parent)
        return folder and folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.nbc"

    def _contents(self, path: Path) -> bytes | None:
        with suppress(OSError):
            data = path.read_bytes()
            if data[:_SEAL_BYTES] == self._seal(data[_SEAL_BYTES:]):
                return data[_SEAL_BYTES:]
        return None

    def _seal(self, contents: bytes) -> bytes:
        return hashlib.sha256(self._source_digest().encode() + contents).digest()


@cache
def _folder(sources: Path) -> Path | None:
    """Where the kernels of a folder of modules are kept: the first place that can be written."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen and is_writable(Path(chosen)):
        return Path(chosen).absolute()
    if is_writable(sources / "__pycache__"):
        return sources / "__pycache__"
    if (folder := cache_folder()) and is_writable(folder / "numba"):
        return folder / "numba"
    return None


@cache
def _warn_of_no_cache() -> None:
    log.warning("compiled code cannot be kept, so every run starts slowly: set FEATLEX_CACHE to a writable folder")
