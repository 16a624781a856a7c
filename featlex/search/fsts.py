"""Acceptors as arrays, and their way into and out of kaldifst.

They travel as files in OpenFst's binary form, since a call for each of some million arcs would take minutes.
"""

from __future__ import annotations

import struct
import tempfile
from pathlib import Path
from typing import NamedTuple

import kaldifst
import numpy as np

from featlex.arrays import Floats, Ints, offsets_of

_MAGIC = struct.pack("<ii6si8s", 2125659606, 6, b"vector", 8, b"standard")
_HEADER = struct.Struct("<iiQqqq")
"""Version, flags, properties, start state, and the numbers of states and arcs."""
_EXPANDED_AND_MUTABLE = 3
_STATE_CELLS, _ARC_CELLS = 3, 4
"""In 32-bit cells: a state's final cost and 64-bit count of arcs; an arc's two labels, cost and target."""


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
    start, count = _HEADER.unpack_from(data, len(_MAGIC))[3:5]
    cells = np.frombuffer(data, np.int32, offset=len(_MAGIC) + _HEADER.size)
    places, place, view = np.empty(count, np.int64), 0, memoryview(data)[len(_MAGIC) + _HEADER.size :].cast("i")
    for state in range(count):
        places[state] = place
        place += _STATE_CELLS + _ARC_CELLS * view[place + 1]
    counts, costs = cells[places + 1], cells.view(np.float32)
    arcs = _arc_places(places, counts)
    number = np.arange(count, dtype=np.int32)
    number[[0, start]] = start, 0
    return Acceptor(
        np.repeat(number, counts), number[cells[arcs + 3]], cells[arcs], -costs[arcs + 2], -costs[places][number]
    )


def as_fst(acceptor: Acceptor) -> kaldifst.StdVectorFst:
    acceptor, offsets = acceptor.by_source()
    count, counts = len(acceptor.finals), np.diff(offsets)
    places = offsets_of(_STATE_CELLS + _ARC_CELLS * counts)[:-1]
    cells = np.zeros(_STATE_CELLS * count + _ARC_CELLS * offsets[-1], np.int32)
    costs, arcs = cells.view(np.float32), _arc_places(places, counts)
    costs[places], cells[places + 1] = -acceptor.finals, counts
    cells[arcs], costs[arcs + 2], cells[arcs + 3] = acceptor.labels, -acceptor.weights, acceptor.targets
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "fst")).open("wb") as stream:
            stream.write(_MAGIC + _HEADER.pack(2, 0, _EXPANDED_AND_MUTABLE, 0, count, len(arcs)))
            stream.write(cells.data)
        return kaldifst.StdVectorFst.read(str(path))


def _arc_places(state_places: Ints, counts: Ints) -> Ints:
    offsets = offsets_of(counts)
    firsts = np.repeat(state_places + _STATE_CELLS - _ARC_CELLS * offsets[:-1], counts)
    return np.asarray(firsts + _ARC_CELLS * np.arange(offsets[-1]))
