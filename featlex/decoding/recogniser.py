"""A model and its HCLG, ready to turn features into lattices."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from featlex.acoustic.interface import AcousticModel
from featlex.arrays import Floats, Ints
from featlex.config import Decoding
from featlex.errors import FeatlexError, some
from featlex.features.archive import Utterance
from featlex.formats.arpa import Arpa
from featlex.graphs.builders import Words, hclg_builder
from featlex.graphs.cache import GraphCache, NamedGraph
from featlex.hmm.tokens import recognisable_phones
from featlex.hmm.topology import NON_SPEECH
from featlex.inference.adaptation import Utterances, adapt
from featlex.inference.scores import Adaptations, scores_of
from featlex.jobs.executors import Executor
from featlex.jobs.shards import batches
from featlex.lexicon import UNKNOWN_WORD
from featlex.model import Model
from featlex.search.engine import Engine, Trellis
from featlex.search.graph import NONE, Graph
from featlex.search.lattices import Lattice, Weights, best_arcs

log = logging.getLogger(__name__)

_FIRST_BEAM = 0.7
_FIRST_ACTIVE = 1500
"""A first pass's share of the beam, and its active states."""
_BEST_ONLY = 0.1
"""A lattice beam that keeps little but the best path."""

Shard = Callable[[], Sequence[Utterance]]
"""Reads one job's utterances."""


@dataclass(frozen=True)
class Recogniser:
    model: Model
    """The model, with the states that the graph needs and training did not see."""
    task: str
    """`words` or `phones`."""
    tokens: list[str]
    graph: Graph
    engine: Engine
    executor: Executor
    words: Words = None
    """The dictionary that `build` made the graph from."""
    _latest: dict[tuple[Model, Graph, float, float], Graph] = field(default_factory=dict, repr=False)
    """The graph as it was last weighted, since a large job searches it part after part."""

    @classmethod
    def build(
        cls,
        model: Model,
        words: Words,
        lm: Arpa,
        source: Path | None,
        engine: Engine,
        executor: Executor,
        cache: GraphCache | None = None,
    ) -> Recogniser:
        """`source` is the file of `lm`, if a user gave it. Words for silence and noise are never recognised."""
        kind = "phone" if words is None else "word"
        if model.hmms.imported and words is None:
            words = model.hmms.imported.phone_dictionary()
        listed_in = "the model" if words is None else words.source
        tokens = _tokens(model, words, lm)
        if not tokens:
            raise FeatlexError(f"has no {kind} that is in {listed_in}", source or "the language model")
        known = set(tokens) if words is None else words
        missing = [word for word in lm.words if word not in known and word.lower() != UNKNOWN_WORD]
        if missing and source:
            log.info("%s: not in %s, so never recognised: %s", source, listed_in, some(missing))
        named = cache.load() if cache else None
        if named is None:
            builder = hclg_builder(model.hmms, words)
            built = builder.hclg(lm, tokens)
            if built is None:
                raise FeatlexError(f"allows no sentence of {kind}s that are in {listed_in}", source)
            named = NamedGraph(built, builder.states, tokens)
            if cache:
                cache.save(named)
        graph, states, _ = named
        unseen = set(states[len(model.states) :]) - NON_SPEECH
        sizes = len(graph.pdfs), len(unseen), len(states)
        log.info("graph of %d %ss: %d arcs; %d of %d states synthesised", len(tokens), kind, *sizes)
        return replace(cls.of(model, f"{kind}s", named, engine, executor), words=words)

    @classmethod
    def of(cls, model: Model, task: str, named: NamedGraph, engine: Engine, executor: Executor) -> Recogniser:
        """A recogniser with a graph that was built for this model."""
        return cls(model.covering(named.states), task, named.tokens, named.graph, engine, executor)

    def adapt(self, speech: Utterances, settings: Decoding) -> Adaptations:
        """The adaptation to each speaker, from quick first passes."""
        return adapt(self.model, speech, self.search(settings).first_pass, self.executor, settings)

    def lattices(
        self, shards: Sequence[Shard], settings: Decoding, adaptations: Adaptations
    ) -> Iterator[tuple[str, Lattice | None]]:
        """The utterances' lattices, in order. None is for an utterance in which every path died."""
        work = partial(self.search(settings).lattices, self.graph.weights, adaptations)
        for part in self.executor.map(work, shards, "decoding"):
            yield from part

    def spelt(self, words: Iterable[int]) -> list[str]:
        return [self.tokens[word] for word in words]

    def search(self, settings: Decoding) -> Search:
        key = self.model, self.graph, settings.lm_weight, settings.word_penalty
        weighted = self._latest.get(key)
        if weighted is None:
            weighted = self.graph.weighted(self.model.hmms.loops, 1 / settings.lm_weight, settings.word_penalty)
            self._latest.clear()
            self._latest[key] = weighted
        return Search(self.model.acoustic, weighted, settings, self.engine)


def _tokens(model: Model, words: Words, lm: Arpa) -> list[str]:
    if words is None:
        return recognisable_phones(lm.words, model.states)
    return [word for word in lm.words if words.is_speech(word)]


@dataclass(frozen=True)
class Search:
    """What a job needs. `graph` is weighted with the self-loops and the word penalty."""

    acoustic: AcousticModel
    graph: Graph
    settings: Decoding
    engine: Engine

    def first_pass(self, utterances: Sequence[Utterance], adaptations: Adaptations) -> dict[str, Ints]:
        beam = _FIRST_BEAM * self.settings.beam
        paths: dict[str, Ints] = {}
        for name, trellis in self._trellises(utterances, adaptations, beam, _FIRST_ACTIVE, _BEST_ONLY):
            pdfs = self.graph.pdfs[best_arcs(trellis)]
            paths[name] = pdfs[pdfs != NONE]
        return paths

    def best_arcs(self, utterance: Utterance, adaptations: Adaptations) -> Ints:
        """The arcs of the best path, or none if every path died."""
        found = self._trellises([utterance], adaptations, self.settings.beam, self.settings.max_active, _BEST_ONLY)
        return next((best_arcs(trellis) for _, trellis in found), np.zeros(0, np.int64))

    def lattices(
        self, plain_weights: Floats, adaptations: Adaptations, shard: Shard
    ) -> list[tuple[str, Lattice | None]]:
        utterances = shard()
        settings = self.settings
        weights = Weights(settings.lm_weight, settings.word_penalty)
        plain = replace(self.graph, weights=plain_weights)
        found = self._trellises(utterances, adaptations, settings.beam, settings.max_active, settings.lattice_beam)
        lattices = {name: Lattice.of(trellis, plain, weights, settings.lattice_beam) for name, trellis in found}
        return [(each.name, lattices.get(each.name)) for each in utterances]

    def _trellises(
        self,
        utterances: Sequence[Utterance],
        adaptations: Adaptations,
        beam: float,
        max_active: int,
        lattice_beam: float,
    ) -> Iterator[tuple[str, Trellis]]:
        """The trellises of the utterances in which some path survives."""
        named = {each.name: each for each in utterances}
        lengths = {each.name: len(each.features) for each in utterances}
        for names in batches(lengths, self.engine.batch_frames):
            scores = [scores_of(self.acoustic, named[name], 1 / self.settings.lm_weight, adaptations) for name in names]
            trellises = self.engine.trellises(self.graph, scores, beam, max_active, lattice_beam)
            yield from ((name, trellis) for name, trellis in zip(names, trellises, strict=True) if trellis)
