"""Keeping two runs out of one folder. A lock dies with its process."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from featlex.files.drafts import make_folders, remove_empty, writing
from featlex.files.scratch import clear_scratch

log = logging.getLogger(__name__)

FOLDER_LOCK = ".featlex.lock"
_LEDGER_LOCK = ".featlex-written.lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait until no other command writes there, and clear away what a killed one left.

    A run that fails leaves no new lock file, and no new folder that is empty.
    """
    from filelock import FileLock, Timeout

    file = folder / FOLDER_LOCK
    lock = FileLock(file)
    with writing(folder):
        is_new = not file.exists()
        made = make_folders(folder)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            log.info("%s: waiting for another featlex to finish there", folder)
            lock.acquire(poll_interval=0.2)
    try:
        clear_scratch(folder)
        yield
    except BaseException:
        if is_new:
            with suppress(OSError):
                file.unlink()
        lock.release()
        remove_empty(made)
        raise
    lock.release()


@contextmanager
def ledger_locked(folder: Path) -> Iterator[None]:
    """Held only while finished files move into place, so that a command with one file waits for no long run."""
    from filelock import FileLock

    file = folder / _LEDGER_LOCK
    lock = FileLock(file)
    with writing(folder):
        lock.acquire()
    try:
        yield
    finally:
        with suppress(OSError):
            file.unlink()
        lock.release()
