"""Words as HMMs over numbered states."""

from __future__ import annotations

import math

import numpy as np

from featlex.lexicon import Lexicon
from featlex.search.graph import NONE, WordModel
from featlex.units.systems import System
from featlex.units.topology import GARBAGE, SILENCE, Topology


class Vocabulary:
    """Builds each word's models when first asked, numbering states as it meets them."""

    def __init__(self, lexicon: Lexicon, system: System, skip_probability: float) -> None:
        self._lexicon, self._system, self._skip = lexicon, system, math.log(skip_probability)
        self._numbers: dict[str, int] = {}
        self._models: dict[str, list[WordModel]] = {}
        self.silence = self._numbered(SILENCE)

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self._numbers)

    def models(self, spelling: str) -> list[WordModel]:
        """One for each distinct variant, or the garbage model for a word that the lexicon lacks."""
        if spelling not in self._models:
            topologies = dict.fromkeys(self._system.topology(word) for word in self._lexicon.lookup(spelling))
            self._models[spelling] = [self._numbered(topology) for topology in topologies or [GARBAGE]]
        return self._models[spelling]

    def _numbered(self, topology: Topology) -> WordModel:
        # Branches cost nothing: shared-out probabilities would handicap words with many in a best-path search.
        pdfs = [self._numbers.setdefault(state, len(self._numbers)) for state in topology.states]
        sources, targets, skipped = np.array([[NONE if n is None else n for n in arc] for arc in topology.arcs]).T
        return WordModel(np.array(pdfs), sources, targets, skipped * self._skip)
