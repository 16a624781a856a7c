"""When the words of a lattice were spoken.

A word's label lies up to two phones before its end in the search graph. So the words of the best path are matched with
its phones, which gives their exact frames, and the labels of all other paths are moved along with those.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from featlex.arrays import Bools, Ints
from featlex.compiled import kernel
from featlex.decoding.recogniser import Recogniser
from featlex.formats.kaldi.lattices import TimedArc
from featlex.graphs.word_alignment import WordAligner, variants_of
from featlex.lexicon import Lexicon
from featlex.search.determinise import END
from featlex.search.engine import BestPath
from featlex.search.graph import NONE
from featlex.search.lattices import Lattice, Weights


class TimedToken(NamedTuple):
    token: int
    start: int
    end: int
    """The token's start and end, in frames."""
    confidence: float


@dataclass(frozen=True)
class TimedLattice:
    lattice: Lattice
    ends: Ints
    """For each state, the frame at which the word before it ends."""
    starts: Ints
    """The frame at which the word after it starts, which is later if a pause lies between."""

    def arcs(self) -> Iterator[TimedArc]:
        lattice = self.lattice
        pauses = (self.starts - self.ends)[lattice.sources]
        lengths = self.ends[lattice.targets] - self.starts[lattice.sources]
        return zip(lattice.costs(), pauses.tolist(), lengths.tolist(), strict=True)

    def best(self, weights: Weights) -> list[TimedToken]:
        """A token's confidence is the probability of all paths that have it at its middle frame."""
        lattice = self.lattice
        posteriors = lattice.posteriors(weights)
        starts = self.starts[lattice.sources]
        ends = self.ends[lattice.targets]
        tokens = []
        for arc in lattice.path(lattice.best(weights)):
            middle = (starts[arc] + ends[arc]) // 2
            agreeing = (lattice.words == lattice.words[arc]) & (starts <= middle) & (middle < ends)
            agreeing[arc] = True
            confidence = min(float(posteriors[agreeing].sum()), 1.0)
            tokens.append(TimedToken(int(lattice.words[arc]), int(starts[arc]), int(ends[arc]), confidence))
        return tokens


class Timer:
    """Gives times to a recogniser's lattices."""

    def __init__(self, recogniser: Recogniser) -> None:
        self._recogniser = recogniser
        self._aligner = None
        if isinstance(lexicon := recogniser.words, Lexicon):
            self._aligner = WordAligner.of(recogniser.model.hmms, lexicon, {})
            self._variants = cache(variants_of(recogniser.model.hmms, lexicon))

    def __call__(self, lattice: Lattice) -> TimedLattice:
        assert lattice.label_frames is not None and lattice.best_arcs is not None
        graph = self._recogniser.graph
        arcs = lattice.best_arcs
        takes_frame = graph.pdfs[arcs] != NONE
        has_label = graph.words[arcs] != NONE
        path = BestPath.along(graph, arcs[takes_frame], 0.0)
        tokens = graph.words[arcs[has_label]].tolist()
        labels = np.cumsum(takes_frame)[has_label]
        spans = self._word_spans(tokens, path) or self._label_spans(labels, path)
        total = len(path.pdfs)
        exact_ends = [0, *(end for _, end in spans), total]
        exact_starts = [*(start for start, _ in spans), total, total]

        states = np.array([0, *lattice.targets[lattice.path([*tokens, END])]])
        ends = np.interp(lattice.label_frames, [0, *labels, total], exact_ends).round().astype(np.int64)
        ends[states] = exact_ends
        is_exact = np.isin(np.arange(len(ends)), states)
        _keep_in_order(lattice.sources, lattice.targets, ends, is_exact)

        # A state that lies in a pause of the best path waits for that pause to end.
        pause = np.searchsorted(exact_ends, ends, side="right") - 1
        next_ends = np.append(np.minimum.reduceat(ends[lattice.targets], lattice.offsets[:-2]), total)
        starts = np.maximum(ends, np.minimum(np.array(exact_starts)[pause], next_ends - 1))
        starts[states] = np.minimum(exact_starts, next_ends[states])
        return TimedLattice(lattice, ends, starts)

    def _word_spans(self, tokens: Sequence[int], path: BestPath) -> list[tuple[int, int]] | None:
        """None if there is no lexicon to match them with, or if the speech stops in the middle of a word."""
        if self._aligner is None or not tokens:
            return None
        words = self._recogniser.spelt(tokens)
        aligner = replace(self._aligner, variants={word: self._variants(word) for word in words}, texts={"": words})
        edges = [*aligner.starts(path).tolist(), len(path.pdfs)]
        return [(edges[at], edges[at + len(word.way)]) for at, word in aligner.words("", path) or ()]

    def _label_spans(self, labels: Ints, path: BestPath) -> list[tuple[int, int]]:
        """A phone's label is on its first frame, and any other token's near its last."""
        at_start = self._recogniser.words is None
        edges = [*(labels - 1).tolist(), len(path.pdfs)] if at_start else [0, *labels.tolist()]
        return list(map(partial(_without_pauses, self._recogniser.model.states.speech[path.pdfs]), pairwise(edges)))


def _without_pauses(speech: Bools, span: tuple[int, int]) -> tuple[int, int]:
    spoken = span[0] + np.flatnonzero(speech[slice(*span)])
    return (int(spoken[0]), int(spoken[-1]) + 1) if len(spoken) else span


@kernel
def _keep_in_order(sources: Ints, targets: Ints, frames: Ints, is_exact: Bools) -> None:
    """Move the states that are not exact until no arc runs back in time. The arcs are in topological order."""
    for arc in range(len(sources)):
        if not is_exact[targets[arc]]:
            frames[targets[arc]] = max(frames[targets[arc]], frames[sources[arc]])
    for arc in range(len(sources) - 1, -1, -1):
        if not is_exact[sources[arc]]:
            frames[sources[arc]] = min(frames[sources[arc]], frames[targets[arc]])
