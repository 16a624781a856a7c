"""From the numba engine's tokens to a trellis.

The search records no links. They are found again from the end, along the arcs into the few tokens that matter.
A token's *slack* is how far the best path through it falls short of the best of all.
"""

from __future__ import annotations

import numpy as np

from featlex.arrays import Floats
from featlex.compiled import columns, double, kernel, wide
from featlex.search.engine import Trellis
from featlex.search.graph import NONE, Arrivals
from featlex.search.viterbi import Tokens

_ROUNDING = 1e-3
"""A link that beats its target's value by more than this starts at a token that the search pruned."""


@kernel
def trace_back(tokens: Tokens, graph: Arrivals, finals: Floats, scores: Floats, beam: float) -> Trellis:
    """The trellis of the paths within the beam, which has no links if no path ends."""
    starts, totals, states, values = tokens
    links = [(0, 0, 0, double(0))][:0]
    # A state's token in the frame that was last laid out, or else a stale one outside that frame.
    token_of = np.full(len(finals), -1, np.int32)
    # The start is token 0 and node 0, and the end is node 1. Other nodes are numbered as they are kept.
    nodes = {0: 0, -1: 1}
    slacks = {-1: 0.0}
    kept = [0][:0]
    first = starts[-2]
    end = starts[-1]
    best = (values[first:end] + finals[states[first:end]]).max() if first < end else -np.inf
    for token in range(first, end if best > -np.inf else first):
        token_of[states[token]] = token
        slack = double(best - (values[token] + finals[states[token]]))
        if slack <= beam:
            _keep(token, slack, nodes, slacks, kept)
            links.append((nodes[token], 1, NONE, double(finals[states[token]])))

    for frame in range(len(scores), -1, -1):
        first = starts[frame]
        end = starts[frame + 1]
        # Frameless arcs first settle the slacks of this frame, and only then give links.
        pending = kept[:]
        for settled in (False, True):
            while pending:
                token = pending.pop()
                for arc in range(graph.splits[states[token]], graph.offsets[states[token] + 1]):
                    source = wide(token_of[graph.sources[arc]])
                    if first <= source < end:
                        loss = values[token] - (values[source] + graph.weights[arc])
                        slack = slacks[token] + max(loss, 0.0)
                        if loss < -_ROUNDING or slack > beam:
                            continue
                        if settled:
                            links.append(
                                (nodes[source], nodes[token], wide(graph.arcs[arc]), double(graph.weights[arc]))
                            )
                        elif _keep(source, slack, nodes, slacks, kept):
                            pending.append(source)
            pending = kept[:]
        if frame == 0 or not kept:
            break
        end = first
        first = starts[frame - 1]
        later = kept
        kept = [0][:0]
        for token in range(first, end):
            token_of[states[token]] = token
        for token in later:
            reached = values[token] + totals[frame] - totals[frame - 1]
            own = slacks[token]
            for arc in range(graph.offsets[states[token]], graph.splits[states[token]]):
                source = wide(token_of[graph.sources[arc]])
                if first <= source < end:
                    score = double(graph.weights[arc]) + double(scores[frame - 1, graph.pdfs[arc]])
                    loss = reached - values[source] - score
                    slack = own + max(loss, 0.0)
                    if loss >= -_ROUNDING and slack <= beam:
                        _keep(source, slack, nodes, slacks, kept)
                        links.append((nodes[source], nodes[token], wide(graph.arcs[arc]), score))
    return Trellis(*columns(links, np.float64))


@kernel
def _keep(token: int, slack: float, nodes: dict[int, int], slacks: dict[int, float], kept: list[int]) -> bool:
    """Whether that is the token's least slack so far."""
    if token not in slacks:
        kept.append(token)
        if token:
            nodes[token] = len(nodes)
    elif slacks[token] <= slack:
        return False
    slacks[token] = slack
    return True
