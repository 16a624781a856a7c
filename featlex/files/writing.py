"""Writing files whole or not at all."""

from __future__ import annotations

import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import BinaryIO

from featlex.errors import FeatlexError
from featlex.files import system
from featlex.files.reading import reason

_PAUSES = 0.01, 0.05, 0.2, 0.5, 1.0
"""In seconds, between tries at a file that is in use."""

DRAFTS = f".*.{'[0-9a-f]' * 8}.part"
"""The pattern of unfinished files' names."""
_Drafts = list[tuple[Path, Path]]
_waiting: ContextVar[_Drafts | None] = ContextVar("drafts", default=None)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's errors into one that names `path`."""
    try:
        yield
    except OSError as error:
        raise FeatlexError(f"cannot be written: {reason(error)}", path) from None


@contextmanager
def atomic(path: Path, *, scratch: bool = False) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete.

    A `scratch` one need not survive a power cut, waits for no others, and brings back no folder that is gone.
    """
    draft = path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}.part")
    with _placed() if scratch else together() as drafts, writing(path):
        if not scratch:
            path.parent.mkdir(parents=True, exist_ok=True)
        drafts.append((draft, path))
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            if not scratch:
                os.fsync(stream.fileno())


@contextmanager
def together(*, now: bool = False) -> Iterator[_Drafts]:
    """The files that this thread writes inside take their places only when all are complete, so a full disk leaves
    the old ones as they were. The last is missing while the others move, and so can mark them as finished.

    It yields each draft so far with its place. An error in writing one must not be caught inside. Inside another
    `together`, the files wait for that one's, unless they are wanted `now`.
    """
    if not now and (drafts := _waiting.get()) is not None:
        yield drafts
        return
    with _placed() as drafts:
        token = _waiting.set(drafts)
        try:
            yield drafts
        finally:
            _waiting.reset(token)


@contextmanager
def _placed() -> Iterator[_Drafts]:
    drafts: _Drafts = []
    try:
        yield drafts
        if len(drafts) > 1:
            with writing(drafts[-1][1]):
                _patiently(partial(drafts[-1][1].unlink, missing_ok=True))
        for draft, path in drafts:
            with writing(path):
                _patiently(partial(draft.replace, path))
    finally:
        for draft, _ in drafts:
            with suppress(OSError):
                draft.unlink()


def _patiently(change: Callable[[], object]) -> None:
    """Windows will not move or remove a file that is open, as a new one is for a moment in a virus scanner."""
    for pause in _PAUSES if system.WINDOWS else ():
        with suppress(PermissionError):
            change()
            return
        time.sleep(pause)
    change()


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with atomic(path) as stream:
        stream.writelines(f"{line}\n".encode() for line in lines)
