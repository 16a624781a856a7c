"""OpenFst's binary vector FSTs with tropical weights. A library call for each of millions of arcs takes minutes."""

from __future__ import annotations

import struct

import numpy as np

from featlex.arrays import Floats, Ints, offsets_of

OUTPUT_SORTED = 0x40000000
"""A property."""

_MAGIC = struct.pack("<ii6si8s", 2125659606, 6, b"vector", 8, b"standard")
_HEADER = struct.Struct("<iiQqqq")
"""Version, flags, properties, start state, and the numbers of states and arcs."""
_EXPANDED_AND_MUTABLE = 3
_STATE_CELLS = 3
_ARC_CELLS = 4
"""In 32-bit cells: a state's final cost and 64-bit count of arcs; an arc's two labels, cost and target."""


def header(states: int, properties: int = 0) -> bytes:
    """The start is state 0. A vector FST leaves its number of arcs at zero."""
    return _MAGIC + _HEADER.pack(2, 0, _EXPANDED_AND_MUTABLE | properties, 0, states, 0)


def packed_states(
    finals: Floats, counts: Ints, inputs: Ints, outputs: Ints | int, costs: Floats, targets: Ints
) -> Ints:
    """Some states in a row: each one's final cost and number of arcs, and those arcs end to end."""
    places = offsets_of(_STATE_CELLS + _ARC_CELLS * counts)
    cells = np.zeros(places[-1], np.int32)
    arcs = _arc_places(places[:-1], counts)
    floats = cells.view(np.float32)
    floats[places[:-1]] = finals
    cells[places[:-1] + 1] = counts
    cells[arcs] = inputs
    cells[arcs + 1] = outputs
    floats[arcs + 2] = costs
    cells[arcs + 3] = targets
    return cells


def unpacked(data: bytes) -> tuple[int, Floats, Ints, Ints, Floats, Ints]:
    """The start, each state's final cost and number of arcs, and the arcs' input labels, costs and targets."""
    start, count = _HEADER.unpack_from(data, len(_MAGIC))[3:5]
    cells = np.frombuffer(data, np.int32, offset=len(_MAGIC) + _HEADER.size)
    places = np.empty(count, np.int64)
    place = 0
    view = memoryview(data)[len(_MAGIC) + _HEADER.size :].cast("i")
    for state in range(count):
        places[state] = place
        place += _STATE_CELLS + _ARC_CELLS * view[place + 1]
    counts = cells[places + 1]
    floats = cells.view(np.float32)
    arcs = _arc_places(places, counts)
    return start, floats[places], counts, cells[arcs], floats[arcs + 2], cells[arcs + 3]


def _arc_places(state_places: Ints, counts: Ints) -> Ints:
    offsets = offsets_of(counts)
    firsts = np.repeat(state_places + _STATE_CELLS - _ARC_CELLS * offsets[:-1], counts)
    return np.asarray(firsts + _ARC_CELLS * np.arange(offsets[-1]))
