"""What becomes of each recording."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from featlex.annotation import Annotation, Tiers
from featlex.audio.recordings import Recording
from featlex.formats.textgrid import Interval
from featlex.inference.posteriors import TierPosteriors
from featlex.phonetics.measurements import Measurement

UNTRANSCRIBED = "untranscribed"
NOT_FOUND = "not found"
DOUBTFUL = "doubtful"

Confidences = dict[tuple[str, float], tuple[float, float]]
"""The confidence of each phone and of its word, by the word and the phone's end."""
SpokenKey = tuple[str, float]
"""A word and its end."""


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
    """The word's phones, with their stress digits."""
    confidence: float = 1.0
    """A number from 0 to 1. A word with less than a half is worth checking."""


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
    """One recording's alignment. Times are in seconds."""

    recording: Recording
    annotation: Annotation
    adapted: bool
    """Whether its speaker had enough speech for fMLLR."""
    misfit: float
    most_misfit: float
    """The greatest misfit that a good fit can have under its model."""
    worst: float
    """When the misfit is greatest."""
    text: str = ""
    """The transcript."""
    words: Sequence[SpokenWord] = ()
    mismatches: Sequence[Mismatch] = ()
    unmatched: bool = False
    """Whether some words were placed by force, though nothing there sounds like them."""
    noisy: bool = False
    """Whether there is too much noise or echo to trust any alignment."""
    channels: Mapping[str, int] = field(default_factory=dict)
    """The channel, from 0, of each speaker who was aligned on just one, by the name on the speaker's tiers."""
    confidences: Confidences = field(default_factory=dict, repr=False)
    strains: Mapping[SpokenKey, float] = field(default_factory=dict, repr=False)
    """How badly each word fits, as `Confidence.strain` has it."""
    measurements: Sequence[Measurement] = ()
    posteriors: Sequence[TierPosteriors] = field(default=(), compare=False)
    """A network's posteriors on the tiers, in each stretch that was aligned. Gaussians give none."""

    @property
    def start(self) -> float:
        return self.annotation.start

    @property
    def end(self) -> float:
        return self.annotation.end

    @property
    def speaker(self) -> str:
        """Who speaks, if the tiers do not say: the transcript's one speaker, or else the recording's."""
        names = {word.speaker for word in self.words}
        return (names.pop() if len(names) == 1 else "") or self.recording.speaker

    @property
    def tiers(self) -> Tiers:
        return self.annotation.labelled

    @property
    def status(self) -> str:
        if self.unmatched or self.noisy or self.misfit > self.most_misfit:
            return "poor fit"
        return "partial" if self.mismatches else "ok"

    @property
    def poor(self) -> bool:
        return self.status != "ok"
