"""The graph of a transcript that is made of pieces, each joined to the next through several shared nodes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from featlex.arrays import Ints, gather, offsets_of
from featlex.graphs.fsts import Acceptor
from featlex.graphs.transcripts import looping_graph
from featlex.search.graph import NONE, Graph


class Pieces(NamedTuple):
    """A table of small graphs that can be joined end to end.

    A piece's nodes are `shared` entry nodes, its states, and `shared` exit nodes, which are the next piece's entry
    nodes. `sizes` is (pieces,): the number of nodes before the exit nodes.

    `arcs` is (arcs, 3): source, target and the target's pdf, which is NONE for a shared node. Piece p has the arcs from
    `offsets[p]` up to `offsets[p + 1]`.
    """

    shared: int
    sizes: Ints
    offsets: Ints
    arcs: Ints

    @classmethod
    def of(cls, shared: int, pieces: Sequence[tuple[Sequence[int], Sequence[tuple[int, int]]]]) -> Pieces:
        """The table of `pieces`, each given as its states' pdfs and its arcs."""
        rows = []
        for pdfs, arcs in pieces:
            for source, target in arcs:
                state = target - shared
                pdf = pdfs[state] if state < len(pdfs) else NONE
                rows.append((source, target, pdf))
        sizes = np.array([shared + len(pdfs) for pdfs, _ in pieces], np.int64)
        arc_counts = np.array([len(arcs) for _, arcs in pieces], np.int64)
        return cls(shared, sizes, offsets_of(arc_counts), np.array(rows, np.int32).reshape(-1, 3))

    def graph(self, tokens: Ints) -> Graph:
        """The graph of the pieces that `tokens` number, joined in that order.

        It starts at the first piece's first node. Every arc takes a frame, and none has a weight.
        """
        chosen, arc_counts = gather(self.offsets, tokens)
        first_nodes = offsets_of(self.sizes[tokens])
        shifts = np.repeat(first_nodes[:-1], arc_counts).astype(np.int32)
        sources = self.arcs[chosen, 0] + shifts
        targets = self.arcs[chosen, 1] + shifts
        labels = self.arcs[chosen, 2] + 1
        weights = np.zeros(len(chosen), np.float32)
        # Only the last piece's exit nodes are final.
        finals = np.repeat(np.array([-np.inf, 0], np.float32), [first_nodes[-1], self.shared])
        graph = looping_graph(Acceptor(sources, targets, labels, weights, finals))
        # Two states may be joined through more than one shared node, but need only one arc.
        state_pairs = graph.sources.astype(np.int64) * len(graph.finals) + graph.targets
        _, once = np.unique(state_pairs, return_index=True)
        return Graph.of_frames(
            graph.sources[once], graph.targets[once], graph.pdfs[once], graph.weights[once], graph.finals
        )
