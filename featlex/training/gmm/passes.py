"""Passes over the training data: a job for each shard, and the sum of what they gather."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from featlex.acoustic.moments import mean_and_variance
from featlex.arrays import Floats, Ints
from featlex.config import Training
from featlex.features.archive import Features
from featlex.files.scratch import discard, new_folder
from featlex.graphs.builders import TranscriptBuilder
from featlex.graphs.word_alignment import WordAligner, WordCounts
from featlex.inference.fmllr import Fmllr
from featlex.jobs.executors import Executor
from featlex.jobs.shards import longest_first
from featlex.model.gmm import Gmm
from featlex.search.engine import BestPath, Engine
from featlex.training.gmm import shard_jobs
from featlex.training.gmm.shard_jobs import Shard, ShardAligner, SpeechFrames
from featlex.training.gmm.statistics import ContextCoder, ContextStatistics, Outcome, Statistics

_Result = TypeVar("_Result")


class Passes:
    """Graphs are compiled once for each set of trees and, like alignments, wait in `scratch`."""

    def __init__(self, features: Features, settings: Training, engine: Engine, executor: Executor, scratch: Path):
        self._settings = settings
        self._executor = executor
        self.engine = engine
        self.features = features
        self.frames = sum(features.lengths.values())
        self.graphs = new_folder(scratch)
        self.alignments = new_folder(scratch)
        # The start never has the longest fifth: a flat model prunes nothing, so a length costs its square.
        ranked = longest_first(features.lengths)
        cut = max(len(ranked) - settings.start_utterances, len(ranked) // 5)
        self.shortest = _named("short", features.shards(ranked[cut:]))
        self.everything = _named("long", features.shards(ranked[:cut])) + self.shortest

    def look_through(self, model: Gmm) -> None:
        """Give the passes to come the features as the model's transforms make them."""
        self.features = self.features.through(model.acoustic.projection, model.acoustic.speakers)
        self.everything = [Shard(name, self.features.only(part.lengths)) for name, part in self.everything]
        self.shortest = self.everything[-len(self.shortest) :]

    def map(self, work: Callable[[Shard], _Result], label: str) -> Iterator[_Result]:
        return self._executor.map(work, self.everything, label)

    def on_speech(self, model: Gmm, work: Callable[[Features, SpeechFrames], _Result], label: str) -> Iterator[_Result]:
        """Do `work` on the speech of each shard, as the last `gather` aligned it."""
        return self.map(partial(shard_jobs.on_speech, work, model.states.speech, self.alignments), label)

    def speaker_transforms(self, model: Gmm) -> dict[str, Floats]:
        """Better transforms than the model has, from the alignments of the last `gather`."""
        fmllr = Fmllr(model.acoustic, model.states.speech, self.features.speaker_frames, model.acoustic.speakers)
        return fmllr.estimate(partial(shard_jobs.kept_alignment, self.alignments), self.everything, self._executor)

    def mean_and_variance(self) -> tuple[Floats, Floats]:
        moments = list(self.map(shard_jobs.frame_moments, "moments"))
        return mean_and_variance(np.sum(moments, axis=0))

    def compile(self, builder: TranscriptBuilder, texts: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
        """Make the graphs of the passes to come, and return the states that their pdfs stand for."""
        compiler, transcripts = builder.transcripts(texts)
        self.graphs = _replacing(self.graphs)
        jobs = [(shard, [transcripts[key] for key in shard.features.lengths]) for shard in self.everything]
        list(self._executor.map(partial(shard_jobs.compile_graphs, compiler, self.graphs), jobs, "graphs"))
        return builder.states

    def gather(
        self, model: Gmm, shards: Sequence[Shard], method: str, label: str, *, keep: bool = False
    ) -> tuple[Outcome, Statistics]:
        """With `keep`, the alignments stay for later steps."""
        self.alignments = _replacing(self.alignments)
        work = partial(self._aligner(model).gather, method, self.alignments if keep else None)
        return _summed(model, self._executor.map(work, shards, label))

    def take(self, model: Gmm, pdfs: Mapping[str, Ints], label: str) -> tuple[Outcome, Statistics]:
        """Like `gather`, for utterances whose frames have their `pdfs` already."""
        self.alignments = _replacing(self.alignments)
        work = partial(shard_jobs.take, model.acoustic.mixtures.gaussians, self.alignments)
        jobs = [(shard, {key: pdfs[key] for key in shard.firsts if key in pdfs}) for shard in self.everything]
        return _summed(model, self._executor.map(work, jobs, label))

    def regather(self, model: Gmm, shards: Sequence[Shard], label: str) -> Floats:
        """The moments of new mixtures under the alignments of the last `gather`."""
        gaussians = model.acoustic.mixtures.gaussians
        moments = np.zeros(gaussians.coefficients.shape)
        for part in self._executor.map(partial(shard_jobs.regather, gaussians, self.alignments), shards, label):
            moments += part
        return moments

    def words(self, model: Gmm, aligner: WordAligner, label: str) -> tuple[Outcome, WordCounts]:
        outcome = Outcome()
        total = WordCounts()
        for part, counts in self.map(partial(self._aligner(model).words, aligner), label):
            outcome.add(part)
            total.add(counts)
        return outcome, total

    def contexts(self, model: Gmm, aligner: WordAligner | None, label: str) -> tuple[Outcome, ContextStatistics]:
        coder = ContextCoder(model.states.names, model.hmms.system.reach, aligner)
        outcome = Outcome()
        statistics = ContextStatistics(coder)
        for part, counts in self.map(partial(self._aligner(model).contexts, coder), label):
            outcome.add(part)
            statistics.add(counts)
        return outcome, statistics

    def paths(self, model: Gmm, label: str) -> Iterator[dict[str, BestPath]]:
        """The best paths of each shard in turn."""
        return self.map(self._aligner(model).paths, label)

    def _aligner(self, model: Gmm) -> ShardAligner:
        gaussians = model.acoustic.mixtures.gaussians
        return ShardAligner(gaussians, model.hmms.loops, self.graphs, self._settings, self.engine)


def _summed(model: Gmm, parts: Iterable[tuple[Outcome, Statistics]]) -> tuple[Outcome, Statistics]:
    outcome = Outcome()
    moments = np.zeros(model.acoustic.mixtures.gaussians.coefficients.shape)
    entries = np.zeros(len(model.states))
    for part, statistics in parts:
        outcome.add(part)
        moments += statistics.moments
        entries += statistics.entries
    return outcome, Statistics(moments, entries)


def _named(prefix: str, parts: Sequence[Features]) -> list[Shard]:
    return [Shard(f"{prefix}{number}", part) for number, part in enumerate(parts)]


def _replacing(folder: Path) -> Path:
    discard(folder)
    return new_folder(folder.parent)
