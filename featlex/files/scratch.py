"""Files that one job leaves for a later one. They last no longer than the command, so they have no version."""

from __future__ import annotations

import io
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from featlex.arrays import offsets_of
from featlex.errors import FeatlexError
from featlex.files.drafts import Draft, move_all, writing
from featlex.files.reading import reason

_PREFIX = ".featlex-scratch-"
_Row = Sequence[NDArray[Any]]


def new_folder(parent: Path) -> Path:
    """A scratch folder. No two get the same name, so a job that outlives its pass or its run harms nothing."""
    folder = parent / f"{_PREFIX}{uuid.uuid4().hex[:8]}"
    with writing(parent):
        folder.mkdir()
    return folder


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A scratch folder for a block. Put it beside the output, where a cluster's workers see it too."""
    folder = new_folder(parent.absolute())
    try:
        yield folder
    finally:
        discard(folder)


def clear_scratch(parent: Path) -> None:
    """Remove the scratch folders that killed runs left."""
    for folder in parent.glob(f"{_PREFIX}*"):
        discard(folder)


def discard(folder: Path) -> None:
    """Remove a scratch folder. It is renamed first, so that jobs still running cannot fill it again."""
    with suppress(OSError):
        shutil.rmtree(folder.rename(f"{folder}-old"))


@contextmanager
def scratch_file(path: Path) -> Iterator[BinaryIO]:
    """A file that is no output. It appears whole, need not survive a power cut, and brings back no lost folder."""
    draft = Draft.beside(path)
    try:
        with writing(path), draft.file.open("xb") as stream:
            yield stream
        move_all([(draft.file, path)])
    finally:
        draft.discard()


def save_rows(path: Path, rows: Sequence[_Row]) -> None:
    """There must be a row, and all must have arrays of the same types."""
    lengths = np.array([[len(array) for array in row] for row in rows]).T.copy()
    with scratch_file(path) as stream:
        for array in (lengths, *map(np.concatenate, zip(*rows, strict=True))):
            # Given the file itself, np.save would not say that the disk is full.
            np.save(packed := io.BytesIO(), array)
            stream.write(packed.getbuffer())


def load_rows(path: Path) -> list[_Row]:
    try:
        with path.open("rb") as stream:
            columns = [(np.load(stream), offsets_of(lengths).tolist()) for lengths in np.load(stream)]
    except (OSError, ValueError, EOFError) as error:
        raise FeatlexError(f"cannot be read: {reason(error)}; run the command again", path) from None
    return list(zip(*([array[start:end] for start, end in pairwise(bounds)] for array, bounds in columns), strict=True))
