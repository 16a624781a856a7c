"""The weighted acceptors that both engines search."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints, gather, offsets_of
from featlex.compiled import kernel_unless_small

NONE = -1
"""No pdf or no word on an arc; in a `WordModel`, the entry or the exit."""


class WordModel(NamedTuple):
    """An HMM without its self-loops: each state's pdf, and arcs with log weights. It has no cycle."""

    pdfs: Ints
    sources: Ints
    targets: Ints
    weights: Floats


class Arcs(NamedTuple):
    """A graph's arcs for a kernel: state s has `offsets[s]` up to `offsets[s + 1]`, frameless from `splits[s]`."""

    offsets: Ints
    splits: Ints
    targets: Ints
    pdfs: Ints
    weights: Floats


class Arrivals(NamedTuple):
    """A graph's arcs sorted by target: state s has `offsets[s]` up to `offsets[s + 1]`, frameless from `splits[s]`."""

    offsets: Ints
    splits: Ints
    arcs: Ints
    sources: Ints
    pdfs: Ints
    weights: Floats


@dataclass(frozen=True, eq=False)
class Graph:
    """Arcs sorted by source, from start state 0, with log weights. `finals` is -inf where a path cannot end.

    An arc with a pdf takes one frame; those without take none, and form no cycle. An arc from a state to itself
    is an HMM self-loop, and any other arc with a pdf enters an HMM state.
    """

    sources: Ints
    targets: Ints
    pdfs: Ints
    words: Ints
    weights: Floats
    finals: Floats

    @classmethod
    def sorted(cls, sources: Ints, targets: Ints, pdfs: Ints, words: Ints, weights: Floats, finals: Floats) -> Graph:
        order = np.lexsort((pdfs == NONE, sources))
        sources, targets, pdfs, words = (column[order].astype(np.int32) for column in (sources, targets, pdfs, words))
        return cls(sources, targets, pdfs, words, weights[order].astype(np.float32), finals.astype(np.float32))

    @classmethod
    def of_frames(cls, sources: Ints, targets: Ints, pdfs: Ints, weights: Floats, finals: Floats) -> Graph:
        """From sorted arcs that have no words."""
        return cls(sources, targets, pdfs, np.full(len(pdfs), NONE, np.int32), weights, finals)

    @cached_property
    def arcs(self) -> Arcs:
        """Each state's arcs without a pdf follow its others."""
        return Arcs(*_delimited(self.sources, self.pdfs, len(self.finals)), self.targets, self.pdfs, self.weights)

    @property
    def offsets(self) -> Ints:
        return self.arcs.offsets

    @cached_property
    def arrivals(self) -> Arrivals:
        offsets, splits = _delimited(self.targets, self.pdfs, len(self.finals))
        arcs = np.empty(len(self.pdfs), np.int32)
        _sort_by_target(self.targets, self.pdfs, offsets.copy(), splits.copy(), arcs)
        return Arrivals(offsets, splits, arcs, self.sources.take(arcs), self.pdfs.take(arcs), self.weights.take(arcs))

    @cached_property
    def enters(self) -> np.typing.NDArray[np.bool_]:
        return np.asarray((self.sources != self.targets) & (self.pdfs != NONE))

    def weighted(self, loops: Floats, scale: float, word_penalty: float = 0.0) -> Graph:
        """With each pdf's self-loop probability at the acoustic `scale`, and a cost for each word.

        Leaving a state is paid for on entering it, which is the same for every complete path.
        """
        with np.errstate(divide="ignore"):
            # Each pdf's cost of entering and of looping. NONE as an index picks the last row.
            costs = scale * np.log(np.column_stack([np.append(1 - loops.astype(np.float64), 1), np.append(loops, 1)]))
        weights = costs.ravel().take(2 * self.pdfs + (self.sources == self.targets))
        weights += self.weights
        if word_penalty:
            weights[self.words != NONE] -= word_penalty
        return replace(self, weights=weights.astype(np.float32))

    def with_self_loops(self) -> Graph:
        """Copy each state once for every pdf that enters it, so that the copy can loop on that pdf."""
        span = int(self.pdfs.max()) + 2
        kinds, arrivals = np.unique(self.targets.astype(np.int64) * span + self.pdfs + 1, return_inverse=True)
        originals = np.concatenate([[0], kinds // span])
        looping = np.concatenate([[NONE], kinds % span - 1])
        arcs, counts = gather(self.offsets, originals)
        loops = np.flatnonzero(looping != NONE)
        return Graph.sorted(
            np.concatenate([loops, np.repeat(np.arange(len(originals)), counts)]),
            np.concatenate([loops, arrivals[arcs] + 1]),
            np.concatenate([looping[loops], self.pdfs[arcs]]),
            np.concatenate([np.full(len(loops), NONE), self.words[arcs]]),
            np.concatenate([np.zeros(len(loops), np.float32), self.weights[arcs]]),
            self.finals[originals],
        )

    def localised(self) -> tuple[Graph, Ints]:
        """With its pdfs numbered from 0, and their former numbers. Every arc must have a pdf."""
        used, local = np.unique(self.pdfs, return_inverse=True)
        return replace(self, pdfs=local.astype(np.int32)), used


def _delimited(states: Ints, pdfs: Ints, count: int) -> tuple[Ints, Ints]:
    """Once arcs are sorted by `states`, where each state's start, and where those without a pdf do."""
    offsets = offsets_of(np.bincount(states, minlength=count))
    return offsets, offsets[1:] - np.bincount(states[pdfs == NONE], minlength=count)


@kernel_unless_small(lambda targets, *_: 1e-6 * len(targets))
def _sort_by_target(targets: Ints, pdfs: Ints, framed: Ints, frameless: Ints, arcs: Ints) -> None:
    """A counting sort into `arcs`. `framed` and `frameless` hold each state's next free place for such an arc."""
    for arc in range(len(targets)):
        if pdfs[arc] == NONE:
            arcs[frameless[targets[arc]]] = arc
            frameless[targets[arc]] += 1
        else:
            arcs[framed[targets[arc]]] = arc
            framed[targets[arc]] += 1
