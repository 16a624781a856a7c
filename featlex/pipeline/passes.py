"""One pass over the training data: align each utterance and gather its statistics."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np

from featlex.acoustic.mixtures import expand
from featlex.arrays import Floats, Ints
from featlex.config import Training
from featlex.pipeline.clustering import ContextStatistics
from featlex.pipeline.features import Features
from featlex.pipeline.jobs import batches, run
from featlex.pipeline.model import Model
from featlex.search.engine import ALL_ACTIVE, BestPath, Engine, Occupancies
from featlex.search.graph import Graph

_Result = TypeVar("_Result")
_REGATHERED_FRAMES = 50_000
"""A batch with nothing to search is quick, so it must be large to be worth its table of moments."""


class Alignment(NamedTuple):
    """Frame `frames[i]` is spent in the model's state `states[i]` with probability `weights[i]`."""

    frames: Ints
    states: Ints
    weights: Floats


@dataclass
class Statistics:
    moments: Floats
    entries: Floats
    """How often each state was entered."""
    score: float = 0.0
    frames: int = 0
    failed: list[str] = field(default_factory=list)
    alignments: dict[str, Alignment] = field(default_factory=dict)
    """Kept only if they will serve more than one update."""

    @classmethod
    def empty(cls, model: Model) -> Statistics:
        return cls(model.mixtures.empty_moments(), np.zeros(len(model.states)))

    def add(self, other: Statistics) -> None:
        self.moments += other.moments
        self.entries += other.entries
        self.score += other.score
        self.frames += other.frames
        self.failed += other.failed
        self.alignments |= other.alignments


@dataclass(frozen=True)
class Aligner:
    features: Features
    graphs: Mapping[str, tuple[Graph, Ints]]
    """Each utterance's graph, and the model's state for each of the graph's pdfs."""
    settings: Training
    engine: Engine
    jobs: int

    def gather(self, model: Model, keys: Sequence[str], method: str, label: str) -> Statistics:
        def work(group: list[str]) -> Statistics:
            statistics = Statistics.empty(model)
            search = self.engine.occupancies if method == "baum-welch" else self._best_occupancies
            for key, frames, found in self._align(model, group, search):
                if found is None:
                    statistics.failed.append(key)
                    continue
                states = self.graphs[key][1]
                alignment = Alignment(
                    found.frames.astype(np.int32), states[found.pdfs], found.weights.astype(np.float32)
                )
                model.mixtures.accumulate(statistics.moments, frames, *alignment)
                statistics.entries[states] += found.entries
                statistics.score += found.score / self.settings.acoustic_scale
                statistics.frames += len(frames)
                if self.settings.updates > 1:
                    statistics.alignments[key] = alignment
            return statistics

        total = Statistics.empty(model)
        for part in self._run(work, keys, self.engine.batch_frames, label):
            total.add(part)
        return total

    def regather(self, model: Model, earlier: Statistics, label: str) -> Statistics:
        """The moments of new mixtures under the alignments of an earlier pass."""

        def work(group: list[str]) -> Floats:
            moments = model.mixtures.empty_moments()
            for key in group:
                model.mixtures.accumulate(moments, expand(self.features[key]), *earlier.alignments[key])
            return moments

        parts = self._run(work, list(earlier.alignments), _REGATHERED_FRAMES, label)
        return replace(earlier, moments=sum(parts, model.mixtures.empty_moments()))

    def contexts(self, model: Model, keys: Sequence[str], label: str) -> tuple[Statistics, ContextStatistics]:
        """What trees are grown on, from the best paths. Of the other statistics, only the totals are filled in."""
        total, contexts = Statistics.empty(model), ContextStatistics(model)
        frames_at_once = self.engine.batch_frames
        for part in self._run(lambda group: list(self._align(model, group, self._best)), keys, frames_at_once, label):
            for key, frames, path in part:
                if path is None:
                    total.failed.append(key)
                    continue
                contexts.add(frames, self.graphs[key][1][path.pdfs], path.enters)
                total.score += path.score / self.settings.acoustic_scale
                total.frames += len(frames)
        return total, contexts

    def _run(
        self, work: Callable[[list[str]], _Result], keys: Sequence[str], frames: int, label: str
    ) -> Iterator[_Result]:
        return run(work, batches({key: self.features.lengths[key] for key in keys}, frames), self.jobs, label)

    def _align(
        self,
        model: Model,
        keys: Sequence[str],
        search: Callable[[list[Graph], list[Floats], float], list[_Result | None]],
    ) -> Iterator[tuple[str, Floats, _Result | None]]:
        """Each utterance with its expanded frames and what the search found, at the retry beam if need be."""
        scale, frames, graphs, scores = self.settings.acoustic_scale, {}, {}, {}
        for key in keys:
            graph, states = self.graphs[key]
            frames[key] = expand(self.features[key])
            graphs[key] = graph.weighted(model.loops[states], scale)
            scores[key] = model.mixtures.log_likelihoods(frames[key], states) * np.float32(scale)
        pending = list(keys)
        for beam in (self.settings.beam, self.settings.retry_beam):
            found = search([graphs[key] for key in pending], [scores[key] for key in pending], beam) if pending else []
            yield from ((key, frames[key], each) for key, each in zip(pending, found, strict=True) if each is not None)
            pending = [key for key, each in zip(pending, found, strict=True) if each is None]
        yield from ((key, frames[key], None) for key in pending)

    def _best(self, graphs: list[Graph], scores: list[Floats], beam: float) -> list[BestPath | None]:
        return self.engine.best_paths(graphs, scores, beam, ALL_ACTIVE)

    def _best_occupancies(self, graphs: list[Graph], scores: list[Floats], beam: float) -> list[Occupancies | None]:
        paths = self._best(graphs, scores, beam)
        return [path.occupancies(table.shape[1]) if path else None for path, table in zip(paths, scores, strict=True)]
