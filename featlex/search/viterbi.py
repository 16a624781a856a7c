"""The numba engine's beam search, which keeps a *token* for each state that is active at each frame."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from featlex.arrays import Floats, Ints
from featlex.search.kernels import with_room

_BINS = 256


class Arcs(NamedTuple):
    """The columns of a `Graph` that Viterbi search reads."""

    offsets: Ints
    splits: Ints
    targets: Ints
    pdfs: Ints
    weights: Floats


class _Frontier(NamedTuple):
    """One frame's tokens: the state and score of each, the arc that led to it, and the token before."""

    states: Ints
    values: Floats
    arcs: Ints
    parents: Ints


class Tokens(NamedTuple):
    """Those after f frames are `starts[f]` up to `starts[f + 1]`, and their values lack `totals[f]`."""

    starts: Ints
    totals: Floats
    states: Ints
    values: Floats
    arcs: Ints
    parents: Ints
    """The last two are empty unless the search was `traced`."""


@njit(cache=True, nogil=True)
def search(graph: Arcs, scores: Floats, beam: float, max_active: int, traced: bool) -> Tokens:
    """Every frame's tokens. If all paths die, the last frame has none."""
    size = len(graph.splits)
    now, spare = _frontier(size), _frontier(size)
    # Each active state's place in the frontier.
    places = np.full(size, -1, np.int32)
    pending, waiting = np.empty(size, np.int32), np.zeros(size, np.bool_)
    places[0], now.states[0], now.values[0], now.arcs[0] = 0, 0, 0.0, -1
    starts, totals = np.zeros(len(scores) + 2, np.int64), np.zeros(len(scores) + 1)
    states, values = np.empty(0, np.int32), np.empty(0, np.float32)
    arcs, parents = np.empty(0, np.int32), np.empty(0, np.int32)
    active, cutoff = 1, np.float32(-beam)
    for frame in range(len(scores) + 1):
        base = starts[frame]
        active = _follow_frameless(graph, now, active, base, cutoff, places, pending, waiting)
        end = starts[frame + 1] = base + active
        states, values = with_room(states, end), with_room(values, end)
        for place in range(active):
            states[base + place], values[base + place] = now.states[place], now.values[place]
            places[now.states[place]] = -1
        if traced:
            arcs, parents = with_room(arcs, end), with_room(parents, end)
            arcs[base:end], parents[base:end] = now.arcs[:active], now.parents[:active]
        if frame == len(scores):
            break
        peak, floor = _pruning(now.values[:active], beam, max_active)
        active, cutoff = _take_frame(graph, scores[frame] - peak, now, active, base, floor, beam, spare, places)
        if active == 0:
            break
        now, spare, totals[frame + 1] = spare, now, totals[frame] + peak
    return Tokens(starts, totals, states, values, arcs, parents)


@njit(cache=True, nogil=True)
def best_path(tokens: Tokens, finals: Floats) -> tuple[float, Ints]:
    """The best path's log score and its arcs."""
    first, end = tokens.starts[-2], tokens.starts[-1]
    if end <= first:
        return -np.inf, np.zeros(0, np.int64)
    endings = tokens.values[first:end] + finals[tokens.states[first:end]]
    token, path = first + np.argmax(endings), []
    while tokens.arcs[token] >= 0:
        path.append(np.int64(tokens.arcs[token]))
        token = tokens.parents[token]
    return tokens.totals[-1] + endings.max(), np.array(path[::-1], np.int64)


@njit(cache=True, nogil=True)
def _frontier(size: int) -> _Frontier:
    return _Frontier(
        np.empty(size, np.int32), np.empty(size, np.float32), np.empty(size, np.int32), np.empty(size, np.int32)
    )


@njit(cache=True, nogil=True)
def _pruning(values: Floats, beam: float, max_active: int) -> tuple[np.float32, np.float32]:
    """The best score, and the lowest that is within the beam and, to a bin's width, among the best `max_active`."""
    peak = values.max()
    if len(values) > max_active:
        counts = np.zeros(_BINS + 1, np.int64)
        for value in values:
            counts[int(min((peak - value) / beam, 1.0) * _BINS)] += 1
        beam *= min(int(np.searchsorted(np.cumsum(counts), max_active)) + 1, _BINS) / _BINS
    return peak, np.float32(peak - beam)


@njit(cache=True, nogil=True)
def _take_frame(
    graph: Arcs,
    row: Floats,
    old: _Frontier,
    active: int,
    base: int,
    floor: np.float32,
    beam: float,
    new: _Frontier,
    places: Ints,
) -> tuple[int, np.float32]:
    """Fill `new` from the tokens of `old` above `floor`. Returns how many it has, and the score a token needs."""
    offsets, splits, targets, pdfs, weights = graph
    width, cutoff, reached = np.float32(beam), np.float32(-np.inf), 0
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
            cutoff, slot = max(cutoff, value - width), places[targets[arc]]
            if slot < 0:
                slot = places[targets[arc]] = reached
                new.states[slot] = targets[arc]
                reached += 1
            elif value <= new.values[slot]:
                continue
            new.values[slot], new.arcs[slot], new.parents[slot] = value, arc, base + place
    return reached, cutoff


@njit(cache=True, nogil=True)
def _follow_frameless(
    graph: Arcs,
    now: _Frontier,
    active: int,
    base: int,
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
            pending[depth], waiting[place] = place, True
            depth += 1
    while depth:
        depth -= 1
        place = pending[depth]
        waiting[place] = False
        for arc in range(splits[now.states[place]], offsets[now.states[place] + 1]):
            value, slot = now.values[place] + weights[arc], places[targets[arc]]
            if value < cutoff or (slot >= 0 and value <= now.values[slot]):
                continue
            if slot < 0:
                slot = places[targets[arc]] = active
                now.states[slot] = targets[arc]
                active += 1
            now.values[slot], now.arcs[slot], now.parents[slot] = value, arc, base + place
            if not waiting[slot]:
                pending[depth], waiting[slot] = slot, True
                depth += 1
    return active
