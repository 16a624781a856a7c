"""Word models made of feature bundles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from featlex.hmm.distances import bundle_distances
from featlex.hmm.marks import Site, bundle_site, phone_sites
from featlex.hmm.topology import Topology
from featlex.phonology.bundles import MIX, OWN, TIERS, Bundle
from featlex.phonology.language import Language
from featlex.phonology.networks import Network, build_network
from featlex.phonology.prosody import Word


@dataclass(frozen=True)
class Bundles:
    """A word's network of feature bundles, with equal bundles tied across all words (section 4.1)."""

    language: Language
    complexity: int

    def network(self, word: Word) -> Network:
        return build_network([word], self.language, self.complexity, utterance=False)

    def topology(self, word: Word) -> Topology:
        return bundle_topology(self.network(word))

    def sites(self, word: Word) -> tuple[Topology, list[Site]]:
        network = self.network(word)
        phones = phone_sites(word)
        sites = [bundle_site(phones[state.segment], state.bundle, self.language.table) for state in network.states]
        return bundle_topology(network), sites

    def family(self, state: str) -> str:
        """The phone's own values, and the sides from which it borrows constrictions."""
        bundle = bundle_of(state)
        own = [value.name for tier in TIERS for value in bundle.values(tier) if value.origin == OWN]
        sides = {
            value.origin
            for tier in TIERS
            for value in bundle.values(tier)
            if "degree" in self.language.table.values[tier].get(value.name, ["degree"])
        }
        return " ".join([*own, *sorted(sides - {OWN})])

    def distances(self, states: Sequence[str], others: Sequence[str]) -> NDArray[np.float64]:
        return bundle_distances(self.language.table, list(map(bundle_of, states)), list(map(bundle_of, others)))


def bundle_of(state: str) -> Bundle:
    """A state is named by its five values."""
    return Bundle(*state.split())


def traits_of(tier: str, cell: str) -> list[str]:
    """The names under which a network keeps the embeddings of what a bundle has on one tier.

    >>> traits_of("blade", "ClsAlv&<B.r")
    ['blade:ClsAlv', 'blade:<B.r']
    """
    return [f"{tier}:{value}" for value in cell.split(MIX)]


_name = lru_cache(maxsize=1 << 14)(Bundle.__str__)


def bundle_topology(network: Network) -> Topology:
    return Topology(tuple([_name(state.bundle) for state in network.states]), network.arcs, network.costs)
