"""What tells one system from another: its choice of units. There is one trainer and one decoder for all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from featlex.config import BEST_SYSTEMS, STRING_SYSTEMS
from featlex.errors import FeatlexError
from featlex.hmm.distances import bundle_distances
from featlex.hmm.phones import Phones
from featlex.hmm.predictions import predicted_questions
from featlex.hmm.questions import Question, class_questions, distinct, phone_classes
from featlex.hmm.strings import Articulatory, GeneralisedTriphones, Strings
from featlex.hmm.topology import Topology
from featlex.languages import ARTICULATION
from featlex.phonology.bundles import OWN, TIERS, Bundle
from featlex.phonology.language import Language
from featlex.phonology.networks import Network, build_network
from featlex.phonology.prosody import Word


class System(Protocol):
    @property
    def language(self) -> Language: ...

    def topology(self, word: Word) -> Topology: ...

    def family(self, state: str) -> str:
        """States of one family share their data in the first passes from a flat start."""

    def distances(self, states: Sequence[str], others: Sequence[str]) -> NDArray[np.float64]:
        """How unlike each of `states` is to each of `others`: (states, others)."""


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
        return bundle_distances(self.language.table, *bundles)


_name = lru_cache(maxsize=1 << 14)(Bundle.__str__)


def bundle_topology(network: Network) -> Topology:
    return Topology(tuple([_name(state.bundle) for state in network.states]), network.arcs, network.costs)


def make_system(name: str, language: Language, complexity: int) -> System | Strings:
    if name in STRING_SYSTEMS:
        if language.articulation is None:
            raise FeatlexError(f"{language.name} has no {ARTICULATION}, which {name} needs")
        return (Articulatory if name == "artic" else GeneralisedTriphones)(language, language.articulation)
    return Bundles(language, complexity) if name.startswith("bundle") else Phones(language, shaped=name == "quin-topo")


def reach_of(name: str) -> int:
    """How many phones away a system's trees may look."""
    return 1 if name in ("tri", *BEST_SYSTEMS) else 2


def question_set(
    name: str, language: Language, symbols: tuple[str, ...], complexity: int, more: Mapping[str, frozenset[str]]
) -> list[Question]:
    """What the trees of a system may ask about `symbols`. `more` are phone classes beside the language's."""
    classes = phone_classes(language.table, symbols) | dict(more)
    plain = class_questions(classes, symbols, reach_of(name))
    predicted = predicted_questions(language, symbols, complexity) if name in ("quin", "quin-topo") else []
    return distinct([*plain, *predicted])
