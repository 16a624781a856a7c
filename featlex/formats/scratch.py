"""Arrays that one job leaves for a later one. They last no longer than the command, so they have no version."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from featlex.arrays import offsets_of
from featlex.errors import FeatlexError
from featlex.files.drafts import discard, new_folder
from featlex.files.reading import reason
from featlex.files.writing import atomic

_Row = Sequence[NDArray[Any]]


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """It lies beside the output, where a cluster's workers see it too."""
    folder = new_folder(parent.absolute())
    try:
        yield folder
    finally:
        discard(folder)


def save_rows(path: Path, rows: Sequence[_Row]) -> None:
    """There must be a row, and all must have arrays of the same types."""
    lengths = np.array([[len(array) for array in row] for row in rows]).T.copy()
    with atomic(path, scratch=True) as stream:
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
