"""The decorators of numba kernels. numba itself is imported only when a kernel first has to run compiled."""

from __future__ import annotations

import hashlib
import sys
import threading
from collections.abc import Callable
from functools import cache, partial, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from featlex.compiled.storage import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# numba's lists and dictionaries hold one type, so narrower numbers are converted on the way in.
wide = cast("Callable[[Any], int]", np.int64)
double = cast("Callable[[Any], float]", np.float64)

INLINED = {"error_model": "numpy", "forceinline": True, "_nrt": False}
_CALLED = {"error_model": "numpy"}
_COMPILING_SECONDS = 2.0
_IMPORTING_SECONDS = 0.4
"""About what it takes to compile a kernel, and to import numba so as to load one that is cached."""

_extensions: list[Callable[[], object]] = []
"""What numba has yet to be taught."""
_modules = {__name__}
"""The modules whose code may be compiled into a kernel."""
_lock = threading.Lock()


def kernel(function: _Function) -> _Function:
    """Compiled on first use and cached on disk. It releases the interpreter lock, and checks no bounds."""
    return cast("_Function", _declared(_Kernel(function)))


def kernel_unless_small(seconds: Callable[..., float]) -> Callable[[_Function], _Function]:
    """A kernel whose body Python runs, until that has cost as much as compiling or loading it would.

    `seconds` takes the kernel's arguments, and says about how long Python would need. The body must call only `step`s,
    and give the same result both ways: so it does its sums in whole numbers or in `double`.
    """
    return lambda function: _declared(_Kernel(function, seconds))


def step(function: _Function) -> _Function:
    """A part of a kernel. It is compiled into the kernels that call it, and is plain Python to any other caller."""
    _callable_in_kernels(function, function, _CALLED)
    return function


def inner(function: _Function) -> _Function:
    """A `step` that makes no array. It is inlined and counts no references: threads that share an array
    would otherwise queue for its counter at every call."""
    _callable_in_kernels(function, function, INLINED)
    return function


def extension(teach: Callable[[], object]) -> None:
    """Run this before the next kernel is compiled. It may import numba, and teach it the functions of its module."""
    _modules.add(teach.__module__)
    _extensions.append(teach)


def _callable_in_kernels(name: Callable[..., Any], body: Callable[..., Any], options: dict[str, Any]) -> None:
    def teach() -> None:
        from numba.extending import overload

        overload(name, jit_options={**options, "no_cfunc_wrapper": True}, strict=False)(lambda *_: body)

    _modules.add(body.__module__)
    extension(teach)


class _Kernel:
    def __init__(self, body: Callable[..., Any], seconds: Callable[..., float] | None = None) -> None:
        self.body = body
        self._seconds = seconds
        self._spent = 0.0
        self._cache = KernelCache(body, partial(_digest, body.__module__))
        self._compiled: Callable[..., Any] | None = None

    def run(self, *arguments: Any) -> Any:
        if self._compiled is None:
            if self._is_small(arguments):
                with np.errstate(all="ignore"):
                    return self.body(*arguments)
            self._compiled = self._dispatcher()
        return self._compiled(*arguments)

    def _is_small(self, arguments: tuple[Any, ...]) -> bool:
        if self._seconds is None:
            return False
        self._spent += self._seconds(*arguments)
        if not self._cache.was_filled:
            return self._spent < _COMPILING_SECONDS
        return self._spent < _IMPORTING_SECONDS and "numba" not in sys.modules

    def _dispatcher(self) -> Callable[..., Any]:
        with _lock:
            if self._compiled is None:
                from numba import njit

                while _extensions:
                    _extensions.pop(0)()
                dispatcher = njit(nogil=True, no_cfunc_wrapper=True, **_CALLED)(self.body)
                dispatcher._cache = self._cache
                self._compiled = dispatcher
            return self._compiled


def _declared(kernel: _Kernel) -> Any:
    """A plain function, which is pickled by its name, and which other kernels can call too."""

    @wraps(kernel.body)
    def run(*arguments: Any) -> Any:
        return kernel.run(*arguments)

    _callable_in_kernels(run, kernel.body, _CALLED)
    return run


@cache
def _digest(module: str) -> str:
    """A digest of a module's source, and of the compiled code that it imports, which becomes part of its kernels."""
    members = vars(sys.modules[module])
    imported = {getattr(value, "__module__", None) for value in members.values()}
    digest = hashlib.sha256(Path(members["__file__"]).read_bytes())
    for other in sorted(_modules.intersection(imported) - {module}):
        digest.update(_digest(other).encode())
    return digest.hexdigest()


@step
def with_room(array: Any, size: int) -> Any:
    """The array, or a longer copy if it has fewer than `size` cells."""
    if size <= len(array):
        return array
    larger = np.empty(2 * size, array.dtype)
    for place in range(len(array)):
        larger[place] = array[place]
    return larger


@step
def columns(arcs: Any, precision: Any) -> tuple[Any, Any, Any, Any]:
    """A list of arcs, each three whole numbers and a weight, as four arrays."""
    numbers = np.empty((3, len(arcs)), np.int32)
    weights = np.empty(len(arcs), precision)
    for index in range(len(arcs)):
        numbers[0, index], numbers[1, index], numbers[2, index], weights[index] = arcs[index]
    return numbers[0], numbers[1], numbers[2], weights
