"""What becomes of each recording."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from featlex.aligner.misfit import POOR_FIT
from featlex.errors import FeatlexError
from featlex.formats.kaldi.recordings import Recording
from featlex.formats.textgrid import Interval

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Aligned:
    """Times are in seconds."""

    recording: Recording
    start: float
    end: float
    tiers: Mapping[str, Sequence[Interval]]
    adapted: bool
    """Whether its speaker had enough speech for fMLLR."""
    misfit: float
    worst: float
    """When the misfit is greatest."""

    @property
    def poor(self) -> bool:
        return self.misfit > POOR_FIT


class Failure(NamedTuple):
    """A recording that could not be used. `cause` names the file."""

    name: str
    cause: str


def tried(work: Callable[[Recording], _Result], recording: Recording) -> _Result | Failure:
    try:
        return work(recording)
    except FeatlexError as error:
        return Failure(recording.id, str(error))
