"""One pass over the training data: align each utterance and gather its statistics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from featlex.acoustic.mixtures import expand
from featlex.arrays import Floats, Ints
from featlex.config import Training
from featlex.pipeline.features import Features
from featlex.pipeline.jobs import batches, run
from featlex.pipeline.model import Model
from featlex.search.engine import ALL_ACTIVE, Engine, Occupancies
from featlex.search.graph import Graph


@dataclass
class Statistics:
    moments: Floats
    entries: Floats
    """How often each state was entered."""
    score: float = 0.0
    frames: int = 0
    failed: list[str] = field(default_factory=list)

    @classmethod
    def empty(cls, model: Model) -> Statistics:
        return cls(model.mixtures.empty_moments(), np.zeros(len(model.states)))

    def add(self, other: Statistics) -> None:
        self.moments += other.moments
        self.entries += other.entries
        self.score += other.score
        self.frames += other.frames
        self.failed += other.failed


@dataclass(frozen=True)
class Aligner:
    features: Features
    graphs: Mapping[str, tuple[Graph, Ints]]
    """Each utterance's graph, and the model's state for each of the graph's pdfs."""
    settings: Training
    engine: Engine
    jobs: int

    def gather(self, model: Model, keys: Sequence[str], method: str, label: str) -> Statistics:
        total = Statistics.empty(model)
        groups = batches({key: self.features.lengths[key] for key in keys}, self.engine.batch_frames)
        for part in run(lambda group: self._batch(model, group, method), groups, self.jobs, label):
            total.add(part)
        return total

    def _batch(self, model: Model, keys: Sequence[str], method: str) -> Statistics:
        scale, statistics = self.settings.acoustic_scale, Statistics.empty(model)
        frames, graphs, scores = {}, {}, {}
        for key in keys:
            graph, states = self.graphs[key]
            frames[key] = expand(self.features[key])
            graphs[key] = graph.weighted(model.loops[states], scale)
            scores[key] = model.mixtures.log_likelihoods(frames[key], states) * np.float32(scale)
        pending = list(keys)
        for beam in (self.settings.beam, self.settings.retry_beam):
            found = self._search([graphs[key] for key in pending], [scores[key] for key in pending], method, beam)
            for key, each in zip(pending, found, strict=True):
                if each is not None:
                    states = self.graphs[key][1]
                    model.mixtures.accumulate(
                        statistics.moments, frames[key], each.frames, states[each.pdfs], each.weights
                    )
                    statistics.entries[states] += each.entries
                    statistics.score += each.score / scale
                    statistics.frames += len(frames[key])
            pending = [key for key, each in zip(pending, found, strict=True) if each is None]
            if not pending:
                break
        statistics.failed = pending
        return statistics

    def _search(self, graphs: list[Graph], scores: list[Floats], method: str, beam: float) -> list[Occupancies | None]:
        if method == "baum-welch":
            return self.engine.occupancies(graphs, scores, beam)
        paths = self.engine.best_paths(graphs, scores, beam, ALL_ACTIVE)
        return [path.occupancies(table.shape[1]) if path else None for path, table in zip(paths, scores, strict=True)]
