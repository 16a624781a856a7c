"""Systems made of phone models: three plain states, or the paper's four topologies (section 4.3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from featlex.hmm.distances import bundle_distances
from featlex.hmm.marks import Site, phone_sites
from featlex.hmm.topology import Topology, chain, joined, three_states
from featlex.phonology.bundles import Bundle, Phone
from featlex.phonology.language import Language
from featlex.phonology.merging import Arc
from featlex.phonology.prosody import Word, mark_prosody

_STOPS = "STP"
"""The language's class of phones that get the stop topology."""
_ACCENT = "'"


class Unit(NamedTuple):
    """A phone, and whether it carries sentence accent. With None it may or may not."""

    symbol: str
    accented: bool | None = None


def phone_of(state: str) -> str:
    """A state is named for its phone, its place and, once tied, its leaf: `t/2` or `t/2/14`."""
    return state.split("/")[0]


def place_of(state: str) -> int:
    return int(state.split("/")[1].rstrip(_ACCENT))


def root_of(state: str) -> str:
    """The monophone state that a tied one comes from."""
    return "/".join(state.split("/")[:2])


@dataclass(frozen=True)
class Phones:
    """Phone models without context, which trees add later. `shaped` asks for the four topologies."""

    language: Language
    shaped: bool = False

    def units(self, word: Word) -> tuple[Unit, ...]:
        if not self.shaped:
            return tuple(map(Unit, word.parse.pronunciation.symbols))
        segments = mark_prosody([word], self.language.table, utterance=False)
        return tuple(Unit(each.symbol, "str" in each.marks if each.phone.syllabic else None) for each in segments)

    def unit_topology(self, unit: Unit) -> Topology:
        if not self.shaped:
            return chain(three_states(unit.symbol))
        return _shaped(unit, self.language.table.phones[unit.symbol], self.language.table.classes.get(_STOPS, ()))

    def topology(self, word: Word) -> Topology:
        return joined([self.unit_topology(unit) for unit in self.units(word)])

    def sites(self, word: Word) -> tuple[Topology, list[Site]]:
        sites = phone_sites(word)
        return chain([site.symbol for site in sites]), sites

    def own_values(self, state: str) -> Bundle:
        """The values of a state's phone. A diphthong or affricate has its second phase from the third state on."""
        phases = self.language.table.phones[phone_of(state)].phases
        return phases[-1] if place_of(state) >= 2 else phases[0]

    def family(self, state: str) -> str:
        return state.rstrip(_ACCENT)

    def distances(self, states: Sequence[str], others: Sequence[str]) -> NDArray[np.float64]:
        ours = [self.own_values(state) for state in states]
        theirs = [self.own_values(state) for state in others]
        places = np.subtract.outer(list(map(place_of, states)), list(map(place_of, others)))
        return np.asarray(bundle_distances(self.language.table, ours, theirs) + np.abs(places))

    def stand_ins(self, symbols: Sequence[str]) -> dict[str, str]:
        """For each phone of the language, the most similar of the `symbols` that training saw, after the pause."""
        phones = list(self.language.table.phones)
        trained = symbols[1:]

        def distances_at(place: int) -> NDArray[np.float64]:
            return self.distances([f"{each}/{place}" for each in phones], [f"{each}/{place}" for each in trained])

        nearest = np.argmin(distances_at(0) + distances_at(2), axis=1)
        stand_ins = {phone: trained[number] for phone, number in zip(phones, nearest, strict=True)}
        return stand_ins | {phone: phone for phone in trained}


def _shaped(unit: Unit, phone: Phone, stops: Sequence[str] | frozenset[str]) -> Topology:
    """Every skip counts as one, however many states it jumps."""
    if not phone.syllabic:
        states, arcs, _ = chain(three_states(unit.symbol))
        skips = (Arc(0, None, 1), Arc(1, None, 1)) if unit.symbol in stops else (Arc(0, 2, 1),)
        return Topology(states, arcs + skips)
    middles = {None: ["1", "1" + _ACCENT], False: ["1"], True: ["1" + _ACCENT]}[unit.accented]
    places = ["0", *middles, *(["2", "3"] if len(phone.phases) > 1 else ["2"])]
    after = len(middles) + 1
    last = len(places) - 1
    steps = [(None, 0), *((0, m) for m in range(1, after)), *((m, after) for m in range(1, after))]
    if after < last:
        steps.append((after, last))
    arcs = (*(Arc(source, target, 0) for source, target in steps), Arc(0, last, 1), Arc(last, None, 0))
    return Topology(tuple(f"{unit.symbol}/{place}" for place in places), arcs)
