"""Estimating each speaker's fMLLR transform from aligned speech, in training and afterwards."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from featlex.acoustic.interface import AcousticModel, AlignedFeatures
from featlex.acoustic.transforms import RowStatistics, best_transform, composed
from featlex.arrays import Bools, Floats, Ints
from featlex.features.archive import Utterance
from featlex.jobs.executors import Executor
from featlex.search.graph import NONE

ENOUGH_FRAMES = 30_000
"""More frames of a speaker would change the adaptation too little for their time."""

_Job = TypeVar("_Job")

Transforms = Mapping[str, Floats]
"""Each speaker's transform. A speaker who has none is not adapted to."""
AlignedUtterances = Iterable[tuple[Utterance, Ints]]
"""Utterances, each with a pdf or NONE for every frame."""


@dataclass(frozen=True)
class Fmllr:
    """One pass of estimation, which improves on the `transforms`."""

    acoustic: AcousticModel
    speech: Bools
    """Whether each pdf counts: pauses and noises say nothing of a speaker."""
    frames: Mapping[str, int]
    """How many frames each speaker has in all."""
    transforms: Transforms

    def estimate(
        self, read: Callable[[_Job], AlignedUtterances], jobs: Sequence[_Job], executor: Executor
    ) -> dict[str, Floats]:
        """Better transforms, from the alignments that `read` gives for each job."""
        return self.updated(executor.map(partial(self._job, read), jobs, "adapting"))

    def statistics(self, aligned: AlignedUtterances) -> dict[str, RowStatistics]:
        """Each speaker's statistics, from every nth frame of one who has more than enough."""
        speakers: dict[str, list[AlignedFeatures]] = {}
        for utterance, pdfs in aligned:
            counted = np.where((pdfs != NONE) & self.speech[pdfs], pdfs, NONE)
            speakers.setdefault(utterance.speaker, []).append(AlignedFeatures(utterance.features, counted))
        statistics = {}
        for speaker, utterances in speakers.items():
            stride = self.frames[speaker] // ENOUGH_FRAMES + 1
            statistics[speaker] = self.acoustic.speaker_statistics(utterances, self.transforms.get(speaker), stride)
        return statistics

    def updated(self, parts: Iterable[Mapping[str, RowStatistics]], least_frames: int = 0) -> dict[str, Floats]:
        """The transforms that the sum of the `parts` gives. A speaker with too few frames keeps the old one."""
        totals: dict[str, RowStatistics] = {}
        for part in parts:
            for speaker, statistics in part.items():
                totals[speaker] = statistics.plus(totals.get(speaker))
        transforms = dict(self.transforms)
        for speaker in sorted(totals):
            if totals[speaker].frames >= least_frames:
                transforms[speaker] = composed(best_transform(totals[speaker]), transforms.get(speaker))
        return transforms

    def _job(self, read: Callable[[_Job], AlignedUtterances], job: _Job) -> dict[str, RowStatistics]:
        return self.statistics(read(job))
