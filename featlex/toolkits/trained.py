"""A trained phone system's HMMs for the phones of a lexicon, in any context."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from featlex.arrays import Bools, Ints
from featlex.formats.kaldi.models import Branch, PdfMap
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.phones import Unit
from featlex.hmm.questions import PAUSE
from featlex.hmm.topology import Topology, routes
from featlex.hmm.trees import Split, Tree, leaves
from featlex.hmm.tying import leaf_name

_Box = tuple[Bools, ...]
"""The symbols that may still be at each place: left near and far, then right near and far."""


class TrainedPhones:
    """A vowel of `quin-topo` keeps both its middle states, as in phone recognition."""

    def __init__(self, hmms: HmmSet) -> None:
        self._phones = hmms.phones
        self._tying = hmms.tying
        self.reach = hmms.system.reach if hmms.tying else 0
        self.marks = hmms.tying.marks if hmms.tying else frozenset()
        self.has_marks = bool(hmms.tying and hmms.tying.sites)
        self._stand_ins = hmms.phones.stand_ins(hmms.tying.symbols) if hmms.tying else {}

    def topology(self, symbol: str) -> Topology:
        """A phone's topology, of monophone states."""
        return self._phones.unit_topology(Unit(self._stand_ins.get(symbol, symbol)))

    def rows(self, topology: Topology, loops: Sequence[float]) -> list[tuple[float, ...]]:
        """The rows that `transitions` gives, each arc as likely as training found it."""
        seen = self._tying.route_counts if self._tying else {}
        uses = Counter[tuple[int, int]]()
        size = len(topology.states) + 1
        for way in routes(topology):
            for step in pairwise([0, *(state + 1 for state in way), size]):
                uses[step] += seen.get(" ".join(topology.states[state] for state in way), 0) + 1
        rows = []
        for source, loop in enumerate([0, *loops]):
            counts = [uses[source, target] for target in range(source + 1, size + 1)]
            rows.append((loop, *((1 - loop) * count / sum(counts) for count in counts)))
        return [*rows, (0,)]

    def context(self, symbol: str) -> int:
        """What a phone is to the trees of its neighbours."""
        return self._tying.symbols.index(self._stand_ins[symbol]) if self._tying and symbol != PAUSE else 0

    def states(self, symbol: str, neighbours: Ints) -> list[tuple[str, ...]]:
        """A phone's states in some contexts: rows of left near and far, then right near and far."""
        roots = self.topology(symbol).states
        if self._tying is None:
            return [roots] * len(neighbours)
        lefts, rights = (neighbours[:, ::2] * len(self._tying.symbols) + neighbours[:, 1::2]).T
        found = (leaves(self._tying.trees.get(root, 0), self._tying.masks, lefts, rights).tolist() for root in roots)
        return [tuple(map(leaf_name, roots, row)) for row in zip(*found, strict=True)]

    def pdf_map(
        self, root: str, phones: Mapping[int, int], forms: Mapping[int, frozenset[str]], pdf: Callable[[str], int]
    ) -> PdfMap:
        """The very tree, asking about one place at a time.

        `phones` gives the context of each of Kaldi's phones, and `forms` the marks of each that has this tree.
        A question becomes several splits, each followed by its own copy of what is still open in the tree below.
        """
        if (tying := self._tying) is None:
            return pdf(root)
        numbers = np.array(list(phones))
        contexts = np.array(list(phones.values()))
        places = self.reach - 1, self.reach - 2, self.reach + 1, self.reach + 2

        def built(tree: Tree, box: _Box, centres: tuple[int, ...]) -> PdfMap:
            if not isinstance(tree, Split):
                return pdf(leaf_name(root, tree))
            question = tying.questions[tree.question]
            if question.mark:
                marked = tuple(each for each in centres if question.mark in forms[each])
                others = tuple(each for each in centres if question.mark not in forms[each])
                if not (marked and others):
                    return built(tree.yes if marked else tree.no, box, centres)
                return _branch(self.reach, marked, built(tree.yes, box, marked), built(tree.no, box, others))
            answer = _answer(question.masks, box)
            if isinstance(answer, bool):
                return built(tree.yes if answer else tree.no, box, centres)
            axis, part = answer
            boxes = ((*box[:axis], each, *box[axis + 1 :]) for each in (part, box[axis] & ~part))
            yes, no = (built(tree, each, centres) for each in boxes)
            return _branch(places[axis], tuple(numbers[part[contexts]].tolist()), yes, no)

        everything = (np.isin(np.arange(len(tying.symbols)), contexts),) * 4
        return built(tying.trees.get(root, 0), everything, tuple(forms))


def _branch(place: int, phones: tuple[int, ...], yes: PdfMap, no: PdfMap) -> PdfMap:
    return yes if yes == no else Branch(place, phones, yes, no)


def _answer(masks: Bools, box: _Box) -> bool | tuple[int, Bools]:
    """A question's answer if it is the same all over the box, and otherwise a place and some symbols to ask about."""
    sides = [masks[side][np.ix_(box[2 * side], box[2 * side + 1])] for side in (0, 1)]
    if not all(each.any() for each in sides):
        return False
    for side, cells in enumerate(sides):
        parts = (
            cells.any(axis=1),
            cells.any(axis=0),
            cells.all(axis=1),
            cells.all(axis=0),
            (cells == cells[0]).all(axis=1),
        )
        for axis, part in enumerate(parts):
            if part.any() and not part.all():
                chosen = box[place := 2 * side + axis % 2].copy()
                chosen[box[place]] = part
                return place, chosen
    return True
