"""The lexicon's HMMs in a system with trees, whose states depend on their neighbours."""

from __future__ import annotations

from collections import Counter
from functools import cache

from featlex.graphs.contexts import Contexts, compile_contexts
from featlex.graphs.tied_units import TiedUnit, tied_units
from featlex.graphs.word_hmms import WordHmms
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.phones import Unit
from featlex.hmm.topology import GARBAGE, SILENCE, Topology, chain
from featlex.hmm.trees import Tree
from featlex.hmm.tying import Tying
from featlex.lexicon import Lexicon
from featlex.phonology.prosody import Word
from featlex.search.graph import WordModel

_KINDS = 12
"""The most kinds of each phone, in phone recognition with trees that ask about prosody."""
_NO_MARKS = frozenset[str]()


class TiedHmms(WordHmms):
    """Word models made of units, which become states only in a graph, where their neighbours are known.

    A unit is a phone, or for bundles one state of a phone, with what is left of its trees once its marks are known.
    Its name is its number.
    """

    def __init__(self, hmms: HmmSet, tying: Tying, lexicon: Lexicon | None, scale: float = 1.0) -> None:
        """`scale` multiplies the log probabilities of the routes through a phone."""
        self._hmms = hmms
        self._tying = tying
        self._scale = scale
        self._stand_ins = hmms.phones.stand_ins(tying.symbols)
        self._shared = tied_units(tying, scale)
        self._units: dict[TiedUnit, int] = {}
        self._name = cache(self._unit_name)
        self._plain_phones = not hmms.system.has_bundles and not tying.marks
        if self._plain_phones:
            accents = (None, False, True) if hmms.phones.shaped and lexicon is not None else (None,)
            for symbol in tying.symbols[1:]:
                for accented in accents:
                    self._name(Unit(symbol, accented))
        self._non_speech = {each: chain([self._numbered(each, _NO_MARKS)]) for each in (SILENCE, GARBAGE)}
        super().__init__(hmms, lexicon)

    def _with_hmms(self, hmms: HmmSet) -> TiedHmms:
        return TiedHmms(hmms, self._tying, self._lexicon, self._scale)

    def _numbered(self, topology: Topology, marks: frozenset[str]) -> str:
        return str(self._units.setdefault(self._shared.unit(topology, marks), len(self._units)))

    def _unit_name(self, unit: Unit, marks: frozenset[str] = _NO_MARKS) -> str:
        symbol = self._stand_ins[unit.symbol]
        if self._hmms.system.has_bundles:
            return self._numbered(chain([f"{symbol}/0"]), marks)
        return self._numbered(self._hmms.phones.unit_topology(Unit(symbol, unit.accented)), marks)

    def _word(self, word: Word) -> Topology:
        if self._plain_phones:
            return chain([self._name(unit) for unit in self._hmms.phones.units(word)])
        topology, sites = self._hmms.word_units.sites(word)
        units = (
            [Unit(site.symbol) for site in sites] if self._hmms.system.has_bundles else self._hmms.phones.units(word)
        )
        names = [self._name(unit, site.marks & self._tying.marks) for unit, site in zip(units, sites, strict=True)]
        return topology._replace(states=tuple(names))

    def _phone_alone(self, phone: str) -> list[tuple[Topology, float]]:
        """With no word to say what its marks are, a phone is any of its commonest kinds."""
        symbol = self._stand_ins[phone]
        topology = self._hmms.phones.unit_topology(Unit(symbol))
        counts = Counter[tuple[Tree, ...]]()
        marks_of: dict[tuple[Tree, ...], frozenset[str]] = {}
        for site, count in self._tying.sites.items():
            if site.symbol == symbol:
                trees = self._tying.settled(topology, site.marks)
                counts[trees] += count
                marks_of[trees] = site.marks
        kinds = [(marks_of[trees], count / max(counts.values())) for trees, count in counts.most_common(_KINDS)]
        return [(chain([self._name(Unit(phone), marks)]), share) for marks, share in kinds or [(_NO_MARKS, 1.0)]]

    def _model(self, topology: Topology) -> WordModel:
        topology = self._non_speech.get(topology, topology)
        return self._weighted(topology, list(map(int, topology.states)))

    def _contexts(self) -> Contexts:
        tables = (self._shared.tables(unit) for unit in self._units)
        return compile_contexts([own.renumbered([self._pdf(name) for name in names]) for own, names in tables])
