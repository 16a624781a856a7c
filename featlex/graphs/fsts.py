"""Acceptors as arrays, and their conversion to and from kaldifst, which goes through temporary files."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import NamedTuple

import kaldifst
import numpy as np

from featlex.arrays import Floats, Ints, offsets_of
from featlex.formats import openfst


class Acceptor(NamedTuple):
    """A weighted acceptor with start state 0 and log weights. Label 0 is epsilon.

    `finals` is (states,), and is -inf where a path cannot end. The other arrays are (arcs,).
    """

    sources: Ints
    targets: Ints
    labels: Ints
    weights: Floats
    finals: Floats

    def by_source(self) -> tuple[Acceptor, Ints]:
        """The acceptor with its arcs sorted by source, and the offset at which each state's arcs start."""
        order = np.argsort(self.sources, kind="stable")
        ordered = Acceptor(
            self.sources[order], self.targets[order], self.labels[order], self.weights[order], self.finals
        )
        return ordered, offsets_of(np.bincount(self.sources, minlength=len(self.finals)))


def optimised(fst: kaldifst.StdVectorFst) -> Acceptor:
    """The FST's input side, determinised, without epsilons, and minimised. `fst` is changed in place."""
    kaldifst.determinize_star(fst)
    kaldifst.minimize_encoded(fst)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fst")
        if not fst.write(str(path)):
            raise OSError(f"a temporary file cannot be written in {Path(folder).parent}")
        data = path.read_bytes()
    start, finals, counts, labels, costs, targets = openfst.unpacked(data)
    # The start state and state 0 swap numbers.
    renumbered = np.arange(len(finals), dtype=np.int32)
    renumbered[0] = start
    renumbered[start] = 0
    sources = np.repeat(renumbered, counts)
    return Acceptor(sources, renumbered[targets], labels, -costs, -finals[renumbered])


def as_fst(acceptor: Acceptor) -> kaldifst.StdVectorFst:
    acceptor, offsets = acceptor.by_source()
    _, targets, labels, weights, finals = acceptor
    cells = openfst.packed_states(-finals, np.diff(offsets), labels, 0, -weights, targets)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fst")
        with path.open("wb") as stream:
            stream.write(openfst.header(len(finals)))
            stream.write(cells.data)
        return kaldifst.StdVectorFst.read(str(path))
