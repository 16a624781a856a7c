"""What tells one system from another: its choice of units. There is one trainer and one decoder for all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from featlex.phonology.bundles import OWN, TIERS, Bundle, FeatureTable
from featlex.phonology.language import Language
from featlex.phonology.networks import Network, build_network
from featlex.phonology.prosody import Word
from featlex.phonology.similarity import tier_distance
from featlex.units.topology import Topology, chain, three_states


class System(Protocol):
    def topology(self, word: Word) -> Topology: ...

    def family(self, state: str) -> str:
        """States of one family share their data in the first passes from a flat start."""

    def distances(self, states: Sequence[str], others: Sequence[str]) -> NDArray[np.float64]:
        """How unlike each of `states` is to each of `others`: (states, others)."""


@dataclass(frozen=True)
class Monophones:
    """Three states a phone, whatever its stress or context."""

    language: Language

    def topology(self, word: Word) -> Topology:
        return chain([state for symbol in word.parse.pronunciation.symbols for state in three_states(symbol)])

    def family(self, state: str) -> str:
        return state

    def distances(self, states: Sequence[str], others: Sequence[str]) -> NDArray[np.float64]:
        bundles, places = [], []
        for group in (states, others):
            parts = [state.split("/") for state in group]
            bundles.append([self.language.table.phones[symbol].phases[-(place == "2")] for symbol, place in parts])
            places.append(np.array([int(place) for _, place in parts]))
        return np.asarray(_bundle_distances(self.language.table, *bundles) + np.abs(np.subtract.outer(*places)))


@dataclass(frozen=True)
class Bundles:
    """A word's network of feature bundles, with equal bundles tied across all words (section 4.1)."""

    language: Language
    complexity: int

    def network(self, word: Word) -> Network:
        return build_network([word], self.language, self.complexity, utterance=False)

    def topology(self, word: Word) -> Topology:
        return bundle_topology(self.network(word))

    def family(self, state: str) -> str:
        """The phone's own values, and the sides from which it borrows constrictions."""
        bundle = Bundle(*state.split())
        own = [value.name for tier in TIERS for value in bundle.values(tier) if value.origin == OWN]
        sides = {
            value.origin
            for tier in TIERS
            for value in bundle.values(tier)
            if "degree" in self.language.table.values[tier].get(value.name, ["degree"])
        }
        return " ".join([*own, *sorted(sides - {OWN})])

    def distances(self, states: Sequence[str], others: Sequence[str]) -> NDArray[np.float64]:
        bundles = ([Bundle(*state.split()) for state in group] for group in (states, others))
        return _bundle_distances(self.language.table, *bundles)


def bundle_topology(network: Network) -> Topology:
    return Topology(tuple(str(state.bundle) for state in network.states), network.arcs)


def make_system(name: str, language: Language, complexity: int) -> System:
    systems: dict[str, System] = {"mono": Monophones(language), "bundle": Bundles(language, complexity)}
    return systems[name]


def _bundle_distances(table: FeatureTable, rows: Sequence[Bundle], columns: Sequence[Bundle]) -> NDArray[np.float64]:
    """A tier has few distinct contents, so each pair of them is compared once."""
    total = np.zeros((len(rows), len(columns)))
    for place, tier in enumerate(TIERS):
        (_, row_examples, row_kinds), (_, column_examples, column_kinds) = (
            np.unique([bundle[place] for bundle in group], return_index=True, return_inverse=True)
            for group in (rows, columns)
        )
        small = [[tier_distance(table, tier, rows[i], columns[j]) for j in column_examples] for i in row_examples]
        total += np.array(small)[np.ix_(row_kinds, column_kinds)]
    return total
