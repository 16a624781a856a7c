"""The numba engine's searches. The tests hold them to an enumeration of all paths.

Both keep a *token* for each state that is active at each frame, in arrays that grow as needed.
"""

from __future__ import annotations

import numpy as np
from numba import njit
from numpy.typing import NDArray

from featlex.arrays import Floats, Ints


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


@njit(cache=True, nogil=True)
def viterbi(
    offsets: Ints,
    splits: Ints,
    targets: Ints,
    pdfs: Ints,
    weights: Floats,
    finals: Floats,
    scores: Floats,
    beam: float,
    max_active: int,
) -> tuple[float, Ints]:
    """The best path's log score and its arcs."""
    # Tokens of all frames: the arc that led to each and the token before it.
    arcs, parents = np.full(1, -1, np.int32), np.full(1, -1, np.int32)
    # This frame's tokens, which start at `base`: their states and scores, and each state's place among them.
    states, values = np.zeros(len(finals), np.int32), np.zeros(len(finals), np.float32)
    places = np.full(len(finals), -1, np.int32)
    places[0] = 0
    base, active, total, cutoff = 0, 1, 0.0, -beam
    pending = np.empty(16, np.int32)
    for frame in range(len(scores) + 1):
        # Follow the arcs that take no frame, again from any token that they improve.
        pending, waiting = _with_room(pending, active), 0
        for place in range(active):
            if splits[states[place]] < offsets[states[place] + 1]:
                pending[waiting] = place
                waiting += 1
        while waiting:
            waiting -= 1
            place = pending[waiting]
            for arc in range(splits[states[place]], offsets[states[place] + 1]):
                value, slot = values[place] + weights[arc], places[targets[arc]]
                if value < cutoff or (slot >= 0 and value <= values[slot]):
                    continue
                if slot < 0:
                    slot = places[targets[arc]] = active
                    states[slot] = targets[arc]
                    active += 1
                    arcs, parents = _with_room(arcs, base + active), _with_room(parents, base + active)
                values[slot], arcs[base + slot], parents[base + slot] = value, arc, base + place
                pending = _with_room(pending, waiting + 1)
                pending[waiting] = slot
                waiting += 1
        if frame == len(scores):
            break

        old_states, old_values, old_base = states[:active].copy(), values[:active].copy(), base
        places[old_states] = -1
        best = np.argmax(old_values)
        peak = old_values[best]
        floor = peak - beam
        if active > max_active:
            floor = max(floor, np.partition(old_values, active - max_active)[active - max_active])
        room = 0
        for place in range(active):
            if old_values[place] >= floor:
                room += splits[old_states[place]] - offsets[old_states[place]]
        base, active, total = base + active, 0, total + peak
        arcs, parents = _with_room(arcs, base + room), _with_room(parents, base + room)
        # The best token's arcs give a first cutoff, so that few hopeless tokens are ever made.
        row, cutoff = scores[frame], -np.inf
        for arc in range(offsets[old_states[best]], splits[old_states[best]]):
            cutoff = max(cutoff, weights[arc] + row[pdfs[arc]] - beam)
        for place in range(len(old_states)):
            if old_values[place] < floor:
                continue
            carried = old_values[place] - peak
            for arc in range(offsets[old_states[place]], splits[old_states[place]]):
                value = carried + weights[arc] + row[pdfs[arc]]
                if value < cutoff:
                    continue
                cutoff, slot = max(cutoff, value - beam), places[targets[arc]]
                if slot < 0:
                    slot = places[targets[arc]] = active
                    states[slot] = targets[arc]
                    active += 1
                elif value <= values[slot]:
                    continue
                values[slot], arcs[base + slot], parents[base + slot] = value, arc, old_base + place
        if active == 0:
            return -np.inf, np.zeros(0, np.int64)

    endings = values[:active] + finals[states[:active]]
    token, path = base + np.argmax(endings), []
    while arcs[token] >= 0:
        path.append(np.int64(arcs[token]))
        token = parents[token]
    return total + endings.max(), np.array(path[::-1], np.int64)
