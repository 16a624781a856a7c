"""The numba engine's forward-backward. The tests hold it to an enumeration of all paths.

It keeps a *token* for each state that is active at each frame, in arrays that grow as needed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from featlex.arrays import Floats, Ints

# numba's lists and dictionaries hold one type, so narrower numbers are converted on the way in.
wide = cast("Callable[[Any], int]", np.int64)
double = cast("Callable[[Any], float]", np.float64)


@njit(cache=True, nogil=True)
def with_room(array: NDArray[np.generic], size: int) -> NDArray:  # type: ignore[type-arg]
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
        states = with_room(states, end + reached)
        arrived, alphas = with_room(arrived, end + reached), with_room(alphas, end + reached)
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
