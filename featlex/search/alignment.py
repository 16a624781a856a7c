"""The numba engine's searches of a transcript's graph. The tests hold them to an enumeration of all paths.

Both keep a *token* for each state that is active at each frame, and score only the mixtures that those need. Every arc
must take a frame, and all arcs into a state must have the same pdf.
"""

from __future__ import annotations

import numpy as np

from featlex.acoustic.gmm.kernels import Scores, empty_cache, score_of, turn_to
from featlex.arrays import Floats, Ints
from featlex.compiled import double, kernel, with_room
from featlex.search.graph import Arcs

_SPARE_TOKENS, _TOKENS_A_FRAME = 1 << 25, 200
"""A search gives up beyond these, which keeps its memory linear in the length even where the beam prunes nothing."""


@kernel
def _pdfs_of_states(graph: Arcs) -> Ints:
    pdfs = np.zeros(len(graph.splits), np.uint32)
    for arc in range(len(graph.targets)):
        pdfs[graph.targets[arc]] = graph.pdfs[arc]
    return pdfs


@kernel
def best_path(graph: Arcs, finals: Floats, scores: Scores, beam: float) -> tuple[float, Ints]:
    """The best path's log score, or -inf, and its arcs."""
    offsets, _, targets, _, weights = graph
    frames, size = len(scores.features), len(finals)
    pdf_of, cache, path = _pdfs_of_states(graph), empty_cache(scores), np.zeros(frames, np.int32)
    # The last frame's tokens are numbered from `base`. Every token remembers its arc and the token before.
    states, values, active, base = np.zeros(size, np.uint32), np.zeros(size), 1, 0
    arcs, parents = np.zeros(8 * frames + 1, np.int32), np.zeros(8 * frames + 1, np.int32)
    touched, best = np.zeros(size + 1, np.uint32), np.full(size, -np.inf)
    best_arcs, best_parents = np.zeros(size, np.int32), np.zeros(size, np.int32)
    for frame in range(frames):
        turn_to(scores, cache, frame)
        reached, peak = 0, -np.inf
        for place in range(active):
            for arc in range(np.uintp(offsets[states[place]]), np.uintp(offsets[states[place] + 1])):
                value, target = values[place] + weights[arc], np.uint32(targets[arc])
                if value > best[target]:
                    touched[reached] = target
                    reached += best[target] == -np.inf
                    best[target], best_arcs[target], best_parents[target] = value, arc, base + place
        for place in range(reached):
            best[touched[place]] += score_of(scores, cache, pdf_of[touched[place]], frame)
            peak = max(peak, best[touched[place]])
        base, active = base + active, 0
        if base > _SPARE_TOKENS + _TOKENS_A_FRAME * frames:
            return -np.inf, path
        if base + reached > len(arcs):
            arcs, parents = with_room(arcs, base + reached), with_room(parents, base + reached)
        for place in range(reached):
            state = touched[place]
            states[active], values[active] = state, best[state]
            arcs[base + active], parents[base + active] = best_arcs[state], best_parents[state]
            active += best[state] >= peak - beam
            best[state] = -np.inf
    score, token = -np.inf, 0
    for place in range(active):
        if values[place] + finals[states[place]] > score:
            score, token = values[place] + finals[states[place]], base + place
    for frame in range(frames - 1, -1, -1):
        path[frame], token = arcs[token], parents[token]
    return score, path


@kernel
def forward_backward(
    graph: Arcs, finals: Floats, scores: Scores, beam: float, min_occupancy: float
) -> tuple[float, Ints, Ints, Floats, Floats]:
    """The total log score, or -inf; the frames, pdfs and weights of the occupancies; and each pdf's entries.

    The backward pass divides a token's occupancy among its arrivals, so it needs neither scores nor scaling.
    """
    offsets, _, targets, pdfs, weights = graph
    frames, size, pdf_count = len(scores.features), len(finals), len(scores.gaussians.offsets) - 1
    pdf_of, odds = _pdfs_of_states(graph), np.empty(len(weights))
    for arc in range(len(weights)):
        odds[arc] = np.exp(double(weights[arc]))
    total, starts, states, arrived, alphas = _forward(graph, odds, pdf_of, scores, beam)
    gammas, ratios, mass = np.zeros(size), np.zeros(size), 0.0
    for token in range(starts[frames], starts[frames + 1]):
        gammas[token - starts[frames]] = alphas[token] * np.exp(double(finals[states[token]]))
        mass += gammas[token - starts[frames]]
    for place in range(size):
        gammas[place] /= mass
    sums, entries, count = np.zeros(pdf_count), np.zeros(pdf_count), 0
    times, found, shares = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.float32)
    for frame in range(frames - 1 if mass > 0 else -1, -1, -1):
        before, first, end = starts[frame], starts[frame + 1], starts[frame + 2]
        if count + end - first > len(times):
            room = count + end - first + frames
            times, found, shares = with_room(times, room), with_room(found, room), with_room(shares, room)
        for token in range(np.uintp(first), np.uintp(end)):
            gamma = gammas[token - np.uintp(first)]
            sums[pdf_of[states[token]]] += gamma
            ratios[states[token]] = gamma / arrived[token] if gamma > 1e-30 else 0.0
        for token in range(np.uintp(before), np.uintp(first)):
            state, gamma = states[token], 0.0
            for arc in range(np.uintp(offsets[state]), np.uintp(offsets[state + 1])):
                share = alphas[token] * (odds[arc] * ratios[np.uint32(targets[arc])])
                gamma += share
                entries[np.uint32(pdfs[arc])] += share * (targets[arc] != state)
            gammas[token - np.uintp(before)] = gamma
        for token in range(np.uintp(first), np.uintp(end)):
            pdf = pdf_of[states[token]]
            times[count], found[count], shares[count] = frame, pdf, sums[pdf]
            count += sums[pdf] >= min_occupancy
            sums[pdf] = ratios[states[token]] = 0.0
    return total + np.log(mass), times[:count], found[:count], shares[:count], entries


@kernel
def _forward(
    graph: Arcs, odds: Floats, pdf_of: Ints, scores: Scores, beam: float
) -> tuple[float, Ints, Ints, Floats, Floats]:
    """The log of all that scaling took out, and the tokens. Those after f frames are `starts[f]` up to `starts[f + 1]`.

    A token holds its state, the probability that arrived there, and that times its frame's likelihood. Each frame's
    best is scaled to 1, so only what is far outside the beam can underflow.
    """
    offsets, targets = graph.offsets, graph.targets
    frames, size, cache = len(scores.features), len(pdf_of), empty_cache(scores)
    states, arrived, alphas = np.zeros(16 * frames + 1, np.uint32), np.empty(16 * frames + 1), np.empty(16 * frames + 1)
    starts, total, floor = np.zeros(frames + 2, np.int64), 0.0, np.exp(-beam)
    starts[1] = alphas[0] = 1
    inflow, touched, values = np.zeros(size), np.zeros(size + 1, np.uint32), np.zeros(size)
    for frame in range(frames):
        turn_to(scores, cache, frame)
        reached, end, top, peak = 0, starts[frame + 1], -np.inf, 0.0
        for token in range(np.uintp(starts[frame]), np.uintp(end)):
            for arc in range(np.uintp(offsets[states[token]]), np.uintp(offsets[states[token] + 1])):
                flow, target = alphas[token] * odds[arc], np.uint32(targets[arc])
                touched[reached] = target
                reached += (inflow[target] == 0) & (flow > 0)
                inflow[target] += flow
        if reached == 0 or end > _SPARE_TOKENS + _TOKENS_A_FRAME * frames:
            break
        for place in range(reached):
            values[place] = score_of(scores, cache, pdf_of[touched[place]], frame)
            top = max(top, values[place])
        for place in range(reached):
            values[place] = inflow[touched[place]] * np.exp(values[place] - top)
            peak = max(peak, values[place])
        if end + reached > len(states):
            states = with_room(states, end + reached)
            arrived, alphas = with_room(arrived, end + reached), with_room(alphas, end + reached)
        for place in range(reached):
            state, alpha = touched[place], values[place] / peak
            states[end], arrived[end], alphas[end] = state, inflow[state], alpha
            end += alpha >= floor
            inflow[state] = 0
        starts[frame + 2] = end
        total += top + np.log(peak)
    return total, starts, states, arrived, alphas
