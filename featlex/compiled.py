"""The decorators of numba kernels."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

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
    if (module := function.__module__) not in _digests:
        imported = {str(getattr(value, "__module__", "")) for value in function.__globals__.values()}
        digest = hashlib.sha256(Path(function.__code__.co_filename).read_bytes())
        digest.update("".join(_digests.get(name, "") for name in sorted(imported)).encode())
        _digests[module] = digest.hexdigest()[:8]
    function.__qualname__ += f"_{_digests[module]}"
    return cast("_Function", njit(cache=True, nogil=True, error_model="numpy", **options)(function))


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
