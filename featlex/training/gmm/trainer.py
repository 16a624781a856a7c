"""One iteration of training, of any stage."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.acoustic.transforms import Projection, RowStatistics, best_transform, discriminants
from featlex.arrays import Floats
from featlex.config import Config
from featlex.decoding.adaptation import Adapter, Heard, rotation_statistics, spliced_scatter
from featlex.errors import FeatlexError
from featlex.features.archive import Features
from featlex.features.external import statics_of
from featlex.graphs.string_hmms import StringVocabulary
from featlex.graphs.word_alignment import Reader
from featlex.graphs.word_hmms import Vocabulary, transcriber_of
from featlex.hmm.bundles import System
from featlex.hmm.phones import Phones
from featlex.hmm.strings import Articulatory, Strings
from featlex.hmm.tier_chains import Chains, count_steps
from featlex.lexicon import Lexicon
from featlex.model.storage import Model
from featlex.training.gmm.lexicon_probabilities import with_probabilities
from featlex.training.gmm.mmi import rival_graphs, train_discriminatively
from featlex.training.gmm.passes import Passes
from featlex.training.gmm.schedule import Iteration, Stage, update
from featlex.training.gmm.statistics import Outcome
from featlex.training.gmm.tree_building import tie

_FLAT_LOOP = 0.7


class Trainer:
    """All that an iteration depends on is in its model, so that training can resume from any."""

    def __init__(self, passes: Passes, config: Config, lexicon: Lexicon | None, texts: Mapping[str, Sequence[str]]):
        self._passes = passes
        self._config = config
        self._lexicon = lexicon
        self._texts = texts
        self._mean, self._variance = passes.mean_and_variance()

    def flat_start(self, system: System | Strings) -> tuple[tuple[str, ...], Mixtures, Floats, Floats]:
        """A model's states, mixtures, self-loops and occupancies."""
        vocabulary = (
            StringVocabulary(self._lexicon, system, None, least=self._config.segmental.least)
            if isinstance(system, Strings)
            else Vocabulary(self._lexicon, system, self._config.units)
        )
        states = self._passes.compile(vocabulary, self._texts)
        return states, self._flat(len(states)), np.full(len(states), _FLAT_LOOP), np.zeros(len(states))

    def resume(self, model: Model) -> Model:
        return self._compiled(self._in_view(model))

    def iterate(self, model: Model, iteration: Iteration, label: str) -> tuple[Model, Outcome]:
        passes = self._passes
        stage = iteration.stage
        config = self._config
        if stage is Stage.TREES:
            asks = config.refine.prosody or not isinstance(model.system, Phones)
            reader = Reader.of(model, self._lexicon, self._texts) if asks and self._lexicon else None
            outcome, contexts = passes.contexts(model, reader, label)
            self._require_frames(outcome)
            return self._compiled(tie(model, contexts, config, self._variance)), outcome
        if stage is Stage.PROBABILITIES and self._lexicon:
            outcome, tally = passes.readings(model, Reader.of(model, self._lexicon, self._texts), label)
            self._require_frames(outcome)
            return self._compiled(with_probabilities(model, self._lexicon, tally.readings)), outcome
        shards = passes.shortest if stage in (Stage.START, Stage.MONOPHONES) else passes.everything
        transform = {Stage.LDA: self._projected, Stage.MLLT: self._rotated, Stage.FMLLR: self._adapted}.get(stage)
        keep = bool(transform) or stage in (Stage.MMI, Stage.SEGMENTAL) or len(iteration.steps) > 1
        outcome, statistics = passes.gather(model, shards, iteration.method, label, keep=keep)
        self._require_frames(outcome)
        if stage is Stage.MMI:
            graphs = rival_graphs(model, self._words(model), self._texts.values(), config.refine)
            floor = config.train.variance_floor * self._variance
            return train_discriminatively(model, graphs, passes, config.refine, floor), outcome
        if transform:
            model = transform(model)
            shards = passes.everything
        for step in range(len(iteration.steps)):
            if step or transform:
                statistics = statistics._replace(moments=passes.regather(model, shards, label))
            model = update(model, statistics, iteration, step, config, self._variance)
        if stage is Stage.SEGMENTAL and isinstance(model.system, Articulatory):
            chains = count_steps(model.states, sum(passes.on_heard(model, _steps, "chains"), Counter()))
            loops = Chains.of(chains, model.states).loops(model.loops)
            model = self._compiled(replace(model, chains=chains, loops=loops))
        return model, outcome

    def _projected(self, model: Model) -> Model:
        statics = statics_of(model.front_end)
        refine = self._config.refine
        work = partial(spliced_scatter, statics, refine.splice, len(model.states))
        matrix = discriminants(reduce(np.add, self._passes.on_heard(model, work, "LDA")), refine.dimensions)
        model = self._in_view(replace(model, projection=Projection(statics, matrix)))
        return replace(model, mixtures=self._flat(len(model.states)))

    def _rotated(self, model: Model) -> Model:
        assert model.projection
        parts = self._passes.on_heard(model, partial(rotation_statistics, model.mixtures, self._passes.frames), "MLLT")
        rotation = best_transform(reduce(RowStatistics.plus, parts))
        projection = model.projection._replace(matrix=rotation @ model.projection.matrix)
        mixtures = replace(model.mixtures, means=model.mixtures.means @ rotation.T)
        return self._in_view(replace(model, projection=projection, mixtures=mixtures))

    def _adapted(self, model: Model) -> Model:
        adapter = Adapter.of(model.mixtures, self._passes.features)
        speakers = adapter.updated(model.speakers, self._passes.on_heard(model, adapter.statistics, "fMLLR"))
        return self._in_view(replace(model, adaptive=True, speakers=speakers))

    def _in_view(self, model: Model) -> Model:
        if model.projection or model.speakers:
            self._passes.look_through(model)
            self._mean, self._variance = self._passes.mean_and_variance()
        return model

    def _flat(self, states: int) -> Mixtures:
        return Mixtures.flat(states, self._mean, self._variance)

    def _words(self, model: Model) -> Lexicon | None:
        return model.lexicon() if model.pauses else self._lexicon

    def _compiled(self, model: Model) -> Model:
        vocabulary = transcriber_of(model, self._words(model), self._config.train.acoustic_scale)
        return model.covering(self._passes.compile(vocabulary, self._texts))

    def _require_frames(self, outcome: Outcome) -> None:
        if not outcome.frames:
            cause = "no utterance aligns with its transcript: is each far too short, or minutes long?"
            raise FeatlexError(cause, self._passes.features.folder)


def _steps(features: Features, heard: Heard) -> Counter[tuple[int, int]]:
    """How often one state's frame is followed by another's."""
    adjacent = np.flatnonzero((np.diff(heard.frames) == 1) & ~np.isin(heard.frames[1:], features.bounds))
    return Counter(zip(heard.states[adjacent].tolist(), heard.states[adjacent + 1].tolist(), strict=True))
