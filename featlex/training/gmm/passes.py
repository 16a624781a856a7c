"""Passes over the training data: a job for each shard, and the sum of what they gather."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from featlex.arrays import Floats
from featlex.config import Training
from featlex.decoding.adaptation import Heard, seen_by, speech_states
from featlex.features.archive import Features
from featlex.features.mfcc import mean_and_variance
from featlex.formats.scratch import discard, new_folder
from featlex.graphs.transcripts import Transcriber
from featlex.graphs.word_alignment import Reader, Tally
from featlex.hmm.bundles import reach_of
from featlex.jobs.executors import Executor, longest_first
from featlex.model.storage import Model
from featlex.search.engine import Engine
from featlex.training.gmm.shard_jobs import Aligner, Shard, compile_graphs, frame_moments, on_heard, regather
from featlex.training.gmm.statistics import ContextCoder, ContextStatistics, Outcome, Statistics

_Result = TypeVar("_Result")


class Passes:
    """Graphs are compiled once for each vocabulary and, like alignments, wait in `scratch`."""

    def __init__(self, features: Features, settings: Training, engine: Engine, executor: Executor, scratch: Path):
        self._settings = settings
        self.engine = engine
        self._executor = executor
        self.graphs = new_folder(scratch)
        self.alignments = new_folder(scratch)
        # The start never has the longest fifth: a flat model prunes nothing, so a length costs its square.
        ranked = longest_first(features.lengths)
        cut = max(len(ranked) - settings.start_utterances, len(ranked) // 5)
        self.shortest, longer = (
            [Shard(f"{name}{number}", each) for number, each in enumerate(features.shards(keys))]
            for name, keys in (("short", ranked[cut:]), ("long", ranked[:cut]))
        )
        self.everything = longer + self.shortest
        self.features = features
        self.frames = sum(features.lengths.values())

    def look_through(self, model: Model) -> None:
        """Give the passes to come the features as the model's transforms make them."""
        self.features = seen_by(model, self.features)
        self.everything = [Shard(name, self.features.only(part.lengths)) for name, part in self.everything]
        self.shortest = self.everything[-len(self.shortest) :]

    def map(self, work: Callable[[Shard], _Result], label: str) -> Iterator[_Result]:
        return self._executor.map(work, self.everything, label)

    def on_heard(self, model: Model, work: Callable[[Features, Heard], _Result], label: str) -> Iterator[_Result]:
        """With the speech of each shard, as the last `gather` aligned it."""
        return self.map(partial(on_heard, work, speech_states(model.states), self.alignments), label)

    def mean_and_variance(self) -> tuple[Floats, Floats]:
        return mean_and_variance(np.sum(list(self._executor.map(frame_moments, self.everything, "moments")), axis=0))

    def compile(self, vocabulary: Transcriber, texts: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
        """Make the graphs of the passes to come, and return the states that their pdfs stand for."""
        compiler, transcripts = vocabulary.transcripts(texts)
        self.graphs = _replacing(self.graphs)
        jobs = [(shard, [transcripts[key] for key in shard.features.lengths]) for shard in self.everything]
        list(self._executor.map(partial(compile_graphs, compiler, self.graphs), jobs, "graphs"))
        return vocabulary.states

    def gather(
        self, model: Model, shards: Sequence[Shard], method: str, label: str, *, keep: bool = False
    ) -> tuple[Outcome, Statistics]:
        """With `keep`, the alignments stay for later steps."""
        self.alignments = _replacing(self.alignments)
        work = partial(self._aligner(model).gather, method, self.alignments if keep else None)
        outcome = Outcome()
        moments = np.zeros(model.mixtures.gaussians.coefficients.shape)
        entries = 0 * model.loops
        for part, statistics in self._executor.map(work, shards, label):
            outcome.add(part)
            moments += statistics.moments
            entries += statistics.entries
        return outcome, Statistics(moments, entries)

    def regather(self, model: Model, shards: Sequence[Shard], label: str) -> Floats:
        """The moments of new mixtures under the alignments of the last `gather`."""
        moments = np.zeros(model.mixtures.gaussians.coefficients.shape)
        for part in self._executor.map(partial(regather, model.mixtures.gaussians, self.alignments), shards, label):
            moments += part
        return moments

    def readings(self, model: Model, reader: Reader, label: str) -> tuple[Outcome, Tally]:
        outcome = Outcome()
        readings = Tally()
        for part, counts in self.map(partial(self._aligner(model).readings, reader), label):
            outcome.add(part)
            readings.add(counts)
        return outcome, readings

    def contexts(self, model: Model, reader: Reader | None, label: str) -> tuple[Outcome, ContextStatistics]:
        coder = ContextCoder(model.states, reach_of(model.system_name), reader)
        outcome = Outcome()
        statistics = ContextStatistics(coder)
        for part, counts in self._executor.map(partial(self._aligner(model).contexts, coder), self.everything, label):
            outcome.add(part)
            statistics.add(counts)
        return outcome, statistics

    def _aligner(self, model: Model) -> Aligner:
        return Aligner(model.mixtures.gaussians, model.loops, self.graphs, self._settings, self.engine)


def _replacing(folder: Path) -> Path:
    discard(folder)
    return new_folder(folder.parent)
