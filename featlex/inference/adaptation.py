"""Speaker adaptation: align, estimate each speaker's fMLLR transform, and align again under it.

Training, decoding, rescoring and the aligner differ only in how they align.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

import numpy as np

from featlex.acoustic.interface import AcousticModel, AlignedFeatures
from featlex.acoustic.transforms import RowStatistics, best_transform, composed
from featlex.arrays import Bools, Floats, Ints
from featlex.features.archive import Utterance
from featlex.jobs.executors import Executor
from featlex.model import Model
from featlex.search.graph import NONE

ENOUGH_FRAMES = 30_000
"""More would change a transform too little for their time, so only every nth is taken."""

_Job = TypeVar("_Job")

Transforms = Mapping[str, Floats]
"""By speaker. One who has none is not adapted to."""
_Aligned = Iterable[tuple[Utterance, Ints | None]]
Align = Callable[[Transforms, _Job], _Aligned]
"""Gives a job's utterances, each with a pdf or NONE for every frame, or with None if it does not align."""


@dataclass(frozen=True)
class Adapter:
    acoustic: AcousticModel
    speech: Bools
    """Whether each pdf counts: pauses and noises say nothing of a speaker."""
    frames: Mapping[str, int] = field(default_factory=dict)
    """How many each speaker has in all. Without this, every frame counts."""
    least_frames: int = 0
    """A speaker with less speech is not adapted to."""

    @classmethod
    def of(cls, model: Model, frames: Mapping[str, int]) -> Adapter:
        return cls(model.acoustic, model.states.speech, frames)

    def estimate(
        self, align: Align[_Job], jobs: Sequence[_Job], executor: Executor, passes: int, start: Transforms | None = None
    ) -> dict[str, Floats]:
        transforms = dict(start or {})
        for _ in range(passes if self.acoustic.adaptable else 0):
            parts = executor.map(partial(self._job, align, transforms), jobs, "adapting")
            transforms = self._updated(parts, transforms)
        return transforms

    def improved(self, found: _Aligned, transforms: Transforms) -> dict[str, Floats]:
        """One pass, for utterances that are aligned already."""
        return self._updated([self._statistics(found, transforms)], transforms)

    def _updated(self, parts: Iterable[Mapping[str, RowStatistics]], transforms: Transforms) -> dict[str, Floats]:
        totals: dict[str, RowStatistics] = {}
        for part in parts:
            for speaker, statistics in part.items():
                totals[speaker] = statistics.plus(totals.get(speaker))
        enough = [speaker for speaker in sorted(totals) if totals[speaker].frames >= self.least_frames]
        return {**transforms, **{each: composed(best_transform(totals[each]), transforms.get(each)) for each in enough}}

    def _job(self, align: Align[_Job], transforms: Transforms, job: _Job) -> dict[str, RowStatistics]:
        return self._statistics(align(transforms, job), transforms)

    def _statistics(self, found: _Aligned, transforms: Transforms) -> dict[str, RowStatistics]:
        aligned: dict[str, list[AlignedFeatures]] = {}
        for utterance, pdfs in found:
            if pdfs is not None:
                counted = np.where((pdfs != NONE) & self.speech[pdfs], pdfs, NONE)
                aligned.setdefault(utterance.speaker, []).append(AlignedFeatures(utterance.features, counted))
        statistics = {}
        for speaker, utterances in aligned.items():
            stride = self.frames.get(speaker, 0) // ENOUGH_FRAMES + 1
            statistics[speaker] = self.acoustic.speaker_statistics(utterances, transforms.get(speaker), stride)
        return statistics
