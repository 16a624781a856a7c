"""The decorators of numba kernels."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit

from featlex.files.system import cache_folder, is_writable

log = logging.getLogger(__name__)

_Function = TypeVar("_Function", bound=Callable[..., Any])

# numba's lists and dictionaries hold one type, so narrower numbers are converted on the way in.
wide = cast("Callable[[Any], int]", np.int64)
double = cast("Callable[[Any], float]", np.float64)

_digests: dict[str, str] = {}
"""For each module with kernels, a digest of its source and of the kernels that it imports."""


def kernel(function: _Function) -> _Function:
    """Compiled on first use and cached on disk. It releases the interpreter lock, and checks no bounds."""
    return _compiled(function)


def inner(function: _Function) -> _Function:
    """A step of a kernel that makes no array. It is inlined and counts no references: threads that share an array
    would otherwise queue for its counter at every call."""
    return _compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def _compiled(function: _Function, **options: bool) -> _Function:
    # numba renews a cache only when the function's own file changes, though its callees are compiled into it.
    # So the name that it is cached under depends on theirs.
    source = Path(function.__code__.co_filename)
    if (module := function.__module__) not in _digests:
        imported = {str(getattr(value, "__module__", "")) for value in function.__globals__.values()}
        digest = hashlib.sha256(source.read_bytes())
        digest.update("".join(_digests.get(name, "") for name in sorted(imported)).encode())
        _digests[module] = digest.hexdigest()[:8]
    function.__qualname__ += f"_{_digests[module]}"
    place = _cache_place(source.parent)
    # A kernel's place is settled as it is declared, so other users of numba keep their own setting.
    usual = config.CACHE_DIR
    config.CACHE_DIR = place or ""
    try:
        return cast("_Function", njit(cache=place is not None, nogil=True, error_model="numpy", **options)(function))
    finally:
        config.CACHE_DIR = usual


@cache
def _cache_place(sources: Path) -> str | None:
    """numba's CACHE_DIR for the modules in a folder: empty to keep the code beside them, or None to keep none.

    Left to search for itself, numba raises an error if neither that folder nor the user's home can be written.
    """
    if config.CACHE_DIR and is_writable(Path(config.CACHE_DIR)):
        return str(config.CACHE_DIR)
    if is_writable(sources / "__pycache__"):
        return ""
    if (folder := cache_folder()) and is_writable(folder / "numba"):
        return str(folder / "numba")
    _warn_of_no_cache()
    return None


@cache
def _warn_of_no_cache() -> None:
    log.warning("compiled code cannot be kept, so every run starts slowly: set FEATLEX_CACHE to a writable folder")


@kernel
def with_room(array: Any, size: int) -> Any:
    """The array, or a longer copy if it has fewer than `size` cells."""
    if size <= len(array):
        return array
    larger = np.empty(2 * size, array.dtype)
    for place in range(len(array)):
        larger[place] = array[place]
    return larger


@kernel
def columns(arcs: Any, precision: Any) -> tuple[Any, Any, Any, Any]:
    """A list of arcs, each three whole numbers and a weight, as four arrays."""
    numbers = np.empty((3, len(arcs)), np.int32)
    weights = np.empty(len(arcs), precision)
    for index in range(len(arcs)):
        numbers[0, index], numbers[1, index], numbers[2, index], weights[index] = arcs[index]
    return numbers[0], numbers[1], numbers[2], weights
