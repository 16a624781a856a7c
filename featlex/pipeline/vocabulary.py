"""Words as HMMs over numbered states, and graphs made of them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from featlex.config import Units
from featlex.formats.arpa import Arpa
from featlex.lexicon import Lexicon
from featlex.search.graph import NONE, Graph, WordModel
from featlex.search.recognition import recognition_graph
from featlex.search.transcripts import transcript_graph
from featlex.units.systems import System
from featlex.units.topology import GARBAGE, SILENCE, Topology


class Vocabulary:
    """Builds each word's models when first asked, numbering states as it meets them."""

    def __init__(self, lexicon: Lexicon, system: System, units: Units) -> None:
        self._lexicon, self._system, self._units = lexicon, system, units
        self._numbers: dict[str, int] = {}
        self._models: dict[str, list[WordModel]] = {}
        self._silence = self._numbered(SILENCE)

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self._numbers)

    def transcript(self, words: Sequence[str]) -> Graph:
        return transcript_graph(
            [self._variants(word) for word in words], self._silence, self._units.silence_probability
        )

    def recognition(self, lm: Arpa, words: Sequence[str]) -> Graph | None:
        models = [self._variants(word) for word in words]
        return recognition_graph(lm, words, models, self._silence, self._units.silence_probability)

    def _variants(self, spelling: str) -> list[WordModel]:
        """One for each distinct variant, or the garbage model for a word that the lexicon lacks."""
        if spelling not in self._models:
            topologies = dict.fromkeys(self._system.topology(word) for word in self._lexicon.lookup(spelling))
            self._models[spelling] = [self._numbered(topology) for topology in topologies or [GARBAGE]]
        return self._models[spelling]

    def _numbered(self, topology: Topology) -> WordModel:
        # Branches cost nothing: shared-out probabilities would handicap words with many in a best-path search.
        pdfs = [self._numbers.setdefault(state, len(self._numbers)) for state in topology.states]
        sources, targets, skipped = np.array([[NONE if n is None else n for n in arc] for arc in topology.arcs]).T
        return WordModel(np.array(pdfs), sources, targets, skipped * math.log(self._units.skip_probability))
