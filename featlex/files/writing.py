"""The one way to write a file.

A command opens `output_folder` or `output_file`. Whatever it then writes with `atomic` or `write_lines`, in that
thread, belongs to one `Transaction`. A file that it writes outside those two is a transaction of its own.
"""

from __future__ import annotations

import errno
import logging
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from featlex.errors import FeatlexError
from featlex.files.drafts import real
from featlex.files.drafts import writing as writing
from featlex.files.inputs import in_command, is_input, noting_inputs
from featlex.files.locks import locked
from featlex.files.placing import Policy as Policy
from featlex.files.scratch import scratch_folder
from featlex.files.transaction import Transaction as Transaction

log = logging.getLogger(__name__)

_NO_ROOM = errno.ENOSPC, errno.EFBIG, errno.EDQUOT
_USUAL = Policy()
_current: ContextVar[Transaction | None] = ContextVar("transaction", default=None)


@contextmanager
def output_folder(folder: Path, command: str, policy: Policy = _USUAL) -> Iterator[Transaction]:
    """A run of `command` in a folder, which no other run writes in meanwhile.

    The files that an earlier run of that command wrote there, and that this one does not, are moved aside.
    """
    with noting_inputs(), locked(folder), scratch_folder(real(folder)) as staging:
        try:
            with _running(Transaction(folder, command, policy, staging)) as transaction:
                yield transaction
        except OSError as error:
            if error.filename or error.errno not in _NO_ROOM:
                raise
            # A temporary file has no name.
            raise FeatlexError(f"cannot be written: {error.strerror}", folder) from None


@contextmanager
def output_file(file: Path, policy: Policy = _USUAL) -> Iterator[Transaction]:
    """A run that writes one file. Other runs may write beside it meanwhile."""
    target = real(file)
    with noting_inputs(), _running(Transaction(target.parent, target.name, policy)) as transaction:
        transaction.refuse_input(file)
        yield transaction


@contextmanager
def together(*, now: bool = False) -> Iterator[Transaction]:
    """The files that this thread writes inside take their places only when all are complete.

    An error in writing one must not be caught inside. Inside another transaction, the files wait for that one's, unless
    they are wanted `now`.
    """
    if not now and (transaction := _current.get()):
        yield transaction
        return
    with _running(Transaction(policy=_USUAL if in_command() else None)) as transaction:
        yield transaction


def unguarded() -> AbstractContextManager[Transaction]:
    """A run for checkpoints, caches, and files that the caller has checked: replaced at once, and not recorded."""
    return _running(Transaction(policy=None))


@contextmanager
def _running(transaction: Transaction) -> Iterator[Transaction]:
    token = _current.set(transaction)
    try:
        yield transaction
        transaction.commit()
    finally:
        _current.reset(token)
        transaction.close()


@contextmanager
def atomic(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    with together() as transaction, transaction.stream(path) as stream:
        yield stream


def write_lines(path: Path, lines: Iterable[str]) -> None:
    """Write UTF-8. A character that it has no form for, such as half an emoji, is written as its escape."""
    with atomic(path) as stream:
        stream.writelines(f"{line}\n".encode(errors="backslashreplace") for line in lines)


def new_name(path: Path) -> Path:
    """For an output that users give back as an input: `path`, or NAME.new.SUFFIX if that is an input now."""
    free = path
    while is_input(free):
        free = free.with_name(f"{free.stem}.new{free.suffix}")
    if free != path:
        log.warning("%s was read, and stays as it is: the new one is %s", path, free.name)
    return free


def remove(path: Path) -> None:
    """Move aside a file that must not lie beside the new ones, if it is there, when those take their places."""
    with together() as transaction:
        transaction.remove(path)
