"""The numba engine's beam search, which keeps a *token* for each state that is active at each frame."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from featlex.arrays import Bools, Floats, Ints
from featlex.compiled import inner, kernel, wide, with_room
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


class _Workspace(NamedTuple):
    """What a search needs besides its tokens. Each kind of array that a kernel makes would add to its compile time."""

    now: _Frontier
    spare: _Frontier
    places: Ints
    """Each active state's place in the frontier, or -1."""
    pending: Ints
    waiting: Bools
    row: Floats
    bins: Ints


def search(graph: Arcs, scores: Floats, beam: float, max_active: int) -> Tokens:
    """Every frame's tokens. If all paths die, the last frame has none."""
    size = len(graph.splits)
    frames, pdfs = scores.shape
    workspace = _Workspace(
        now=_Frontier(np.zeros(size, np.int32), np.zeros(size, np.float32)),
        spare=_Frontier(np.zeros(size, np.int32), np.zeros(size, np.float32)),
        places=np.full(size, -1, np.int32),
        pending=np.zeros(size, np.int32),
        waiting=np.zeros(size, np.bool_),
        row=np.zeros(pdfs, np.float32),
        bins=np.zeros(_BINS + 1, np.int64),
    )
    empty = Tokens(np.zeros(frames + 2, np.int64), np.zeros(frames + 1), np.zeros(0, np.int32), np.zeros(0, np.float32))
    return _search(graph, scores, float(beam), max_active, workspace, empty)


@kernel
def _search(graph: Arcs, scores: Floats, beam: float, max_active: int, workspace: _Workspace, empty: Tokens) -> Tokens:
    now, spare, places, pending, waiting, row, bins = workspace
    starts, totals, states, values = empty
    places[0] = 0
    active = wide(1)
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
        best, floor = _pruning(now.values, active, beam, max_active, bins)
        peak = now.values[best]
        for pdf in range(len(row)):
            row[pdf] = scores[frame, pdf] - peak
        active, cutoff = _take_frame(graph, row, now, active, best, floor, beam, spare, places)
        if active == 0:
            break
        now, spare = spare, now
        totals[frame + 1] = totals[frame] + peak
    return Tokens(starts, totals, states, values)


@inner
def _pruning(values: Floats, active: int, beam: float, max_active: int, bins: Ints) -> tuple[int, np.float32]:
    """The best token, and the lowest score within the beam that is, to a bin's width, among the best `max_active`."""
    best = 0
    peak = values[0]
    for place in range(active):
        if values[place] > peak:
            best = place
            peak = values[place]
    if active > max_active:
        for place in range(_BINS + 1):
            bins[place] = 0
        for place in range(active):
            shortfall = (peak - values[place]) / beam
            bins[wide(shortfall * _BINS) if shortfall < 1 else _BINS] += 1
        kept = 1
        count = bins[0]
        while count < max_active and kept < _BINS:
            count += bins[kept]
            kept += 1
        beam *= kept / _BINS
    return best, np.float32(peak - beam)


@inner
def _take_frame(
    graph: Arcs,
    row: Floats,
    old: _Frontier,
    active: int,
    best: int,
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


@inner
def _follow_frameless(
    graph: Arcs,
    now: _Frontier,
    active: int,
    cutoff: np.float32,
    places: Ints,
    pending: Ints,
    waiting: Bools,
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
