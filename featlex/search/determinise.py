"""From a trellis to a lattice that has each word sequence once, with the scores of its best path.

This is the pruned determinisation of Povey and others, "Generating Exact Lattices in the WFST Framework". A lattice
state stands for a *subset*: the trellis nodes that its words lead to, each with the scores still owed to it.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.compiled import kernel, kernel_unless_small, step, wide
from featlex.search.graph import NONE

END = -2
"""The word on the last link of every path."""

_PRECISION = 64
"""Subsets whose scores agree to one part in this are one state."""
_ROUNDING = 1e-6

_Element = tuple[int, float, float]
"""A node, its score, and the graph's part of that."""


class Links(NamedTuple):
    """A trellis sorted by source, with its nodes in topological order."""

    offsets: Ints
    targets: Ints
    words: Ints
    scores: Floats
    graph_scores: Floats


@kernel_unless_small(lambda offsets, *_: 2e-6 * offsets[-1])
def topological_order(offsets: Ints, targets: Ints) -> Ints:
    """The nodes that lie on no cycle, each after all that lead to it. Arcs are sorted by source."""
    arrivals = np.zeros(len(offsets) - 1, np.int64)
    for target in targets:
        arrivals[target] += 1
    order = [node for node in range(len(arrivals)) if not arrivals[node]]
    place = 0
    while place < len(order):
        for arc in range(offsets[order[place]], offsets[order[place] + 1]):
            arrivals[targets[arc]] -= 1
            if not arrivals[targets[arc]]:
                order.append(wide(targets[arc]))
        place += 1
    return np.array(order)


@kernel_unless_small(lambda offsets, *_: 2e-6 * offsets[-1])
def best_futures(offsets: Ints, targets: Ints, scores: Floats) -> Floats:
    """The best score from each node to the last. Nodes are in topological order."""
    futures = np.full(len(offsets) - 1, -np.inf)
    futures[-1] = 0.0
    for node in range(len(futures) - 2, -1, -1):
        for arc in range(offsets[node], offsets[node + 1]):
            futures[node] = max(futures[node], scores[arc] + futures[targets[arc]])
    return futures


@kernel
def determinise(links: Links, beam: float, max_arcs: int) -> Floats:
    """Rows of source, target, word, score, graph score and trellis node, from state 0 to state 1. The node is the one
    after the word on the arc's best path.

    Arcs are made best first, so stopping at `max_arcs` only narrows the beam.
    """
    futures = best_futures(links.offsets, links.targets, links.scores)
    owed = np.full(len(futures), -np.inf)
    owed_graph = np.zeros(len(futures))
    # A task is an arc to make: how far its best path falls short, its source and word, and the subset after it.
    tasks = [(0.0, NONE, NONE, 0)]
    subsets = [[(0, 0.0, 0.0)]]
    arcs = [(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)][:0]
    count = 0
    # Both by a subset's hash: its state; and, to spare the walk, the state that it leads to and the scores on the way.
    states = {0: 0}
    shortcuts = {0: (0, 0.0, 0.0)}
    while tasks:
        slack, source, word, index = heapq.heappop(tasks)
        if slack > beam + _ROUNDING:
            break
        if len(arcs) == max_arcs:
            beam = slack
        subset = subsets[index]
        subsets[index] = subsets[index][:0]
        node = _best_node(subset, futures)
        score, graph_score, before = _normalise(subset)
        if word == END:
            shortcuts[before] = (1, 0.0, 0.0)
        elif before not in shortcuts:
            subset = _walk(subset, links, owed, owed_graph)
            more, more_graph, after = _normalise(subset) if source != NONE else (0.0, 0.0, 1)
            if after not in states:
                states[after] = count
                count = max(count + 1, 2)
                for loss, next_word, reached in _by_word(subset, links, futures):
                    if slack + loss <= beam + _ROUNDING:
                        heapq.heappush(tasks, (slack + loss, states[after], next_word, len(subsets)))
                        subsets.append(reached)
            shortcuts[before] = (states[after], more, more_graph)
        target, more, more_graph = shortcuts[before]
        if source != NONE:
            arcs.append((float(source), float(target), float(word), score + more, graph_score + more_graph, node))
    table = np.empty((len(arcs), 6))
    for row in range(len(arcs)):
        for column in range(6):
            table[row, column] = arcs[row][column]
    return table


@step
def _best_node(subset: list[_Element], futures: Floats) -> float:
    best, best_score, _ = subset[0]
    for node, score, _ in subset:
        if score + futures[node] > best_score + futures[best]:
            best = node
            best_score = score
    return float(best)


@step
def _normalise(subset: list[_Element]) -> tuple[float, float, int]:
    """Take the first element's scores out of all. Returns them, and a 64-bit hash of what is left."""
    _, score, graph_score = subset[0]
    digest = np.uint64(14695981039346656037)
    for place in range(len(subset)):
        node, total, graph = subset[place]
        subset[place] = (node, total - score, graph - graph_score)
        for part in (node, round((total - score) * _PRECISION), round((graph - graph_score) * _PRECISION)):
            digest = (digest ^ np.uint64(part)) * np.uint64(11400714819323198485)
            digest ^= digest >> np.uint64(29)
    return score, graph_score, wide(digest)


@step
def _walk(subset: list[_Element], links: Links, owed: Floats, owed_graph: Floats) -> list[_Element]:
    """The nodes that words leave from, reached by links without a word. `owed` is all -inf before and after."""
    offsets, targets, words, scores, graph_scores = links
    queue = [node for node, _, _ in subset]
    found = subset[:0]
    for node, total, graph in subset:
        owed[node] = total
        owed_graph[node] = graph
    while queue:
        node = heapq.heappop(queue)
        total = owed[node]
        graph = owed_graph[node]
        owed[node] = -np.inf
        has_word = False
        for arc in range(offsets[node], offsets[node + 1]):
            target = targets[arc]
            if words[arc] != NONE:
                has_word = True
            elif total + scores[arc] > owed[target]:
                if owed[target] == -np.inf:
                    heapq.heappush(queue, wide(target))
                owed[target] = total + scores[arc]
                owed_graph[target] = graph + graph_scores[arc]
        if has_word:
            found.append((node, total, graph))
    return found


@step
def _by_word(subset: list[_Element], links: Links, futures: Floats) -> list[tuple[float, int, list[_Element]]]:
    """For each word that can come next: what taking it loses against the best, the word, and the subset after it."""
    offsets, targets, words, scores, graph_scores = links
    leaving = [
        (wide(words[arc]), wide(targets[arc]), -(total + scores[arc]), graph + graph_scores[arc])
        for node, total, graph in subset
        for arc in range(offsets[node], offsets[node + 1])
        if words[arc] != NONE
    ]
    leaving.sort()
    best = max([futures[node] - cost for _, node, cost, _ in leaving])
    groups = [(0.0, NONE, subset)][:0]
    for word, node, cost, graph in leaving:
        if not groups or groups[-1][1] != word:
            groups.append((np.inf, word, subset[:0]))
        loss, _, reached = groups[-1]
        if not reached or reached[-1][0] != node:
            reached.append((node, -cost, graph))
            groups[-1] = (min(loss, best - (futures[node] - cost)), word, reached)
    return groups
