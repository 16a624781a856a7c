"""Starting from a trained network, which aligns the speech itself, so that no GMM system is needed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from featlex.acoustic.nnet.model import NetworkModel
from featlex.arrays import Floats
from featlex.features.archive import Features
from featlex.hmm.hmm_set import HmmSet
from featlex.inference.forced import ForcedAligner
from featlex.jobs.executors import Executor
from featlex.lexicon import Lexicon
from featlex.model.nnet import Hybrid
from featlex.search.engine import BestPath, Engine
from featlex.systems import SYSTEMS, SystemSpec
from featlex.training.nnet.sharing import OWN, Sharing


@dataclass(frozen=True)
class NetworkAlignments:
    """As `Alignments`. The model has all the states that the transcripts need."""

    model: Hybrid
    lexicon: Lexicon
    texts: Mapping[str, Sequence[str]]
    features: Features
    engine: Engine
    executor: Executor

    @classmethod
    def of(
        cls,
        model: Hybrid,
        lexicon: Lexicon,
        texts: Mapping[str, Sequence[str]],
        features: Features,
        engine: Engine,
        executor: Executor,
    ) -> NetworkAlignments:
        needed = ForcedAligner.of(model, lexicon, texts, engine).model.states.names
        return cls(model.covering(needed), lexicon, texts, features, engine, executor)

    def paths(self) -> Iterator[dict[str, BestPath]]:
        shards = self.features.shards(self.features.lengths)
        jobs = [(shard, {name: self.texts[name] for name in shard.lengths}) for shard in shards]
        return self.executor.map(partial(_paths, self.model, self.lexicon, self.engine), jobs, "aligning")


def _paths(
    model: Hybrid, lexicon: Lexicon, engine: Engine, job: tuple[Features, Mapping[str, Sequence[str]]]
) -> dict[str, BestPath]:
    shard, texts = job
    aligner = ForcedAligner.of(model, lexicon, texts, engine)
    return {each.name: path for each in shard.utterances() if (path := aligner.path(each, {}))}


def continued_hmms(model: Hybrid, system: SystemSpec, lexicon_text: str | None) -> HmmSet:
    """The model's HMM side as that of a trained network. States that were made for another language are triphones."""
    base = SYSTEMS[model.hmms.system.base or "tri"]
    return replace(model.hmms, system=system.on(base), lexicon_text=lexicon_text)


def initial_weights(network: NetworkModel, sharing: Sharing) -> dict[str, Floats]:
    """The states' weights are at first all their own. What the new speech teaches is then shared by trait."""
    embeddings = np.zeros((len(sharing.traits), network.shape.bottleneck + 1), np.float32)
    return {**network.layers, OWN: network.outputs.states, "embeddings": embeddings, "heads": network.outputs.heads}
