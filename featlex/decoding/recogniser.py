"""A model and a language model, ready to turn features into lattices."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from featlex.acoustic.gmm.kernels import Gaussians, Scores
from featlex.acoustic.transforms import RowStatistics
from featlex.arrays import Bools, Floats
from featlex.config import Decoding
from featlex.decoding.adaptation import Adapter, Heard, seen_by, speech_states
from featlex.errors import FeatlexError, some
from featlex.features.archive import Features
from featlex.formats.arpa import read_arpa
from featlex.graphs.cache import GraphCache
from featlex.graphs.imported_hmms import ImportedVocabulary
from featlex.graphs.word_hmms import Vocabulary, vocabulary_of
from featlex.hmm.imported import Dictionary
from featlex.hmm.topology import NON_SPEECH
from featlex.jobs.executors import Executor, batches
from featlex.lexicon import UNKNOWN_WORD, Lexicon
from featlex.model.storage import Model
from featlex.search.engine import Engine
from featlex.search.graph import NONE, Graph
from featlex.search.lattices import Lattice, Weights, best_states
from featlex.training.transcripts import recognisable_phones

log = logging.getLogger(__name__)

_FIRST_BEAM = 0.7
_FIRST_ACTIVE = 1500
_BEST_ONLY = 0.1
"""A first pass's share of the beam, its active states, and its lattice beam."""


@dataclass(frozen=True)
class Recogniser:
    trained: Model
    model: Model
    """With exactly the graph's states, synthesised ones included."""
    task: str
    """`words` or `phones`."""
    lm_name: str
    tokens: list[str]
    graph: Graph
    engine: Engine
    executor: Executor

    @classmethod
    def build(
        cls,
        trained: Model,
        lexicon: Lexicon | Dictionary | None,
        lm_path: Path,
        engine: Engine,
        executor: Executor,
        cache: GraphCache | None = None,
    ) -> Recogniser:
        """Of the words in `lexicon` or, with None, of phones. Words for silence and noise are never recognised."""
        lm = read_arpa(lm_path)
        kind = "phone" if lexicon is None else "word"
        lexicon = trained.imported.phone_dictionary() if trained.imported and lexicon is None else lexicon
        if lexicon is None:
            source = "the model"
            tokens = recognisable_phones(lm.words, trained)
        else:
            source = lexicon.source
            tokens = [word for word in lm.words if lexicon.is_speech(word)]
        if not tokens:
            raise FeatlexError(f"has no {kind} that is in {source}", lm_path)
        known = set(tokens) if lexicon is None else lexicon
        if missing := [word for word in lm.words if word not in known and word.lower() != UNKNOWN_WORD]:
            log.info("%s: not in %s, so never recognised: %s", lm_path, source, some(missing))
        if cache and (found := cache.load(len(tokens))):
            graph, states = found
        else:
            vocabulary = _vocabulary(trained, lexicon)
            if (built := vocabulary.recognition(lm, tokens)) is None:
                raise FeatlexError(f"allows no sentence of {kind}s that are in {source}", lm_path)
            graph = built
            states = vocabulary.states
            if cache:
                cache.save(graph, states)
        model = trained.covering(states)
        sizes = len(graph.pdfs), len(set(model.states) - set(trained.states) - NON_SPEECH), len(model.states)
        log.info("graph of %d %ss: %d arcs; %d of %d states synthesised", len(tokens), kind, *sizes)
        return cls(trained, model, f"{kind}s", lm_path.name, tokens, graph, engine, executor)

    def prepared(self, features: Features, settings: Decoding) -> Features:
        """In the model's space and, if it expects that, adapted to each speaker by quick first passes."""
        features = seen_by(self.model, features)
        speakers = dict[str, Floats]()
        if not self.model.adaptive:
            return features
        adapter = Adapter.of(self.model.mixtures, features)
        speech = speech_states(self.model.states)
        weighted = self.graph.weighted(self.model.loops, 1 / settings.lm_weight, settings.word_penalty)
        for _ in range(settings.adaptation_passes):
            work = partial(_first_pass, adapter, speech, weighted, settings, self.engine)
            speakers = adapter.updated(
                speakers, self.executor.map(work, features.shards(sorted(features.lengths)), "adapting")
            )
            features = seen_by(self.model, features, speakers)
        return features

    def lattices(self, features: Features, settings: Decoding) -> Iterator[tuple[str, Lattice | None]]:
        """In the order of the utterances' names. None is for one in which every path died."""
        weighted = self.graph.weighted(self.model.loops, 1 / settings.lm_weight, settings.word_penalty)
        work = partial(_search, self.model.mixtures.gaussians, self.graph, weighted, settings, self.engine)
        for part in self.executor.map(work, features.shards(sorted(features.lengths, key=str.encode)), "decoding"):
            yield from part.items()

    def spelt(self, words: list[int]) -> list[str]:
        return [self.tokens[word] for word in words]


def _vocabulary(trained: Model, lexicon: Lexicon | Dictionary | None) -> Vocabulary | ImportedVocabulary:
    if not isinstance(lexicon, Dictionary):
        return vocabulary_of(trained, lexicon)
    assert trained.imported
    return ImportedVocabulary(trained.imported, lexicon, trained.units.silence_probability)


def _first_pass(
    adapter: Adapter, speech: Bools, graph: Graph, settings: Decoding, engine: Engine, shard: Features
) -> dict[str, RowStatistics]:
    frames = shard.split(shard.stack())
    states = np.full(shard.bounds[-1], NONE)
    views = shard.split(states)
    beam = _FIRST_BEAM * settings.beam
    for keys in batches(shard.lengths, engine.batch_frames):
        scores = [Scores(adapter.mixtures.gaussians, frames[key], 1 / settings.lm_weight) for key in keys]
        for key, trellis in zip(keys, engine.trellises(graph, scores, beam, _FIRST_ACTIVE, _BEST_ONLY), strict=True):
            views[key][:] = best_states(trellis, graph) if trellis else NONE
    heard = np.flatnonzero((states != NONE) & speech[states])
    return adapter.statistics(shard, Heard(heard, states[heard]))


def _search(
    gaussians: Gaussians, graph: Graph, weighted: Graph, settings: Decoding, engine: Engine, shard: Features
) -> dict[str, Lattice | None]:
    weights = Weights(settings.lm_weight, settings.word_penalty)
    frames = shard.split(shard.stack())
    lattices: dict[str, Lattice | None] = dict.fromkeys(frames)
    for keys in batches(shard.lengths, engine.batch_frames):
        scores = [Scores(gaussians, frames[key], 1 / settings.lm_weight) for key in keys]
        found = engine.trellises(weighted, scores, settings.beam, settings.max_active, settings.lattice_beam)
        for key, trellis in zip(keys, found, strict=True):
            lattices[key] = Lattice.of(trellis, graph, weights, settings.lattice_beam) if trellis else None
    return lattices
