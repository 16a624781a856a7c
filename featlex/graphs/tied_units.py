"""What a system's trees make of a phone in all its contexts. That depends on no lexicon, so it is worked out once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from featlex.arrays import Ints, unique_rows
from featlex.graphs.contexts import ContextModel, UnitTables
from featlex.hmm.phones import phone_of
from featlex.hmm.states import Numbering
from featlex.hmm.topology import Topology, routes
from featlex.hmm.trees import Tree, leaves, splits
from featlex.hmm.tying import Tying, leaf_name


@dataclass(frozen=True, eq=False)
class TiedUnit:
    """A phone's model, with what is left of its trees once its marks are known. Equal ones are one object."""

    topology: Topology
    trees: tuple[Tree, ...]


class TiedUnits:
    def __init__(self, tying: Tying, scale: float) -> None:
        """`scale` multiplies the log probabilities of the routes through a phone."""
        self._tying = tying
        self._scale = scale
        self._units: dict[tuple[Topology, tuple[Tree, ...]], TiedUnit] = {}
        self._classes = cache(self._neighbour_classes)
        self.unit = cache(self._unit)
        self.tables = cache(self._tables)

    def _unit(self, topology: Topology, marks: frozenset[str]) -> TiedUnit:
        trees = self._tying.settled(topology, marks)
        return self._units.setdefault((topology, trees), TiedUnit(topology, trees))

    def _tables(self, unit: TiedUnit) -> tuple[UnitTables, tuple[str, ...]]:
        """The unit's tables, and the names of the states that they number from 0."""
        tying = self._tying
        size = len(tying.symbols)
        asked = sorted({split.question for tree in unit.trees for split in splits(tree)})
        classes, examples = self._classes(tuple(asked))
        lefts, rights = np.meshgrid(*examples, indexing="ij")
        number = Numbering(())
        pdfs = []
        for root, tree in zip(unit.topology.states, unit.trees, strict=True):
            reached, places = np.unique(leaves(tree, tying.masks, lefts.ravel(), rights.ravel()), return_inverse=True)
            numbers = np.array([number(leaf_name(root, leaf)) for leaf in reached])
            pdfs.append(numbers[places].reshape(lefts.shape))
        phone = phone_of(unit.topology.states[0])
        symbol = tying.symbols.index(phone) if phone in tying.symbols else 0
        left, right = (side.reshape(size, size) for side in classes)
        model = ContextModel(symbol, left, right, np.stack(pdfs, axis=-1), self._routes(unit.topology))
        return UnitTables.of(model), number.names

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


tied_units = lru_cache(maxsize=2)(TiedUnits)
"""Every builder of one system's graphs shares these."""
