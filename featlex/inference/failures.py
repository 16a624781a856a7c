"""Recordings that cannot be used, which stop no others."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

from featlex.audio.recordings import Recording

_Result = TypeVar("_Result")


class Failure(NamedTuple):
    """A recording that could not be used. `cause` names the file."""

    name: str
    cause: str


def within_memory(
    work: Callable[[Sequence[Recording]], Iterable[_Result | Failure]], recordings: Sequence[Recording]
) -> list[_Result | Failure]:
    """The results of working on recordings together. If memory runs short, each half of them is tried alone."""
    with suppress(MemoryError):
        return list(work(recordings))
    if len(recordings) == 1:
        (only,) = recordings
        return [Failure(only.id, f"{only.place}: does not fit in memory: divide it, or try fewer --jobs")]
    half = len(recordings) // 2
    return [*within_memory(work, recordings[:half]), *within_memory(work, recordings[half:])]
