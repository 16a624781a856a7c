"""Words and phones as HMMs over numbered states, and graphs made of them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.config import Units
from featlex.formats.arpa import Arpa
from featlex.graphs.contexts import Contexts, compile_contexts
from featlex.graphs.hclg import recognition_graph
from featlex.graphs.imported_hmms import ImportedVocabulary
from featlex.graphs.string_hmms import StringVocabulary
from featlex.graphs.transcripts import Compiler, Transcriber, Transcript, WordModels
from featlex.hmm.bundles import System
from featlex.hmm.imported import Dictionary
from featlex.hmm.marks import sites_of
from featlex.hmm.phones import Phones, Unit, phone_of, place_of
from featlex.hmm.questions import PAUSE
from featlex.hmm.strings import Strings
from featlex.hmm.topology import GARBAGE, SILENCE, Topology, chain
from featlex.hmm.tying import Tying
from featlex.lexicon import Filler, Lexicon
from featlex.model.storage import Model, Pauses
from featlex.phonology.merging import Arc
from featlex.phonology.prosody import Word
from featlex.search.graph import NONE, Graph, WordModel
from featlex.training.gmm.forest import Tree
from featlex.training.transcripts import phone_symbol

_KINDS = 12
"""Of each phone, in phone recognition with trees that ask about prosody."""


class Vocabulary:
    """Builds each token's models when first asked, numbering states as it meets them.

    The tokens are the words of `lexicon` or, with None, the phones of a system that has phones.
    """

    def __init__(self, lexicon: Lexicon | None, system: System, units: Units, pauses: Pauses | None = None) -> None:
        self._lexicon = lexicon
        self._system = system
        self._units = units
        self._pauses = pauses
        self._numbers: dict[str, int] = {}
        self._models: dict[str, list[WordModel]] = {}
        self._silence = self._model(SILENCE)

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self._numbers)

    def transcripts(self, texts: Mapping[str, Sequence[str]]) -> tuple[Compiler, dict[str, Transcript]]:
        numbers: dict[str, int] = {}
        transcripts = {
            key: Transcript(np.array([numbers.setdefault(t, len(numbers)) for t in text], np.int64), self._pause(text))
            for key, text in texts.items()
        }
        models = WordModels.of([self._variants(token) for token in numbers], self._silence)
        return Compiler(models, self._contexts()), transcripts

    def recognition(self, lm: Arpa, tokens: Sequence[str]) -> Graph | None:
        """Its arcs' words are places in `tokens`."""
        models = [self._variants(token) for token in tokens]
        words = self._lexicon is not None
        # An utterance starts with silence far more often than a word ends with it.
        start = self._units.silence_probability if self._pause(tokens) else 0.0
        pauses = list[float]()
        if self._pauses and start:
            own, other, phone = self._pauses
            pauses = [own.get(self._lexicon.spelling(each) or "", other) if self._lexicon else phone for each in tokens]
        graph = recognition_graph(
            lm, tokens, models, self._silence, start, self._contexts(), labelled=words, pauses=pauses
        )
        if graph is None or words:
            return graph
        places = {self._phone(token) or PAUSE: place for place, token in enumerate(tokens)}
        opened = np.array([NONE if place_of(s) else places.get(phone_of(s), NONE) for s in self.states], np.int32)
        return replace(graph, words=np.where(graph.enters, opened[graph.pdfs], np.int32(NONE)))

    def _contexts(self) -> Contexts | None:
        return None

    def _pause(self, tokens: Sequence[str]) -> float:
        """Silence is optional, unless it is one of the phones."""
        spelt_out = self._lexicon is None and not all(map(self._phone, tokens))
        return 0.0 if spelt_out else self._units.silence_probability

    def _variants(self, token: str) -> list[WordModel]:
        """One for each distinct variant, or the garbage model for a word that the lexicon lacks."""
        if token not in self._models:
            best: dict[Topology, float] = {}
            for topology, probability in self._topologies(token):
                best[topology] = max(best.get(topology, 0), probability)
            models = ((self._model(topology), math.log(p)) for topology, p in (best or {GARBAGE: 1}).items())
            self._models[token] = [
                each._replace(weights=each.weights + p * (each.sources == NONE)) if p else each for each, p in models
            ]
        return self._models[token]

    def _topologies(self, token: str) -> Iterator[tuple[Topology, float]]:
        if self._lexicon is None:
            yield from self._alone(phone) if (phone := self._phone(token)) else [(SILENCE, 1.0)]
            return
        for _, sound, probability, _ in self._lexicon.entries(token):
            if isinstance(sound, Filler):
                yield SILENCE if self._lexicon.is_silent(sound) else GARBAGE, probability
            else:
                yield self._word(self._lexicon.language.word(token, sound)), probability

    def _phone(self, token: str) -> str | None:
        return phone_symbol(token, self._phones.language)

    @property
    def _phones(self) -> Phones:
        assert isinstance(self._system, Phones)
        return self._system

    def _word(self, word: Word) -> Topology:
        return self._system.topology(word)

    def _alone(self, phone: str) -> list[tuple[Topology, float]]:
        return [(self._phones.unit_topology(Unit(phone)), 1.0)]

    def _number(self, state: str) -> int:
        return self._numbers.setdefault(state, len(self._numbers))

    def _model(self, topology: Topology) -> WordModel:
        return self._weighted(topology, [self._number(state) for state in topology.states])

    def _weighted(self, topology: Topology, numbers: list[int]) -> WordModel:
        skip = self._units.phone_skip_probability if isinstance(self._system, Phones) else self._units.skip_probability
        return word_model(topology, numbers, skip)


class TiedVocabulary(Vocabulary):
    """Its word models are made of units, which become states only in a graph, where their neighbours are known.

    A unit is a phone, or for bundles one state of a phone, with what is left of its trees once its marks are known.
    """

    def __init__(
        self,
        lexicon: Lexicon | None,
        system: System,
        units: Units,
        tying: Tying,
        scale: float = 1.0,
        pauses: Pauses | None = None,
    ) -> None:
        """`scale` multiplies the log probabilities of the routes through a phone."""
        self._tying = tying
        self._scale = scale
        self._spoken_as = stand_ins(Phones(system.language), tying.symbols)
        self._parts: dict[tuple[Topology, tuple[Tree, ...]], int] = {}
        self._name = cache(self._unit_name)
        self._system = system
        if isinstance(system, Phones) and not tying.marks:
            for symbol in tying.symbols[1:]:
                for accented in (None, False, True) if system.shaped and lexicon is not None else (None,):
                    self._name(Unit(symbol, accented))
        self._quiet = {each: chain([self._part(each, frozenset())]) for each in (SILENCE, GARBAGE)}
        super().__init__(lexicon, system, units, pauses)

    def _part(self, topology: Topology, marks: frozenset[str]) -> str:
        return str(self._parts.setdefault((topology, self._tying.settled(topology, marks)), len(self._parts)))

    def _unit_name(self, unit: Unit, marks: frozenset[str] = frozenset()) -> str:
        symbol = self._spoken_as[unit.symbol]
        if not isinstance(self._system, Phones):
            return self._part(chain([f"{symbol}/0"]), marks)
        return self._part(self._system.unit_topology(Unit(symbol, unit.accented)), marks)

    def _contexts(self) -> Contexts:
        symbols = {symbol: number for number, symbol in enumerate(self._tying.symbols)}
        return compile_contexts(
            [
                self._tying.context_model(
                    symbols.get(phone_of(each.states[0]), 0), each, trees, self._number, self._scale
                )
                for each, trees in self._parts
            ]
        )

    def _word(self, word: Word) -> Topology:
        if isinstance(self._system, Phones) and not self._tying.marks:
            return chain([self._name(unit) for unit in self._system.units(word)])
        topology, sites = sites_of(self._system, word)
        units = self._system.units(word) if isinstance(self._system, Phones) else [Unit(each.symbol) for each in sites]
        names = (self._name(unit, site.marks & self._tying.marks) for unit, site in zip(units, sites, strict=True))
        return topology._replace(states=tuple(names))

    def _alone(self, phone: str) -> list[tuple[Topology, float]]:
        """With no word to say what its marks are, a phone is any of its commonest kinds."""
        topology = self._phones.unit_topology(Unit(self._spoken_as[phone]))
        kinds = Counter[tuple[Tree, ...]]()
        marks: dict[tuple[Tree, ...], frozenset[str]] = {}
        for site, count in self._tying.sites.items():
            if site.symbol == self._spoken_as[phone]:
                kinds[trees := self._tying.settled(topology, site.marks)] += count
                marks[trees] = site.marks
        common = [(marks[trees], count / max(kinds.values())) for trees, count in kinds.most_common(_KINDS)]
        return [(chain([self._name(Unit(phone), each)]), share) for each, share in common or [(frozenset(), 1.0)]]

    def _model(self, topology: Topology) -> WordModel:
        topology = self._quiet.get(topology, topology)
        return self._weighted(topology, list(map(int, topology.states)))


def stand_ins(system: Phones, symbols: Sequence[str]) -> dict[str, str]:
    """A phone that training never saw is spoken as the most similar of the `symbols` that it did, after the pause."""
    phones = list(system.language.table.phones)
    heard = symbols[1:]
    distances = sum(
        system.distances(*([f"{symbol}/{place}" for symbol in group] for group in (phones, heard))) for place in (0, 2)
    )
    nearest = {symbol: heard[n] for symbol, n in zip(phones, np.argmin(distances, axis=1), strict=True)}
    return nearest | {symbol: symbol for symbol in heard}


def vocabulary_of(model: Model, lexicon: Lexicon | None, scale: float = 1.0) -> Vocabulary:
    assert not isinstance(model.system, Strings)
    if model.tying is None:
        return Vocabulary(lexicon, model.system, model.units, model.pauses)
    return TiedVocabulary(lexicon, model.system, model.units, model.tying, scale, model.pauses)


def transcriber_of(model: Model, lexicon: Lexicon | Dictionary | None, scale: float) -> Transcriber:
    """Every system has one, even if it can make no other graph."""
    if model.imported:
        dictionary = lexicon if isinstance(lexicon, Dictionary) else model.imported.phone_dictionary()
        return ImportedVocabulary(model.imported, dictionary, model.units.silence_probability, scale)
    assert not isinstance(lexicon, Dictionary)
    if isinstance(model.system, Strings):
        return StringVocabulary(lexicon, model.system, model, scale)
    return vocabulary_of(model, lexicon, scale)


def word_model(topology: Topology, numbers: Sequence[int], skip: float) -> WordModel:
    """Branches cost nothing: shared-out probabilities would handicap words with many in a best-path search."""
    sources, targets, weights = _arc_columns(topology.arcs, skip)
    return WordModel(np.array(numbers), sources, targets, weights - topology.costs if topology.costs else weights)


@lru_cache(maxsize=1 << 8)
def _arc_columns(arcs: tuple[Arc, ...], skip: float) -> tuple[Ints, Ints, Floats]:
    sources, targets, skipped = np.array([[NONE if n is None else n for n in arc] for arc in arcs]).T
    return sources, targets, skipped * math.log(skip)
