"""The numba engine's searches. The tests hold them to an enumeration of all paths.

Both keep a *token* for each state that is active at each frame, in arrays that grow as needed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from featlex.arrays import Floats, Ints

_BINS = 256


@njit(cache=True, nogil=True)
def _with_room(array: NDArray[np.generic], size: int) -> NDArray:  # type: ignore[type-arg]
    if size <= len(array):
        return array
    larger = np.empty(2 * size, array.dtype)
    larger[: len(array)] = array
    return larger


@njit(cache=True, nogil=True)
def forward_backward(
    offsets: Ints, targets: Ints, pdfs: Ints, odds: Floats, finals: Floats, scores: Floats, beam: float
) -> tuple[float, Floats, Floats]:
    """The total log score, the (frames, pdfs) occupancies, and each arc's expected count.

    `odds` are the arcs' weights as plain probabilities. All arcs into a state must have the same pdf, which
    lets the backward pass divide a token's occupancy among its arrivals without scores or scaling.
    """
    frames, state_count = len(scores), len(finals)
    dense, counts = np.zeros(scores.shape, np.float32), np.zeros(len(targets))
    pdf_of = np.zeros(state_count, np.int32)
    pdf_of[targets] = pdfs
    # A token holds its state, the probability that arrived there, and that times its own frame's likelihood.
    states, arrived, alphas = np.zeros(1, np.int32), np.ones(1), np.ones(1)
    starts = np.zeros(frames + 2, np.int64)
    starts[1] = 1
    inflow, touched, logs = np.zeros(state_count), np.empty(state_count, np.int32), np.empty(state_count)
    total = 0.0
    for frame in range(frames):
        reached = 0
        for token in range(starts[frame], starts[frame + 1]):
            for arc in range(offsets[states[token]], offsets[states[token] + 1]):
                flow = alphas[token] * odds[arc]
                if inflow[targets[arc]] == 0 and flow > 0:
                    touched[reached] = targets[arc]
                    reached += 1
                inflow[targets[arc]] += flow
        if reached == 0:
            return -np.inf, dense, counts
        for place in range(reached):
            logs[place] = np.log(inflow[touched[place]]) + scores[frame, pdf_of[touched[place]]]
        peak, end = logs[:reached].max(), starts[frame + 1]
        states = _with_room(states, end + reached)
        arrived, alphas = _with_room(arrived, end + reached), _with_room(alphas, end + reached)
        for place in range(reached):
            if logs[place] >= peak - beam:
                states[end], arrived[end] = touched[place], inflow[touched[place]]
                alphas[end] = np.exp(logs[place] - peak)
                end += 1
            inflow[touched[place]] = 0
        starts[frame + 2] = end
        total += peak

    last = slice(starts[frames], starts[frames + 1])
    gammas = np.zeros(starts[frames + 1])
    gammas[last] = alphas[last] * np.exp(finals[states[last]].astype(np.float64))
    mass = gammas[last].sum()
    if mass == 0:
        return -np.inf, dense, counts
    gammas[last] /= mass
    for frame in range(frames - 1, -1, -1):
        for token in range(starts[frame + 1], starts[frame + 2]):
            dense[frame, pdf_of[states[token]]] += gammas[token]
            inflow[states[token]] = gammas[token] / arrived[token] if gammas[token] > 1e-30 else 0.0
        for token in range(starts[frame], starts[frame + 1]):
            for arc in range(offsets[states[token]], offsets[states[token] + 1]):
                share = alphas[token] * odds[arc] * inflow[targets[arc]]
                gammas[token] += share
                counts[arc] += share
        for token in range(starts[frame + 1], starts[frame + 2]):
            inflow[states[token]] = 0
    return total + np.log(mass), dense, counts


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


@njit(cache=True, nogil=True)
def viterbi(graph: Arcs, finals: Floats, scores: Floats, beam: float, max_active: int) -> tuple[float, Ints]:
    """The best path's log score and its arcs."""
    size = len(finals)
    now, spare = _frontier(size), _frontier(size)
    # Each active state's place in the frontier.
    places = np.full(size, -1, np.int32)
    pending, waiting = np.empty(size, np.int32), np.zeros(size, np.bool_)
    places[0], now.states[0], now.values[0], now.arcs[0] = 0, 0, 0.0, -1
    # The arcs and parents of all frames' tokens, of which this frame's start at `base`.
    arcs, parents = np.empty(0, np.int32), np.empty(0, np.int32)
    base, active, total, cutoff = 0, 1, 0.0, np.float32(-beam)
    for frame in range(len(scores) + 1):
        active = _follow_frameless(graph, now, active, base, cutoff, places, pending, waiting)
        arcs, parents = _with_room(arcs, base + active), _with_room(parents, base + active)
        for place in range(active):
            arcs[base + place], parents[base + place] = now.arcs[place], now.parents[place]
            places[now.states[place]] = -1
        if frame == len(scores):
            break
        peak, floor = _pruning(now.values[:active], beam, max_active)
        reached, cutoff = _take_frame(graph, scores[frame] - peak, now, active, base, floor, beam, spare, places)
        if reached == 0:
            return -np.inf, np.zeros(0, np.int64)
        now, spare, base, active, total = spare, now, base + active, reached, total + peak

    endings = now.values[:active] + finals[now.states[:active]]
    token, path = base + np.argmax(endings), []
    while arcs[token] >= 0:
        path.append(np.int64(arcs[token]))
        token = parents[token]
    return total + endings.max(), np.array(path[::-1], np.int64)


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
