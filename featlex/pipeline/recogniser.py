"""A model and a language model, ready to turn features into lattices."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from featlex.acoustic.kernels import Gaussians, Scores
from featlex.config import Decoding
from featlex.errors import FeatlexError, some
from featlex.formats.arpa import read_arpa
from featlex.lexicon import Lexicon
from featlex.pipeline.features import Features
from featlex.pipeline.graphs import GraphCache
from featlex.pipeline.jobs import Executor, batches
from featlex.pipeline.model import Model
from featlex.pipeline.tokens import recognisable_phones
from featlex.pipeline.vocabulary import vocabulary_of
from featlex.search.engine import Engine
from featlex.search.graph import Graph
from featlex.search.lattices import Lattice, Weights
from featlex.units.topology import NON_SPEECH

log = logging.getLogger(__name__)

_UNKNOWN_WORD = "<unk>"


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
        lexicon: Lexicon | None,
        lm_path: Path,
        engine: Engine,
        executor: Executor,
        cache: GraphCache | None = None,
    ) -> Recogniser:
        """Of the words in `lexicon` or, with None, of phones."""
        lm = read_arpa(lm_path)
        if lexicon is None:
            kind, source, tokens = "phone", "the model", recognisable_phones(lm.words, trained)
        else:
            kind, source, tokens = "word", lexicon.source, [word for word in lm.words if word in lexicon]
        if not tokens:
            raise FeatlexError(f"has no {kind} that is in {source}", lm_path)
        known = set(tokens)
        if missing := [word for word in lm.words if word not in known and word.lower() != _UNKNOWN_WORD]:
            log.info("%s: not in %s, so never recognised: %s", lm_path, source, some(missing))
        if cache and (found := cache.load(len(tokens))):
            graph, states = found
        else:
            vocabulary = vocabulary_of(trained, lexicon)
            if (built := vocabulary.recognition(lm, tokens)) is None:
                raise FeatlexError(f"allows no sentence of {kind}s that are in {source}", lm_path)
            graph, states = built, vocabulary.states
            if cache:
                cache.save(graph, states)
        model = trained.covering(states)
        sizes = len(graph.pdfs), len(set(model.states) - set(trained.states) - NON_SPEECH), len(model.states)
        log.info("graph of %d %ss: %d arcs; %d of %d states synthesised", len(tokens), kind, *sizes)
        return cls(trained, model, f"{kind}s", lm_path.name, tokens, graph, engine, executor)

    def lattices(self, features: Features, settings: Decoding) -> Iterator[tuple[str, Lattice | None]]:
        """In the order of the utterances' names. None is for one in which every path died."""
        weighted = self.graph.weighted(self.model.loops, 1 / settings.lm_weight, settings.word_penalty)
        work = partial(_search, self.model.mixtures.gaussians, self.graph, weighted, settings, self.engine)
        for part in self.executor.map(work, features.shards(sorted(features.lengths, key=str.encode)), "decoding"):
            yield from part.items()

    def spelt(self, words: list[int]) -> list[str]:
        return [self.tokens[word] for word in words]


def _search(
    gaussians: Gaussians, graph: Graph, weighted: Graph, settings: Decoding, engine: Engine, shard: Features
) -> dict[str, Lattice | None]:
    weights, frames = Weights(settings.lm_weight, settings.word_penalty), shard.split(shard.stack())
    lattices: dict[str, Lattice | None] = dict.fromkeys(frames)
    for keys in batches(shard.lengths, engine.batch_frames):
        scores = [Scores(gaussians, frames[key], 1 / settings.lm_weight) for key in keys]
        found = engine.trellises(weighted, scores, settings.beam, settings.max_active, settings.lattice_beam)
        for key, trellis in zip(keys, found, strict=True):
            lattices[key] = Lattice.of(trellis, graph, weights, settings.lattice_beam) if trellis else None
    return lattices
