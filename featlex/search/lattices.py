"""Word lattices, their best paths under any weights, and N-best lists."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints, offsets_of
from featlex.compiled import kernel, kernel_unless_small
from featlex.search.determinise import END, Links, best_futures, determinise, topological_order
from featlex.search.engine import Trellis
from featlex.search.epsilons import closure, next_frames
from featlex.search.graph import NONE, Graph

_ARCS_PER_FRAME = 20
"""A lattice that would be denser gets a narrower beam."""


class Weights(NamedTuple):
    lm_weight: float
    word_penalty: float


class Hypothesis(NamedTuple):
    words: list[int]
    graph: float
    acoustic: float


@dataclass(frozen=True, eq=False)
class Lattice:
    """No two paths have the same words. States are in topological order, and arcs sorted by source.

    Every path ends with an arc into the last state, whose word is END. Scores are unscaled logs: `graph` from the
    language model, silence and skips, and `acoustic` from the acoustic model and self-loops.
    """

    sources: Ints
    targets: Ints
    words: Ints
    graph: Floats
    acoustic: Floats
    label_frames: Ints | None = None
    """For each state, how many frames the search had read at the label before it, on the best way there."""
    best_arcs: Ints | None = None
    """The search graph's arcs along the best path. A lattice that was read from a file has neither."""

    @classmethod
    def of(cls, trellis: Trellis, graph: Graph, weights: Weights, beam: float) -> Lattice:
        """`trellis` comes from a search of `graph` with those weights."""
        sources, targets, links = _in_order(trellis.sources, trellis.targets)
        arcs = trellis.arcs[links]
        scores = trellis.scores[links]
        words = np.where(arcs == NONE, END, graph.words[arcs])
        graph_scores = np.where(arcs == NONE, scores, graph.weights[arcs])
        offsets = _offsets(sources, targets)
        frames_left = best_futures(offsets, targets, 1.0 * ((arcs != NONE) & (graph.pdfs[arcs] != NONE)))
        way = _best_way(offsets, targets, scores, best_futures(offsets, targets, scores), 0)
        most_arcs = int(_ARCS_PER_FRAME * frames_left[0]) + 1000
        table = determinise(Links(offsets, targets, words, scores, graph_scores), beam, most_arcs)
        sources, targets, rows = _in_order(*table[:, :2].T.astype(np.int32))
        words, scores, graph_scores, nodes = table[rows, 2:].T
        acoustic = (scores - graph_scores + weights.word_penalty * (words != END)) * weights.lm_weight
        # The table's best arcs come first.
        best_first = np.argsort(rows)
        entering = best_first[np.unique(targets[best_first], return_index=True)[1]]
        label_frames = frames_left[0] - frames_left[[0, *nodes[entering].astype(np.int64)]]
        columns = sources, targets, words.astype(np.int32), graph_scores.astype(np.float32), acoustic
        return cls(*columns, label_frames.astype(np.int64), arcs[way[:-1]])

    @cached_property
    def offsets(self) -> Ints:
        return _offsets(self.sources, self.targets)

    def costs(self) -> Iterator[tuple[int, int, int, float, float]]:
        """Each arc's source, target and word, and its two scores negated."""
        columns = self.sources, self.targets, self.words, -self.graph, -self.acoustic
        return zip(*(column.tolist() for column in columns), strict=True)

    def scores(self, weights: Weights) -> Floats:
        """Each arc's, in the language model's scale."""
        return np.asarray(self.graph + self.acoustic / weights.lm_weight - weights.word_penalty * (self.words != END))

    def posteriors(self, weights: Weights) -> Floats:
        """Each arc's share of the probability of all paths."""
        return _posteriors(self.sources, self.targets, self.scores(weights))

    def path(self, words: Sequence[int]) -> Ints:
        """The arcs that spell these words."""
        arcs = []
        state = 0
        for word in words:
            first, end = self.offsets[state : state + 2]
            arcs.append(first + np.argmax(self.words[first:end] == word))
            state = self.targets[arcs[-1]]
        return np.array(arcs, np.int64)

    def best(self, weights: Weights) -> list[int]:
        return next(self.hypotheses(weights)).words

    def hypotheses(self, weights: Weights) -> Iterator[Hypothesis]:
        """All of them, the best first. Each leaves an earlier one by some arc and then takes the best way on."""
        scores = self.scores(weights)
        futures = best_futures(self.offsets, self.targets, scores)
        queue: list[tuple[float, int, int, list[int], list[int]]] = [(0.0, 0, 0, [], [])]
        pushed = 0
        losses = list[float]()
        while queue:
            loss, _, shared, earlier, turn = heapq.heappop(queue)
            path = earlier[:shared] + turn
            path += _best_way(
                self.offsets, self.targets, scores, futures, int(self.targets[path[-1]]) if path else 0
            ).tolist()
            arcs = np.array(path)
            yield Hypothesis(self.words[arcs[:-1]].tolist(), float(self.graph[arcs].sum()), self.acoustic[arcs].sum())
            losses = losses or (futures[self.sources] - (scores + futures[self.targets])).tolist()
            for place in range(shared + len(turn), len(path)):
                state = self.sources[path[place]]
                for arc in range(self.offsets[state], self.offsets[state + 1]):
                    if arc != path[place]:
                        heapq.heappush(queue, (loss + losses[arc], pushed := pushed + 1, place, path, [arc]))


def best_arcs(trellis: Trellis) -> Ints:
    """The graph's arcs along the best path."""
    sources, targets, links = _in_order(trellis.sources, trellis.targets)
    offsets = _offsets(sources, targets)
    scores = trellis.scores[links]
    way = _best_way(offsets, targets, scores, best_futures(offsets, targets, scores), 0)
    return np.asarray(trellis.arcs[links[way[:-1]]])


def framed(trellis: Trellis, graph: Graph) -> tuple[Graph, Ints]:
    """A trellis as a graph in which every arc takes a frame, with the weights of `graph`; and each arc's frame."""
    sources, targets, links = _in_order(trellis.sources, trellis.targets)
    arcs = trellis.arcs[links]
    pdfs = np.where(arcs == NONE, NONE, graph.pdfs[arcs])
    weights = np.where(arcs == NONE, trellis.scores[links], graph.weights[arcs])
    left = best_futures(_offsets(sources, targets), targets, 1.0 * (pdfs != NONE))
    whole = Graph.sorted(sources, targets, pdfs, pdfs, weights, np.zeros(len(left)))
    runs = closure(whole)
    before, taken = next_frames(whole, runs)
    kept, origins = np.unique(runs.origins, return_inverse=True)
    finals = np.full(len(kept), -np.inf)
    ending = runs.ends == len(left) - 1
    np.maximum.at(finals, origins[ending], runs.weights[ending])
    # A back-off and a direct arc may join the same nodes. Only the better counts, as in decoding.
    weights = runs.weights[before] + whole.weights[taken]
    sources = origins[before]
    targets = np.searchsorted(kept, whole.targets[taken])
    order = np.lexsort((-weights, targets, sources))
    order = order[np.diff(sources[order] * len(kept) + targets[order], prepend=-1) > 0]
    columns = (each[order].astype(np.int32) for each in (sources, targets, whole.pdfs[taken]))
    lattice = Graph.of_frames(next(columns), next(columns), next(columns), weights[order], finals.astype(np.float32))
    return lattice, (left[0] - left[kept[lattice.sources]]).astype(np.int32)


@kernel_unless_small(lambda offsets, *_: 2e-6 * offsets[-1])
def _best_way(offsets: Ints, targets: Ints, scores: Floats, futures: Floats, state: int) -> Ints:
    """The arcs from a state to the last."""
    path = np.empty(len(futures), np.int64)
    length = 0
    while state != len(futures) - 1:
        best = offsets[state]
        for arc in range(best, offsets[state + 1]):
            if scores[arc] + futures[targets[arc]] > scores[best] + futures[targets[best]]:
                best = arc
        path[length] = best
        state = targets[best]
        length = length + 1
    return path[:length]


@kernel
def _posteriors(sources: Ints, targets: Ints, scores: Floats) -> Floats:
    """Forward-backward over arcs in topological order."""
    pasts = np.full(sources[-1] + 2, -np.inf)
    futures = pasts.copy()
    pasts[0] = 0.0
    futures[-1] = 0.0
    for arc in range(len(scores)):
        pasts[targets[arc]] = np.logaddexp(pasts[targets[arc]], pasts[sources[arc]] + scores[arc])
    posteriors = np.empty(len(scores))
    for arc in range(len(scores) - 1, -1, -1):
        onward = scores[arc] + futures[targets[arc]]
        futures[sources[arc]] = np.logaddexp(futures[sources[arc]], onward)
        posteriors[arc] = np.exp(pasts[sources[arc]] + onward - pasts[-1])
    return posteriors


def _offsets(sources: Ints, targets: Ints) -> Ints:
    return offsets_of(np.bincount(sources, minlength=int(targets.max()) + 1))


def _in_order(sources: Ints, targets: Ints) -> tuple[Ints, Ints, Ints]:
    """Arcs from node 0 to node 1, renumbered in topological order and sorted by source; and their former places."""
    by_source = np.argsort(sources, kind="stable")
    count = int(max(sources.max(), targets.max())) + 1
    order = topological_order(offsets_of(np.bincount(sources, minlength=count)), targets[by_source])
    number = np.empty(count, np.int32)
    number[np.concatenate([[0], order[order > 1], [1]])] = np.arange(count)
    places = np.argsort(number[sources], kind="stable")
    return number[sources[places]], number[targets[places]], places
