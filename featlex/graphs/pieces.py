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
    """Piece p has arcs `offsets[p]` up to `offsets[p + 1]`, and `sizes[p]` nodes before those that it shares with the
    next, which are that one's first `shared`. An arc has the pdf of its target, and a shared node has none."""

    shared: int
    sizes: Ints
    offsets: Ints
    arcs: Ints

    @classmethod
    def of(cls, shared: int, pieces: Sequence[tuple[Sequence[int], Sequence[tuple[int, int]]]]) -> Pieces:
        """From each one's pdfs and arcs."""
        rows = [(a, b, pdfs[b - shared] if b - shared < len(pdfs) else NONE) for pdfs, arcs in pieces for a, b in arcs]
        sizes = np.array([(shared + len(pdfs), len(arcs)) for pdfs, arcs in pieces], np.int64).reshape(-1, 2)
        return cls(shared, sizes[:, 0], offsets_of(sizes[:, 1]), np.array(rows, np.int32).reshape(-1, 3))

    def graph(self, tokens: Ints) -> Graph:
        """It starts at the first piece's first node. Every arc takes a frame, and none has a weight."""
        chosen, counts = gather(self.offsets, tokens)
        bases = offsets_of(self.sizes[tokens])
        sources, targets = (self.arcs[chosen, end] + np.repeat(bases[:-1], counts).astype(np.int32) for end in (0, 1))
        finals = np.repeat(np.array([-np.inf, 0], np.float32), [bases[-1], self.shared])
        graph = looping_graph(
            Acceptor(sources, targets, self.arcs[chosen, 2] + 1, np.zeros(len(chosen), np.float32), finals)
        )
        # Two states may be joined through more than one shared node.
        once = np.unique(graph.sources.astype(np.int64) * len(graph.finals) + graph.targets, return_index=True)[1]
        return Graph.of_frames(
            graph.sources[once], graph.targets[once], graph.pdfs[once], graph.weights[once], graph.finals
        )
