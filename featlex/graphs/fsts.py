"""Acceptors as arrays, and their way into and out of kaldifst, which is through files."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import NamedTuple

import kaldifst
import numpy as np

from featlex.arrays import Floats, Ints, offsets_of
from featlex.formats import openfst


class Acceptor(NamedTuple):
    """From start state 0, with log weights. Label 0 is epsilon, and `finals` is -inf where a path cannot end."""

    sources: Ints
    targets: Ints
    labels: Ints
    weights: Floats
    finals: Floats

    def by_source(self) -> tuple[Acceptor, Ints]:
        """With its arcs sorted by source, and where each state's start."""
        order = np.argsort(self.sources, kind="stable")
        ordered = Acceptor(
            self.sources[order], self.targets[order], self.labels[order], self.weights[order], self.finals
        )
        return ordered, offsets_of(np.bincount(self.sources, minlength=len(self.finals)))


def optimised(fst: kaldifst.StdVectorFst) -> Acceptor:
    """Determinised, without epsilons, and minimised. Only input labels are kept, and `fst` is spent."""
    kaldifst.determinize_star(fst)
    kaldifst.minimize_encoded(fst)
    with tempfile.TemporaryDirectory() as folder:
        if not fst.write(str(path := Path(folder, "fst"))):
            raise OSError(f"a temporary file cannot be written in {Path(folder).parent}")
        data = path.read_bytes()
    start, finals, counts, labels, costs, targets = openfst.unpacked(data)
    number = np.arange(len(finals), dtype=np.int32)
    number[[0, start]] = start, 0
    return Acceptor(np.repeat(number, counts), number[targets], labels, -costs, -finals[number])


def as_fst(acceptor: Acceptor) -> kaldifst.StdVectorFst:
    acceptor, offsets = acceptor.by_source()
    _, targets, labels, weights, finals = acceptor
    cells = openfst.packed_states(-finals, np.diff(offsets), labels, 0, -weights, targets)
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "fst")).open("wb") as stream:
            stream.write(openfst.header(len(finals)))
            stream.write(cells.data)
        return kaldifst.StdVectorFst.read(str(path))
