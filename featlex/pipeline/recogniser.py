"""A model and a language model, ready to turn features into lattices."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from featlex.acoustic.mixtures import expand
from featlex.config import Decoding
from featlex.errors import FeatlexError, some
from featlex.formats.arpa import read_arpa
from featlex.lexicon import Lexicon
from featlex.pipeline.features import Features
from featlex.pipeline.jobs import batches, run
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
    jobs: int

    @classmethod
    def build(cls, trained: Model, lexicon: Lexicon | None, lm_path: Path, engine: Engine, jobs: int) -> Recogniser:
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
        vocabulary = vocabulary_of(trained, lexicon)
        graph = vocabulary.recognition(lm, tokens)
        if graph is None:
            raise FeatlexError(f"allows no sentence of {kind}s that are in {source}", lm_path)
        model = trained.covering(vocabulary.states)
        sizes = len(graph.pdfs), len(set(model.states) - set(trained.states) - NON_SPEECH), len(model.states)
        log.info("graph of %d %ss: %d arcs; %d of %d states synthesised", len(tokens), kind, *sizes)
        return cls(trained, model, f"{kind}s", lm_path.name, tokens, graph, engine, jobs)

    def lattices(self, features: Features, settings: Decoding) -> dict[str, Lattice | None]:
        """In the order of the utterances' names. None is for one in which every path died."""
        scale, weights = 1 / settings.lm_weight, Weights(settings.lm_weight, settings.word_penalty)
        graph = self.graph.weighted(self.model.loops, scale, settings.word_penalty)

        def work(keys: list[str]) -> dict[str, Lattice | None]:
            scores = [self.model.mixtures.log_likelihoods(expand(features[key])) * np.float32(scale) for key in keys]
            found = self.engine.trellises(graph, scores, settings.beam, settings.max_active, settings.lattice_beam)
            return {
                key: Lattice.of(trellis, self.graph, weights, settings.lattice_beam) if trellis else None
                for key, trellis in zip(keys, found, strict=True)
            }

        parts = run(work, batches(features.lengths, self.engine.batch_frames), self.jobs, "decoding")
        return dict(sorted((item for part in parts for item in part.items()), key=lambda item: item[0].encode()))

    def spelt(self, words: list[int]) -> list[str]:
        return [self.tokens[word] for word in words]
