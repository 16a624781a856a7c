"""Searches of a transcript's graph, in numba. The tests hold them to an enumeration of all paths.

Both keep a *token* for each state that is active at each frame, and score only the pdfs that those need. Every arc
must take a frame, and all arcs into a state must have the same pdf.
"""

from __future__ import annotations

import numpy as np

from featlex.acoustic.dense import DenseScores
from featlex.acoustic.interface import Scores
from featlex.acoustic.lookup import new_cache, score_of, shape_of, turn_to
from featlex.arrays import Floats, Ints
from featlex.compiled import double, kernel, kernel_unless_small, step, with_room
from featlex.search.graph import Arcs, Graph

_SPARE_TOKENS = 1 << 25
_TOKENS_A_FRAME = 200
"""A search gives up beyond these, which keeps its memory linear in the length even where the beam prunes nothing."""


@step
def _pdfs_of_states(graph: Arcs) -> Ints:
    pdfs = np.zeros(len(graph.splits), np.uint32)
    for arc in range(len(graph.targets)):
        pdfs[graph.targets[arc]] = graph.pdfs[arc]
    return pdfs


def best_path(graph: Graph, scores: Scores, beam: float) -> tuple[float, Ints]:
    """The best path's log score, or -inf, and its arcs."""
    return _viterbi(graph.arcs, graph.finals, scores, beam, np.zeros((0, 0), np.float32))


def table_within(beam: float, graph: Graph, scores: Scores, pdfs: Ints) -> Floats:
    """(frames, pdfs) for an engine that wants all scores beforehand, and a graph whose pdf i is `pdfs[i]`.

    To score every state at every frame takes Gaussians longer than k2's whole search. So what no path within the beam
    reaches may be -inf.
    """
    if isinstance(scores, DenseScores):
        return scores.table(pdfs)
    table = np.full((scores.frames, len(pdfs)), -np.inf, np.float32)
    _viterbi(graph.arcs, graph.finals, scores.renumbered(pdfs), beam, table)
    return table


def _viterbi_seconds(graph: Arcs, _finals: Floats, scores: Scores, *_: object) -> float:
    return 7e-7 * scores.frames * len(graph.targets) if isinstance(scores, DenseScores) else np.inf


@kernel_unless_small(_viterbi_seconds)
def _viterbi(graph: Arcs, finals: Floats, scores: Scores, beam: float, table: Floats) -> tuple[float, Ints]:
    """The best path. The scores that the search needed are left in `table`, unless that has no rows."""
    offsets, _, targets, _, weights = graph
    frames = shape_of(scores)[0]
    size = len(finals)
    pdf_of = _pdfs_of_states(graph)
    cache = new_cache(scores)
    path = np.zeros(frames, np.int32)
    # The last frame's tokens are numbered from `base`. Every token remembers its arc and the token before.
    states = np.zeros(size, np.uint32)
    values = np.zeros(size)
    active = 1
    base = 0
    arcs = np.zeros(8 * frames + 1, np.int32)
    parents = np.zeros(8 * frames + 1, np.int32)
    touched = np.zeros(size + 1, np.uint32)
    best = np.full(size, -np.inf)
    best_arcs = np.zeros(size, np.int32)
    best_parents = np.zeros(size, np.int32)
    for frame in range(frames):
        turn_to(scores, cache, frame)
        reached = 0
        peak = -np.inf
        for place in range(active):
            for arc in range(np.uintp(offsets[states[place]]), np.uintp(offsets[states[place] + 1])):
                value = values[place] + weights[arc]
                target = np.uint32(targets[arc])
                if value > best[target]:
                    touched[reached] = target
                    reached += best[target] == -np.inf
                    best[target] = value
                    best_arcs[target] = arc
                    best_parents[target] = base + place
        for place in range(reached):
            pdf = pdf_of[touched[place]]
            likelihood = score_of(scores, cache, pdf, frame)
            best[touched[place]] += likelihood
            peak = max(peak, best[touched[place]])
            if len(table):
                table[frame, pdf] = likelihood
        base = base + active
        active = 0
        if base > _SPARE_TOKENS + _TOKENS_A_FRAME * frames:
            return -np.inf, path
        if base + reached > len(arcs):
            arcs = with_room(arcs, base + reached)
            parents = with_room(parents, base + reached)
        for place in range(reached):
            state = touched[place]
            states[active] = state
            values[active] = best[state]
            arcs[base + active] = best_arcs[state]
            parents[base + active] = best_parents[state]
            active += best[state] >= peak - beam
            best[state] = -np.inf
    score = -np.inf
    token = 0
    for place in range(active):
        if values[place] + finals[states[place]] > score:
            score = values[place] + finals[states[place]]
            token = base + place
    for frame in range(frames - 1, -1, -1):
        path[frame] = arcs[token]
        token = parents[token]
    return score, path


@kernel
def forward_backward(
    graph: Arcs, finals: Floats, scores: Scores, beam: float, min_occupancy: float
) -> tuple[float, Ints, Ints, Floats, Floats]:
    """The total log score, or -inf; the frames, pdfs and weights of the occupancies; and each pdf's entries.

    The backward pass divides a token's occupancy among its arrivals, so it needs neither scores nor scaling.
    """
    offsets, _, targets, pdfs, weights = graph
    frames = shape_of(scores)[0]
    size = len(finals)
    pdf_count = shape_of(scores)[1]
    pdf_of = _pdfs_of_states(graph)
    odds = np.empty(len(weights))
    for arc in range(len(weights)):
        odds[arc] = np.exp(double(weights[arc]))
    total, starts, states, arrived, alphas = _forward(graph, odds, pdf_of, scores, beam)
    gammas = np.zeros(size)
    ratios = np.zeros(size)
    mass = 0.0
    for token in range(starts[frames], starts[frames + 1]):
        gammas[token - starts[frames]] = alphas[token] * np.exp(double(finals[states[token]]))
        mass += gammas[token - starts[frames]]
    for place in range(size):
        gammas[place] /= mass
    sums = np.zeros(pdf_count)
    entries = np.zeros(pdf_count)
    count = 0
    times = np.empty(0, np.int32)
    found = np.empty(0, np.int32)
    shares = np.empty(0, np.float32)
    for frame in range(frames - 1 if mass > 0 else -1, -1, -1):
        before = starts[frame]
        first = starts[frame + 1]
        end = starts[frame + 2]
        if count + end - first > len(times):
            room = count + end - first + frames
            times = with_room(times, room)
            found = with_room(found, room)
            shares = with_room(shares, room)
        for token in range(np.uintp(first), np.uintp(end)):
            gamma = gammas[token - np.uintp(first)]
            sums[pdf_of[states[token]]] += gamma
            ratios[states[token]] = gamma / arrived[token] if gamma > 1e-30 else 0.0
        for token in range(np.uintp(before), np.uintp(first)):
            state = states[token]
            gamma = 0.0
            for arc in range(np.uintp(offsets[state]), np.uintp(offsets[state + 1])):
                share = alphas[token] * (odds[arc] * ratios[np.uint32(targets[arc])])
                gamma += share
                entries[np.uint32(pdfs[arc])] += share * (targets[arc] != state)
            gammas[token - np.uintp(before)] = gamma
        for token in range(np.uintp(first), np.uintp(end)):
            pdf = pdf_of[states[token]]
            times[count] = frame
            found[count] = pdf
            shares[count] = sums[pdf]
            count += sums[pdf] >= min_occupancy
            sums[pdf] = ratios[states[token]] = 0.0
    return total + np.log(mass), times[:count], found[:count], shares[:count], entries


@step
def _forward(
    graph: Arcs, odds: Floats, pdf_of: Ints, scores: Scores, beam: float
) -> tuple[float, Ints, Ints, Floats, Floats]:
    """The log of all that scaling took out, and the tokens. Those after f frames are `starts[f]` up to `starts[f + 1]`.

    A token holds its state, the probability that arrived there, and that times its frame's likelihood. Each frame's
    best is scaled to 1, so only what is far outside the beam can underflow.
    """
    offsets = graph.offsets
    targets = graph.targets
    frames = shape_of(scores)[0]
    size = len(pdf_of)
    cache = new_cache(scores)
    states = np.zeros(16 * frames + 1, np.uint32)
    arrived = np.empty(16 * frames + 1)
    alphas = np.empty(16 * frames + 1)
    starts = np.zeros(frames + 2, np.int64)
    total = 0.0
    floor = np.exp(-beam)
    starts[1] = alphas[0] = 1
    inflow = np.zeros(size)
    touched = np.zeros(size + 1, np.uint32)
    values = np.zeros(size)
    for frame in range(frames):
        turn_to(scores, cache, frame)
        reached = 0
        end = starts[frame + 1]
        top = -np.inf
        peak = 0.0
        for token in range(np.uintp(starts[frame]), np.uintp(end)):
            for arc in range(np.uintp(offsets[states[token]]), np.uintp(offsets[states[token] + 1])):
                flow = alphas[token] * odds[arc]
                target = np.uint32(targets[arc])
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
            arrived = with_room(arrived, end + reached)
            alphas = with_room(alphas, end + reached)
        for place in range(reached):
            state = touched[place]
            alpha = values[place] / peak
            states[end] = state
            arrived[end] = inflow[state]
            alphas[end] = alpha
            end += alpha >= floor
            inflow[state] = 0
        starts[frame + 2] = end
        total += top + np.log(peak)
    return total, starts, states, arrived, alphas
