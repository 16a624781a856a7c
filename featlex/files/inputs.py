"""The files that the running command was given or has read. It never writes over them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_Identity = tuple[int, int]
_inputs: ContextVar[set[_Identity] | None] = ContextVar("inputs", default=None)


@contextmanager
def noting_inputs() -> Iterator[None]:
    """The span of one command or call of the API. A call inside another shares that one's inputs."""
    if in_command():
        yield
        return
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def in_command() -> bool:
    return _inputs.get() is not None


def note_input(path: Path) -> None:
    """Call this wherever a user's file is opened other than by `read_bytes` or `read_text`."""
    inputs = _inputs.get()
    if inputs is not None and (identity := _identity(path)):
        inputs.add(identity)


def is_input(path: Path) -> bool:
    return _identity(path) in (_inputs.get() or ())


def _identity(path: Path) -> _Identity | None:
    """A value that is the same through any link, and under any spelling."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino
