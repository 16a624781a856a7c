"""What becomes of each recording."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from featlex.audio.recordings import Recording
from featlex.formats.textgrid import Interval
from featlex.inference.posteriors import TierPosteriors
from featlex.model.calibration import GAUSSIANS

UNTRANSCRIBED = "untranscribed"
NOT_FOUND = "not found"
DOUBTFUL = "doubtful"


class SpokenWord(NamedTuple):
    """A word as it was spoken, and the token that it came from as that was typed. A number gives several words."""

    start: float
    end: float
    word: str
    speaker: str
    written: str
    span: tuple[int, int]
    """Where the token starts and ends in the alignment's `text`, in characters."""
    phones: Sequence[Interval]
    """With their stress digits."""
    confidence: float = 1.0
    """From 0 to 1. Below a half, the word is worth checking."""


class Measurement(NamedTuple):
    """Of one phone. docs/measurements.md says what each is, and what it was checked against. None is an empty cell."""

    recording: str
    speaker: str
    word: str
    phone: str
    stress: int | None
    syllable: int | None
    position: str | None
    previous: str | None
    next: str | None
    start: float
    end: float
    realisation: str | None
    closure_ms: int | None
    vot_ms: int | None
    voiced_share: float | None
    nasal_lead_ms: int | None
    rounding_lead_ms: int | None
    confidence: float
    word_confidence: float


class Mismatch(NamedTuple):
    """Sound that is "untranscribed"; text that was "not found", and should lie between those times; or a word that is
    "doubtful", since it was placed where something else seems to be said."""

    kind: str
    start: float
    end: float
    speaker: str
    text: str
    span: tuple[int, int] | None = None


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
    text: str = ""
    """The transcript."""
    words: Sequence[SpokenWord] = ()
    mismatches: Sequence[Mismatch] = ()
    unmatched: bool = False
    """Whether some words were placed by force, though nothing there sounds like them."""
    measurements: Sequence[Measurement] = ()
    posteriors: Sequence[TierPosteriors] = field(default=(), compare=False)
    """What a network heard on the tiers, in each stretch that was aligned. Gaussians give none."""
    most_misfit: float = GAUSSIANS.poor_fit
    """That a good fit can have under its model."""

    @property
    def status(self) -> str:
        if self.unmatched or self.misfit > self.most_misfit:
            return "poor fit"
        return "partial" if self.mismatches else "ok"

    @property
    def poor(self) -> bool:
        return self.status != "ok"
