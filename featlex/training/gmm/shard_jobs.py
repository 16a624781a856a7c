"""The jobs of training. Each reads its shard's features and graphs from disk, and returns only sums."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from featlex.acoustic.gmm.kernels import Gaussians, GaussianScores
from featlex.acoustic.interface import Scores
from featlex.acoustic.moments import total_moments
from featlex.arrays import Bools, Floats, Ints, sums_by
from featlex.config import Training
from featlex.features.archive import Features, Utterance
from featlex.files.scratch import load_rows, save_rows
from featlex.graphs.transcripts import Compiles, Transcript
from featlex.graphs.word_alignment import WordAligner, WordCounts
from featlex.search.engine import BestPath, Engine, Occupancies
from featlex.search.graph import NONE, Graph
from featlex.search.retry import Search, search_with_retry
from featlex.training.gmm.statistics import ContextCoder, ContextCounts, Outcome, Statistics

_Result = TypeVar("_Result")
_Found = TypeVar("_Found", Occupancies, BestPath)

_LATER_BATCHES = 4
"""After the start the beam prunes well, so memory holds batches so many times as large, which k2 takes faster."""

NO_POSTERIORS: tuple[Ints, Ints, Floats] = np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32)
"""Frames, and the pdf and weight of each: none, but of the right types."""


class Shard(NamedTuple):
    """Some utterances, and the name of their file in each folder of graphs or alignments."""

    name: str
    features: Features

    @property
    def firsts(self) -> dict[str, int]:
        """Each utterance's first frame in the stack."""
        return dict(zip(self.features.lengths, self.features.bounds.tolist(), strict=False))


class SpeechFrames(NamedTuple):
    """The frames of a shard's stack that are aligned with speech, in order, and their pdfs."""

    frames: Ints
    pdfs: Ints


def frame_moments(shard: Shard) -> Floats:
    return total_moments(shard.features.stack())


def compile_graphs(compiler: Compiles, graphs: Path, job: tuple[Shard, list[Transcript]]) -> None:
    shard, transcripts = job
    compiled = map(compiler.graph, transcripts)
    save_rows(graphs / shard.name, [(g.sources, g.targets, g.pdfs, g.weights, g.finals) for g in compiled])


def load_graphs(graphs: Path, shard: Shard) -> dict[str, Graph]:
    rows = load_rows(graphs / shard.name)
    return {key: Graph.of_frames(*row) for key, row in zip(shard.features.lengths, rows, strict=True)}


def load_posteriors(alignments: Path, shard: Shard) -> Sequence[Any]:
    """Frames of the stack, and the pdf and weight of each."""
    return load_rows(alignments / shard.name)[0]


def frame_pdfs(alignments: Path, shard: Shard) -> Ints:
    """For each frame of the stack, the pdf that an earlier pass gave most of it to, or NONE."""
    frames, pdfs, weights = load_posteriors(alignments, shard)
    likely = weights > 0.5
    chosen = np.full(shard.features.bounds[-1], NONE, np.int32)
    chosen[frames[likely]] = pdfs[likely]
    return chosen


def kept_alignment(alignments: Path, shard: Shard) -> Iterator[tuple[Utterance, Ints]]:
    """The last alignment, so that fMLLR in training needs no search of its own."""
    pdfs = shard.features.split(frame_pdfs(alignments, shard))
    return ((utterance, pdfs[utterance.name]) for utterance in shard.features.utterances())


def on_speech(
    work: Callable[[Features, SpeechFrames], _Result], speech: Bools, alignments: Path, shard: Shard
) -> _Result:
    pdfs = frame_pdfs(alignments, shard)
    frames = np.flatnonzero((pdfs != NONE) & speech[pdfs])
    return work(shard.features, SpeechFrames(frames, pdfs[frames]))


def regather(gaussians: Gaussians, alignments: Path, shard: Shard) -> Floats:
    """The moments of new mixtures under the alignments of an earlier pass."""
    return gaussians.moments(shard.features.stack(), *load_posteriors(alignments, shard))


def take(gaussians: Gaussians, alignments: Path, job: tuple[Shard, Mapping[str, Ints]]) -> tuple[Outcome, Statistics]:
    """The statistics of utterances whose frames have their pdfs already. Those alignments are kept."""
    shard, given = job
    stack = shard.features.stack()
    chosen = np.full(len(stack), NONE, np.int32)
    for key, own in shard.features.split(chosen).items():
        if key in given:
            own[: len(given[key])] = given[key]
    frames = np.flatnonzero(chosen != NONE).astype(np.int32)
    pdfs = chosen[frames]
    posteriors = frames, pdfs, np.ones(len(frames), np.float32)
    save_rows(alignments / shard.name, [posteriors])
    scores = (GaussianScores(gaussians, stack[chosen == pdf], 1.0).table(np.array([pdf])) for pdf in np.unique(pdfs))
    failed = [key for key in shard.firsts if key not in given]
    outcome = Outcome(sum(float(each.sum()) for each in scores), len(frames), len(given), failed)
    enters = np.diff(chosen, prepend=NONE)[frames] != 0
    return outcome, Statistics(gaussians.moments(stack, *posteriors), sums_by(pdfs, enters, len(gaussians.offsets) - 1))


@dataclass(frozen=True)
class ShardAligner:
    gaussians: Gaussians
    loops: Floats
    graphs: Path
    settings: Training
    engine: Engine

    def gather(self, method: str, alignments: Path | None, shard: Shard) -> tuple[Outcome, Statistics]:
        """The alignments are kept if there is a folder for them."""
        search = self.engine.occupancies if method == "baum-welch" else self._best_occupancies
        stack = shard.features.stack()
        outcome, found = self._align(shard, stack, search)
        firsts = shard.firsts
        entries = np.zeros(len(self.loops))
        parts = [NO_POSTERIORS]
        for key, occupancies in found.items():
            parts.append((occupancies.frames + np.int32(firsts[key]), occupancies.pdfs, occupancies.weights))
            entries += occupancies.entries
        posteriors = [np.concatenate(column) for column in zip(*parts, strict=True)]
        if alignments:
            save_rows(alignments / shard.name, [posteriors])
        return outcome, Statistics(self.gaussians.moments(stack, *posteriors), entries)

    def contexts(self, coder: ContextCoder, shard: Shard) -> tuple[Outcome, ContextCounts]:
        """What trees are grown on, from the best paths."""
        stack = shard.features.stack()
        outcome, paths = self._align(shard, stack, self.engine.best_paths)
        firsts = shard.firsts
        return outcome, coder.count(stack, [(key, firsts[key], path) for key, path in paths.items()])

    def words(self, aligner: WordAligner, shard: Shard) -> tuple[Outcome, WordCounts]:
        outcome, paths = self._align(shard, shard.features.stack(), self.engine.best_paths)
        return outcome, aligner.count(paths.items())

    def paths(self, shard: Shard) -> dict[str, BestPath]:
        return self._align(shard, shard.features.stack(), self.engine.best_paths)[1]

    def _align(self, shard: Shard, stack: Floats, search: Search[_Found]) -> tuple[Outcome, dict[str, _Found]]:
        scale = self.settings.acoustic_scale
        lengths = shard.features.lengths
        graphs = load_graphs(self.graphs, shard)
        frames = shard.features.split(stack)

        def problem(key: str) -> tuple[Graph, Scores]:
            return graphs[key].weighted(self.loops, scale), GaussianScores(self.gaussians, frames[key], scale)

        beams = self.settings.beam, self.settings.retry_beam
        has_mixtures = len(self.gaussians.coefficients) > len(self.loops)
        batch_frames = self.engine.batch_frames * (_LATER_BATCHES if has_mixtures else 1)
        found = search_with_retry(search, problem, lengths, beams, batch_frames)
        outcome = Outcome(failed=[key for key in lengths if key not in found])
        for key, result in found.items():
            outcome.add(Outcome(result.score / scale, lengths[key], 1))
        return outcome, found

    def _best_occupancies(
        self, graphs: Sequence[Graph], scores: Sequence[Scores], beam: float
    ) -> list[Occupancies | None]:
        paths = self.engine.best_paths(graphs, scores, beam)
        return [path.occupancies(len(self.loops)) if path else None for path in paths]
