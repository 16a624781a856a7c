"""The lexicon's HMMs in a system with trees, whose states depend on their neighbours."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np

from featlex.arrays import Ints, unique_rows
from featlex.graphs.contexts import ContextModel, Contexts, compile_contexts
from featlex.graphs.word_hmms import WordHmms
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.phones import Unit, phone_of
from featlex.hmm.topology import GARBAGE, SILENCE, Topology, chain, routes
from featlex.hmm.trees import Tree, leaves, splits
from featlex.hmm.tying import Tying, leaf_name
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
        self._units: dict[tuple[Topology, tuple[Tree, ...]], int] = {}
        self._name = cache(self._unit_name)
        self._classes = cache(self._neighbour_classes)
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
        unit = topology, self._tying.settled(topology, marks)
        return str(self._units.setdefault(unit, len(self._units)))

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
        return compile_contexts([self._in_all_contexts(topology, trees) for topology, trees in self._units])

    def _in_all_contexts(self, topology: Topology, trees: Sequence[Tree]) -> ContextModel:
        tying = self._tying
        size = len(tying.symbols)
        asked = sorted({split.question for tree in trees for split in splits(tree)})
        classes, examples = self._classes(tuple(asked))
        lefts, rights = np.meshgrid(*examples, indexing="ij")
        pdfs = []
        for root, tree in zip(topology.states, trees, strict=True):
            reached, places = np.unique(leaves(tree, tying.masks, lefts.ravel(), rights.ravel()), return_inverse=True)
            numbers = np.array([self._pdf(leaf_name(root, leaf)) for leaf in reached])
            pdfs.append(numbers[places].reshape(lefts.shape))
        phone = phone_of(topology.states[0])
        symbol = tying.symbols.index(phone) if phone in tying.symbols else 0
        left, right = (side.reshape(size, size) for side in classes)
        return ContextModel(symbol, left, right, np.stack(pdfs, axis=-1), self._routes(topology))

    def _neighbour_classes(self, asked: tuple[int, ...]) -> tuple[list[Ints], list[Ints]]:
        """Pairs of neighbours that answer all these questions alike form a class, and one of them stands for it. For
        each side, every pair's class and every class's example."""
        masks = self._tying.masks
        answers = np.concatenate([np.ones((1, *masks.shape[1:]), np.bool_), masks[list(asked)]])
        classes = [unique_rows(answers[:, side].T)[1] for side in (0, 1)]
        return classes, [np.unique(side, return_index=True)[1] for side in classes]

    def _routes(self, topology: Topology) -> list[tuple[tuple[int, ...], float]]:
        """Each with its log weight. The likeliest is free, as the only route of a plain model is."""
        ways = list(routes(topology))
        names = [" ".join(topology.states[state] for state in way) for way in ways]
        counts = np.array([self._tying.route_counts.get(name, 0) + 1 for name in names])
        weights = self._scale * np.log(counts / counts.max())
        return list(zip(ways, weights.tolist(), strict=True))
