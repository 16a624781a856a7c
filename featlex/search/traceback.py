"""From the numba engine's tokens to a trellis.

The search records no links. They are found again from the end, along the arcs into the few tokens that matter.
A token's *slack* is how far the best path through it falls short of the best of all.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from featlex.arrays import Bools, Floats, Ints
from featlex.compiled import columns, double, kernel, step, wide
from featlex.search.engine import Trellis
from featlex.search.graph import NONE, Arrivals
from featlex.search.viterbi import Tokens

_ROUNDING = 1e-3
"""A link that beats its target's value by more than this starts at a token that the search pruned."""


class _Marks(NamedTuple):
    """What is known of the tokens so far."""

    nodes: Ints
    """Each token's node, numbered as they are kept. The start is token 0 and node 0, and the end is node 1."""
    slacks: Floats
    is_kept: Bools
    node_count: Ints
    """One number: the nodes so far."""
    token_of: Ints
    """A state's token in the frame that was last laid out, or else a stale one outside that frame."""


def trace_back(tokens: Tokens, graph: Arrivals, finals: Floats, scores: Floats, beam: float) -> Trellis:
    """The trellis of the paths within the beam, which has no links if no path ends."""
    first, end = tokens.starts[-2:]
    best = (tokens.values[first:end] + finals[tokens.states[first:end]]).max(initial=-np.inf)
    # Few tokens are kept, and zeros take no memory until they are touched.
    size = int(tokens.starts.max())
    token_of = np.full(len(finals), -1, np.int32)
    marks = _Marks(np.zeros(size, np.int32), np.zeros(size), np.zeros(size, np.bool_), np.array([2]), token_of)
    return Trellis(*_links(tokens, graph, finals, scores, float(beam), float(best), marks))


@kernel
def _links(
    tokens: Tokens, graph: Arrivals, finals: Floats, scores: Floats, beam: float, best: float, marks: _Marks
) -> tuple[Ints, Ints, Ints, Floats]:
    starts, totals, states, values = tokens
    nodes, slacks, _, _, token_of = marks
    links = [(np.int32(0), np.int32(0), np.int32(0), double(0))][:0]
    kept = [0][:0]
    first = starts[-2]
    end = starts[-1]
    for token in range(first, end if best > -np.inf else first):
        token_of[states[token]] = token
        slack = double(np.float32(best) - (values[token] + finals[states[token]]))
        if slack <= beam:
            _keep(token, slack, marks, kept)
            links.append((nodes[token], np.int32(1), np.int32(NONE), double(finals[states[token]])))

    for frame in range(len(scores), -1, -1):
        first = starts[frame]
        end = starts[frame + 1]
        # Frameless arcs first settle the slacks of this frame, and only then give links.
        for settled in (False, True):
            pending = kept[:]
            while len(pending):
                token = pending.pop()
                for arc in range(graph.splits[states[token]], graph.offsets[states[token] + 1]):
                    source = wide(token_of[graph.sources[arc]])
                    if first <= source < end:
                        loss = values[token] - (values[source] + graph.weights[arc])
                        slack = slacks[token] + (double(loss) if loss > 0 else 0.0)
                        if loss < -_ROUNDING or slack > beam:
                            continue
                        if settled:
                            links.append((nodes[source], nodes[token], graph.arcs[arc], double(graph.weights[arc])))
                        elif _keep(source, slack, marks, kept):
                            pending.append(source)
        if frame == 0 or len(kept) == 0:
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
                    slack = own + (loss if loss > 0 else 0.0)
                    if loss >= -_ROUNDING and slack <= beam:
                        _keep(source, slack, marks, kept)
                        links.append((nodes[source], nodes[token], graph.arcs[arc], score))
    return columns(links, np.float64)


@step
def _keep(token: int, slack: float, marks: _Marks, kept: list[int]) -> bool:
    """Whether that is the token's least slack so far."""
    if not marks.is_kept[token]:
        marks.is_kept[token] = True
        kept.append(token)
        if token:
            marks.nodes[token] = marks.node_count[0]
            marks.node_count[0] += 1
    elif marks.slacks[token] <= slack:
        return False
    marks.slacks[token] = slack
    return True
