"""The jobs of training. Each reads its shard's features and graphs from disk, and returns only sums."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from featlex.acoustic.gmm.kernels import Gaussians, Scores, total_moments
from featlex.arrays import Bools, Floats, Ints
from featlex.config import Training
from featlex.decoding.adaptation import Heard
from featlex.features.archive import Features
from featlex.formats.scratch import load_rows, save_rows
from featlex.graphs.transcripts import Compiles, Transcript
from featlex.graphs.word_alignment import Reader, Tally
from featlex.jobs.executors import batches
from featlex.search.engine import BestPath, Engine, Occupancies
from featlex.search.graph import Graph
from featlex.training.gmm.statistics import ContextCoder, ContextCounts, Outcome, Statistics

_Result = TypeVar("_Result")
_Found = TypeVar("_Found", Occupancies, BestPath)


class Shard(NamedTuple):
    """Some utterances, and the name of their file in each folder of graphs or alignments."""

    name: str
    features: Features


def frame_moments(shard: Shard) -> Floats:
    return total_moments(shard.features.stack())


def compile_graphs(compiler: Compiles, graphs: Path, job: tuple[Shard, list[Transcript]]) -> None:
    compiled = map(compiler.graph, job[1])
    save_rows(graphs / job[0].name, [(g.sources, g.targets, g.pdfs, g.weights, g.finals) for g in compiled])


def load_graphs(graphs: Path, shard: Shard) -> dict[str, Graph]:
    rows = load_rows(graphs / shard.name)
    return {key: Graph.of_frames(*row) for key, row in zip(shard.features.lengths, rows, strict=True)}


def load_alignment(alignments: Path, shard: Shard) -> Sequence[Any]:
    """Frames of the stack, and the state and weight of each."""
    return load_rows(alignments / shard.name)[0]


def on_heard(work: Callable[[Features, Heard], _Result], speech: Bools, alignments: Path, shard: Shard) -> _Result:
    """Do the `work` on the frames that an earlier pass gave mostly to one state of speech."""
    frames, states, weights = load_alignment(alignments, shard)
    chosen = np.flatnonzero((weights > 0.5) & speech[states])
    chosen = chosen[np.argsort(frames[chosen])]
    return work(shard.features, Heard(frames[chosen], states[chosen]))


def regather(gaussians: Gaussians, alignments: Path, shard: Shard) -> Floats:
    """The moments of new mixtures under the alignments of an earlier pass."""
    return gaussians.moments(shard.features.stack(), *load_alignment(alignments, shard))


@dataclass(frozen=True)
class Aligner:
    gaussians: Gaussians
    loops: Floats
    graphs: Path
    settings: Training
    engine: Engine

    def gather(self, method: str, alignments: Path | None, shard: Shard) -> tuple[Outcome, Statistics]:
        """The alignments are kept if there is a folder for them."""
        search = self.engine.occupancies if method == "baum-welch" else self._best_occupancies
        stack = shard.features.stack()
        entries = np.zeros(len(self.loops))
        outcome, found = self._align(shard, stack, search)
        parts: list[tuple[Ints, Ints, Floats]] = [
            (np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))
        ]
        for _, first, each in found:
            parts.append((each.frames + np.int32(first), each.pdfs, each.weights))
            entries += each.entries
        alignment = [np.concatenate(column) for column in zip(*parts, strict=True)]
        if alignments:
            save_rows(alignments / shard.name, [alignment])
        return outcome, Statistics(self.gaussians.moments(stack, *alignment), entries)

    def contexts(self, coder: ContextCoder, shard: Shard) -> tuple[Outcome, ContextCounts]:
        """What trees are grown on, from the best paths."""
        stack = shard.features.stack()
        outcome, paths = self._align(shard, stack, self.engine.best_paths)
        return outcome, coder.count(stack, paths)

    def readings(self, reader: Reader, shard: Shard) -> tuple[Outcome, Tally]:
        outcome, paths = self._align(shard, shard.features.stack(), self.engine.best_paths)
        return outcome, reader.tally((key, path) for key, _, path in paths)

    def _align(
        self, shard: Shard, stack: Floats, search: Callable[[list[Graph], list[Scores], float], Sequence[_Found | None]]
    ) -> tuple[Outcome, list[tuple[str, int, _Found]]]:
        """What the search finds, at the retry beam if need be, with each utterance's name and first frame."""
        scale = self.settings.acoustic_scale
        features = shard.features
        outcome = Outcome()
        results = []
        graphs = load_graphs(self.graphs, shard)
        frames = features.split(stack)
        pending = dict(features.lengths)
        firsts = dict(zip(features.lengths, features.bounds.tolist(), strict=False))
        for beam in (self.settings.beam, self.settings.retry_beam):
            for keys in batches(pending, self.engine.batch_frames):
                weighted = [graphs[key].weighted(self.loops, scale) for key in keys]
                scores = [Scores(self.gaussians, frames[key], scale) for key in keys]
                for key, found in zip(keys, search(weighted, scores, beam), strict=True):
                    if found is not None:
                        results.append((key, firsts[key], found))
                        outcome.add(Outcome(found.score / scale, pending.pop(key), 1))
        outcome.failed = list(pending)
        return outcome, results

    def _best_occupancies(self, graphs: list[Graph], scores: list[Scores], beam: float) -> list[Occupancies | None]:
        paths = self.engine.best_paths(graphs, scores, beam)
        return [path.occupancies(len(self.loops)) if path else None for path in paths]
