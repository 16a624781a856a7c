"""The lexicon's HMMs: each word's or phone's model over numbered states, and the graphs made of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.formats.arpa import Arpa
from featlex.graphs.contexts import Contexts
from featlex.graphs.hclg import recognition_graph
from featlex.graphs.transcripts import Compiler, Transcript, WordModels
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.phones import Unit, phone_of, place_of
from featlex.hmm.questions import PAUSE
from featlex.hmm.states import Numbering
from featlex.hmm.tokens import phone_symbol
from featlex.hmm.topology import GARBAGE, SILENCE, Topology
from featlex.lexicon import Filler, Lexicon
from featlex.phonology.merging import Arc
from featlex.phonology.prosody import Word
from featlex.search.graph import NONE, Graph, WordModel


class WordHmms:
    """Builds each token's models when they are first asked for.

    The tokens are the words of `lexicon` or, with None, the phones of a system that has phones.
    """

    def __init__(self, hmms: HmmSet, lexicon: Lexicon | None) -> None:
        self._hmms = hmms
        self._lexicon = lexicon
        self._pdf = Numbering(hmms.state_names)
        self._models: dict[str, list[WordModel]] = {}
        self._silence = self._model(SILENCE)

    @property
    def states(self) -> tuple[str, ...]:
        return self._pdf.names

    def transcripts(self, texts: Mapping[str, Sequence[str]]) -> tuple[Compiler, dict[str, Transcript]]:
        numbers: dict[str, int] = {}
        transcripts = {}
        for key, text in texts.items():
            tokens = np.array([numbers.setdefault(token, len(numbers)) for token in text], np.int64)
            transcripts[key] = Transcript(tokens, self._silence_probability(text))
        models = WordModels.of([self._variants(token) for token in numbers], self._silence)
        return Compiler(models, self._contexts()), transcripts

    def hclg(self, lm: Arpa, tokens: Sequence[str]) -> Graph | None:
        # Labels decide the order of the arcs, and that decides ties and rounding in a search. So the graph is built
        # over states in the order of their first use, and gets the model's pdfs when it is finished.
        builder = self._with_hmms(replace(self._hmms, state_names=()))
        graph = builder._hclg(lm, tokens)
        if graph is None:
            return None
        # NONE as an index picks the extra last entry.
        pdfs = np.array([*map(self._pdf, builder.states), NONE], np.int32)
        return replace(graph, pdfs=pdfs[graph.pdfs])

    def _with_hmms(self, hmms: HmmSet) -> WordHmms:
        return WordHmms(hmms, self._lexicon)

    def _hclg(self, lm: Arpa, tokens: Sequence[str]) -> Graph | None:
        models = [self._variants(token) for token in tokens]
        of_words = self._lexicon is not None
        # An utterance starts with silence far more often than a word ends with it.
        at_start = self._silence_probability(tokens)
        pauses = self._pauses_after(tokens) if at_start else []
        contexts = self._contexts()
        graph = recognition_graph(
            lm, tokens, models, self._silence, at_start, contexts, labelled=of_words, pauses=pauses
        )
        return graph if graph is None or of_words else self._with_phone_labels(graph, tokens)

    def _pauses_after(self, tokens: Sequence[str]) -> list[float]:
        """Each token's probability of silence after it, if the model learned those."""
        pauses = self._hmms.pauses
        if not pauses:
            return []
        if self._lexicon is None:
            return [pauses.phones] * len(tokens)
        return [pauses.words.get(self._lexicon.spelling(token) or "", pauses.other_words) for token in tokens]

    def _with_phone_labels(self, graph: Graph, tokens: Sequence[str]) -> Graph:
        """A phone's label goes on the arcs that enter its first state."""
        places = {self._phone(token) or PAUSE: place for place, token in enumerate(tokens)}
        opened = [NONE if place_of(state) else places.get(phone_of(state), NONE) for state in self.states]
        labels = np.array(opened, np.int32)[graph.pdfs]
        return replace(graph, words=np.where(graph.enters, labels, np.int32(NONE)))

    def _contexts(self) -> Contexts | None:
        return None

    def _silence_probability(self, tokens: Sequence[str]) -> float:
        """Silence is optional, unless it is one of the phones."""
        spelt_out = self._lexicon is None and not all(map(self._phone, tokens))
        return 0.0 if spelt_out else self._hmms.units.silence_probability

    def _variants(self, token: str) -> list[WordModel]:
        """A model for each distinct variant, or the garbage model for a word that the lexicon lacks."""
        if token not in self._models:
            probabilities: dict[Topology, float] = {}
            for topology, probability in self._topologies(token):
                probabilities[topology] = max(probabilities.get(topology, 0), probability)
            variants = (probabilities or {GARBAGE: 1}).items()
            self._models[token] = [_entered_with(self._model(topology), chance) for topology, chance in variants]
        return self._models[token]

    def _topologies(self, token: str) -> Iterator[tuple[Topology, float]]:
        if self._lexicon is None:
            phone = self._phone(token)
            yield from self._phone_alone(phone) if phone else [(SILENCE, 1.0)]
            return
        for _, sound, probability, *_ in self._lexicon.entries(token):
            if isinstance(sound, Filler):
                yield SILENCE if self._lexicon.is_silent(sound) else GARBAGE, probability
            else:
                yield self._word(self._lexicon.language.word(token, sound)), probability

    def _phone(self, token: str) -> str | None:
        return phone_symbol(token, self._hmms.language)

    def _word(self, word: Word) -> Topology:
        return self._hmms.word_units.topology(word)

    def _phone_alone(self, phone: str) -> list[tuple[Topology, float]]:
        return [(self._hmms.phones.unit_topology(Unit(phone)), 1.0)]

    def _model(self, topology: Topology) -> WordModel:
        return self._weighted(topology, list(map(self._pdf, topology.states)))

    def _weighted(self, topology: Topology, numbers: list[int]) -> WordModel:
        units = self._hmms.units
        skip = units.skip_probability if self._hmms.system.has_bundles else units.phone_skip_probability
        return word_model(topology, numbers, skip)


def _entered_with(model: WordModel, probability: float) -> WordModel:
    if probability == 1:
        return model
    return model._replace(weights=model.weights + math.log(probability) * (model.sources == NONE))


def word_model(topology: Topology, numbers: Sequence[int], skip: float) -> WordModel:
    """Branches cost nothing: shared-out probabilities would handicap words with many in a best-path search."""
    sources, targets, weights = _arc_columns(topology.arcs, skip)
    return WordModel(np.array(numbers), sources, targets, weights - topology.costs if topology.costs else weights)


@lru_cache(maxsize=1 << 8)
def _arc_columns(arcs: tuple[Arc, ...], skip: float) -> tuple[Ints, Ints, Floats]:
    rows = [[NONE if cell is None else cell for cell in arc] for arc in arcs]
    sources, targets, skipped = np.array(rows).T
    return sources, targets, skipped * math.log(skip)
