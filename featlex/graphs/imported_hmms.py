"""The graphs of a system that HTK trained."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from featlex.errors import FeatlexError
from featlex.formats.arpa import Arpa
from featlex.graphs.contexts import ContextModel, Contexts, compile_contexts
from featlex.graphs.hclg import recognition_graph
from featlex.graphs.transcripts import Compiler, Transcript, WordModels
from featlex.hmm.imported import COST_UNIT, Dictionary, Imported
from featlex.hmm.topology import Topology, chain, joined, routes
from featlex.search.graph import NONE, Graph, WordModel

_SCALE = 0.1
"""HVite adds transition probabilities to the acoustic scores, which a graph's weights outweigh about tenfold."""
_MOST_STATES = 12
"""Of a phone whose context crosses words, since its routes are listed."""


class ImportedVocabulary:
    def __init__(
        self, imported: Imported, dictionary: Dictionary, silence_probability: float, scale: float = _SCALE
    ) -> None:
        self._scale = scale * COST_UNIT
        self._imported = imported
        self._dictionary = dictionary
        self._pause = silence_probability
        self._numbers: dict[str, int] = {}

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self._numbers)

    def recognition(self, lm: Arpa, tokens: Sequence[str]) -> Graph | None:
        models, silence, contexts = self._models(tokens)
        return recognition_graph(lm, tokens, models, silence, self._pause, contexts)

    def transcripts(self, texts: Mapping[str, Sequence[str]]) -> tuple[Compiler, dict[str, Transcript]]:
        numbers = {token: n for n, token in enumerate(dict.fromkeys(t for text in texts.values() for t in text))}
        models, silence, contexts = self._models(list(numbers))
        tokens = {key: np.array([numbers[token] for token in text], np.int64) for key, text in texts.items()}
        return Compiler(WordModels.of(models, silence), contexts), {
            k: Transcript(tokens[k], self._pause) for k in texts
        }

    def _models(self, tokens: Sequence[str]) -> tuple[list[list[WordModel]], WordModel, Contexts | None]:
        imported = self._imported
        variants = [self._dictionary.variants(token) for token in tokens]
        names = dict.fromkeys([imported.silence, *(name for own in variants for _, names in own for name in names)])
        contexts = None
        numbers = self._numbers
        if crossing := imported.crosses_words(names):
            units = [name for name in names if name == imported.silence or not imported.is_pause(name)]
            symbols = [imported.silence, *(name for name in units[1:] if name in imported.neighbours)]
            contexts = compile_contexts([self._in_context(name, symbols) for name in units])
            numbers = {name: number for number, name in enumerate(units)}

        def model(probability: float, names: Sequence[str]) -> WordModel:
            if crossing:
                states, arcs, _ = chain([name for name in names if name in numbers])
            else:
                states, arcs, _ = joined([imported.models[number or 0] for number in imported.within_word(names)])
            table = np.array([[NONE if n is None else n for n in arc] for arc in arcs if arc[:2] != (None, None)])
            weights = -self._scale * table[:, 2] + math.log(probability) * (table[:, 0] == NONE)
            pdfs = np.array([numbers.setdefault(state, len(numbers)) for state in states])
            return WordModel(pdfs, table[:, 0], table[:, 1], weights)

        silence = model(1.0, [imported.silence])
        models = [[model(*each) for each in own] for own in variants]
        return models, silence, contexts

    def _in_context(self, phone: str, symbols: Sequence[str]) -> ContextModel:
        """A triphone that the list lacks borrows the model of one with either neighbour. All take the first's arcs."""
        own = self._imported.contexts[phone]
        models = self._imported.models
        first = next(iter(own.values()))
        by_left, by_right = ({pair[side]: number for pair, number in own.items()} for side in (0, 1))
        sides = symbols if phone != self._imported.silence else symbols[:1]
        chosen = [[own.get((a, b), by_left.get(a, by_right.get(b, first))) for b in sides] for a in sides]
        sizes = {len(models[number].states) for row in chosen for number in row}
        if sizes != {len(models[first].states)} or max(sizes) > _MOST_STATES:
            raise FeatlexError(
                f"the triphones of {phone!r} must all have the same number of states, up to {_MOST_STATES}"
            )
        pdfs = [
            [[self._numbers.setdefault(s, len(self._numbers)) for s in models[n].states] for n in row] for row in chosen
        ]
        classes = np.repeat(np.arange(len(symbols)) % len(sides), len(symbols)).reshape(len(symbols), -1)
        ways = [(way, -self._scale * _cost(models[first], way)) for way in routes(models[first]) if way]
        return ContextModel(symbols.index(phone) if phone in symbols else 0, classes, classes, np.array(pdfs), ways)


def _cost(topology: Topology, way: Sequence[int]) -> int:
    steps = set(zip([None, *way], [*way, None], strict=True))
    return sum(arc.skipped for arc in topology.arcs if arc[:2] in steps)
