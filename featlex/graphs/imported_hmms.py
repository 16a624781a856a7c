"""The graphs of a system that HTK trained."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from featlex.errors import FeatlexError
from featlex.formats.arpa import Arpa
from featlex.graphs.contexts import ContextModel, Contexts, UnitTables, compile_contexts
from featlex.graphs.hclg import recognition_graph
from featlex.graphs.transcripts import Compiler, Transcript, WordModels
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.imported import COST_UNIT, Dictionary, Imported
from featlex.hmm.states import Numbering
from featlex.hmm.topology import Topology, chain, joined, routes
from featlex.search.graph import NONE, Graph, WordModel

_SCALE = 0.1
"""HVite adds transition probabilities to the acoustic scores, which a graph's weights outweigh about tenfold."""
_MOST_STATES = 12
"""The most states in a phone whose context crosses words, since its routes are listed."""


class ImportedHmms:
    def __init__(self, hmms: HmmSet, imported: Imported, dictionary: Dictionary, scale: float | None = None) -> None:
        self._scale = (scale or _SCALE) * COST_UNIT
        self._imported = imported
        self._dictionary = dictionary
        self._pause = hmms.units.silence_probability
        self._pdf = Numbering(hmms.state_names)

    @property
    def states(self) -> tuple[str, ...]:
        return self._pdf.names

    def hclg(self, lm: Arpa, tokens: Sequence[str]) -> Graph | None:
        models, silence, contexts = self._models(tokens)
        return recognition_graph(lm, tokens, models, silence, self._pause, contexts)

    def transcripts(self, texts: Mapping[str, Sequence[str]]) -> tuple[Compiler, dict[str, Transcript]]:
        numbers: dict[str, int] = {}
        transcripts = {}
        for key, text in texts.items():
            tokens = np.array([numbers.setdefault(token, len(numbers)) for token in text], np.int64)
            transcripts[key] = Transcript(tokens, self._pause)
        models, silence, contexts = self._models(list(numbers))
        return Compiler(WordModels.of(models, silence), contexts), transcripts

    def _models(self, tokens: Sequence[str]) -> tuple[list[list[WordModel]], WordModel, Contexts | None]:
        """Each token's variants, silence and, if contexts cross words, what expands their phones."""
        imported = self._imported
        variants = [self._dictionary.variants(token) for token in tokens]
        used = (name for word in variants for _, names in word for name in names)
        names = list(dict.fromkeys([imported.silence, *used]))
        contexts = None
        units = None
        if imported.crosses_words(names):
            phones = [name for name in names[1:] if not imported.is_pause(name)]
            symbols = [imported.silence, *(name for name in phones if name in imported.neighbours)]
            units = {name: number for number, name in enumerate([imported.silence, *phones])}
            contexts = compile_contexts([UnitTables.of(self._in_context(name, symbols)) for name in units])
        silence = self._model(1.0, [imported.silence], units)
        models = [[self._model(probability, names, units) for probability, names in word] for word in variants]
        return models, silence, contexts

    def _model(self, probability: float, names: Sequence[str], units: Mapping[str, int] | None) -> WordModel:
        """A chain of `units`, or without them the HMMs themselves."""
        if units:
            states, arcs, _ = chain([name for name in names if name in units])
            pdfs = [units[name] for name in states]
        else:
            hmms = [self._imported.models[number or 0] for number in self._imported.within_word(names)]
            states, arcs, _ = joined(hmms)
            pdfs = list(map(self._pdf, states))
        rows = [[NONE if cell is None else cell for cell in arc] for arc in arcs if arc[:2] != (None, None)]
        sources, targets, costs = np.array(rows).T
        weights = -self._scale * costs + math.log(probability) * (sources == NONE)
        return WordModel(np.array(pdfs), sources, targets, weights)

    def _in_context(self, phone: str, symbols: Sequence[str]) -> ContextModel:
        """A triphone that the list lacks borrows the model of one with either neighbour. All take the first's arcs."""
        triphones = self._imported.contexts[phone]
        models = self._imported.models
        first = next(iter(triphones.values()))
        by_left = {left: number for (left, _), number in triphones.items()}
        by_right = {right: number for (_, right), number in triphones.items()}

        def between(left: str, right: str) -> Topology:
            borrowed = by_left.get(left, by_right.get(right, first))
            return models[triphones.get((left, right), borrowed)]

        sides = symbols if phone != self._imported.silence else symbols[:1]
        chosen = [[between(left, right) for right in sides] for left in sides]
        sizes = {len(model.states) for row in chosen for model in row}
        if sizes != {len(models[first].states)} or max(sizes) > _MOST_STATES:
            raise FeatlexError(
                f"the triphones of {phone!r} must all have the same number of states, up to {_MOST_STATES}"
            )
        pdfs = [[list(map(self._pdf, model.states)) for model in row] for row in chosen]
        classes = np.repeat(np.arange(len(symbols)) % len(sides), len(symbols)).reshape(len(symbols), -1)
        ways = [(way, -self._scale * _cost(models[first], way)) for way in routes(models[first]) if way]
        symbol = symbols.index(phone) if phone in symbols else 0
        return ContextModel(symbol, classes, classes, np.array(pdfs), ways)


def _cost(topology: Topology, way: Sequence[int]) -> int:
    steps = set(zip([None, *way], [*way, None], strict=True))
    return sum(arc.skipped for arc in topology.arcs if arc[:2] in steps)
