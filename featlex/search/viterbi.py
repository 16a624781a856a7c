"""The numba engine's beam search, which keeps a *token* for each state that is active at each frame."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from featlex.arrays import Floats, Ints
from featlex.compiled import kernel, with_room
from featlex.search.graph import Arcs

_BINS = 256


class _Frontier(NamedTuple):
    """One frame's tokens: the state and score of each."""

    states: Ints
    values: Floats


class Tokens(NamedTuple):
    """The tokens after f frames are `starts[f]` up to `starts[f + 1]`, and their values lack `totals[f]`."""

    starts: Ints
    totals: Floats
    states: Ints
    values: Floats


@kernel
def search(graph: Arcs, scores: Floats, beam: float, max_active: int) -> Tokens:
    """Every frame's tokens. If all paths die, the last frame has none."""
    size = len(graph.splits)
    now = _frontier(size)
    spare = _frontier(size)
    # Each active state's place in the frontier.
    places = np.full(size, -1, np.int32)
    pending = np.empty(size, np.int32)
    waiting = np.zeros(size, np.bool_)
    places[0] = 0
    now.states[0] = 0
    now.values[0] = 0.0
    starts = np.zeros(len(scores) + 2, np.int64)
    totals = np.zeros(len(scores) + 1)
    states = np.empty(0, np.int32)
    values = np.empty(0, np.float32)
    active = 1
    cutoff = np.float32(-beam)
    for frame in range(len(scores) + 1):
        base = starts[frame]
        active = _follow_frameless(graph, now, active, cutoff, places, pending, waiting)
        end = starts[frame + 1] = base + active
        states = with_room(states, end)
        values = with_room(values, end)
        for place in range(active):
            states[base + place] = now.states[place]
            values[base + place] = now.values[place]
            places[now.states[place]] = -1
        if frame == len(scores):
            break
        peak, floor = _pruning(now.values[:active], beam, max_active)
        active, cutoff = _take_frame(graph, scores[frame] - peak, now, active, floor, beam, spare, places)
        if active == 0:
            break
        now, spare = spare, now
        totals[frame + 1] = totals[frame] + peak
    return Tokens(starts, totals, states, values)


@kernel
def _frontier(size: int) -> _Frontier:
    return _Frontier(np.empty(size, np.int32), np.empty(size, np.float32))


@kernel
def _pruning(values: Floats, beam: float, max_active: int) -> tuple[np.float32, np.float32]:
    """The best score, and the lowest that is within the beam and, to a bin's width, among the best `max_active`."""
    peak = values.max()
    if len(values) > max_active:
        counts = np.zeros(_BINS + 1, np.int64)
        for value in values:
            counts[int(min((peak - value) / beam, 1.0) * _BINS)] += 1
        beam *= min(int(np.searchsorted(np.cumsum(counts), max_active)) + 1, _BINS) / _BINS
    return peak, np.float32(peak - beam)


@kernel
def _take_frame(
    graph: Arcs,
    row: Floats,
    old: _Frontier,
    active: int,
    floor: np.float32,
    beam: float,
    new: _Frontier,
    places: Ints,
) -> tuple[int, np.float32]:
    """Fill `new` from the tokens of `old` above `floor`. Returns how many it has, and the score a token needs."""
    offsets, splits, targets, pdfs, weights = graph
    width = np.float32(beam)
    cutoff = np.float32(-np.inf)
    reached = 0
    # The best token's arcs give a first cutoff, so that few hopeless tokens are ever made.
    best = np.argmax(old.values[:active])
    for arc in range(offsets[old.states[best]], splits[old.states[best]]):
        cutoff = max(cutoff, old.values[best] + weights[arc] + row[pdfs[arc]] - width)
    for place in range(active):
        carried = old.values[place]
        if carried < floor:
            continue
        for arc in range(offsets[old.states[place]], splits[old.states[place]]):
            value = carried + weights[arc] + row[pdfs[arc]]
            if value < cutoff:
                continue
            cutoff = max(cutoff, value - width)
            slot = places[targets[arc]]
            if slot < 0:
                slot = places[targets[arc]] = reached
                new.states[slot] = targets[arc]
                reached += 1
            elif value <= new.values[slot]:
                continue
            new.values[slot] = value
    return reached, cutoff


@kernel
def _follow_frameless(
    graph: Arcs,
    now: _Frontier,
    active: int,
    cutoff: np.float32,
    places: Ints,
    pending: Ints,
    waiting: NDArray[np.bool_],
) -> int:
    """Follow the arcs that take no frame, again from any token that they improve. Returns the new token count."""
    offsets, splits, targets, _, weights = graph
    depth = 0
    for place in range(active):
        if now.values[place] >= cutoff and splits[now.states[place]] < offsets[now.states[place] + 1]:
            pending[depth] = place
            waiting[place] = True
            depth += 1
    while depth:
        depth -= 1
        place = pending[depth]
        waiting[place] = False
        for arc in range(splits[now.states[place]], offsets[now.states[place] + 1]):
            value = now.values[place] + weights[arc]
            slot = places[targets[arc]]
            if value < cutoff or (slot >= 0 and value <= now.values[slot]):
                continue
            if slot < 0:
                slot = places[targets[arc]] = active
                now.states[slot] = targets[arc]
                active += 1
            now.values[slot] = value
            if not waiting[slot]:
                pending[depth] = slot
                waiting[slot] = True
                depth += 1
    return active
