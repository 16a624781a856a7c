"""The graph of one transcript: its words' variants in order, with optional silence around each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from featlex.search.graph import NONE, Graph, WordModel


def transcript_graph(words: Sequence[Sequence[WordModel]], silence: WordModel, silence_probability: float) -> Graph:
    """A graph in which every arc takes a frame. State 0 is the start, and each other one is an HMM state."""
    pause, no_pause = math.log(silence_probability), math.log1p(-silence_probability)
    pdfs = [NONE]
    arcs: list[tuple[int, int, float]] = []

    def append(model: WordModel, exits: list[tuple[int, float]], cost: float) -> list[tuple[int, float]]:
        base, leaving = len(pdfs), []
        pdfs.extend(model.pdfs.tolist())
        for source, target, weight in zip(*(column.tolist() for column in model[1:]), strict=True):
            if source == NONE:
                arcs.extend((state, base + target, earlier + cost + weight) for state, earlier in exits)
            elif target == NONE:
                leaving.append((base + source, weight))
            else:
                arcs.append((base + source, base + target, weight))
        return leaving

    def optional_silence(exits: list[tuple[int, float]]) -> list[tuple[int, float]]:
        return [(state, weight + no_pause) for state, weight in exits] + append(silence, exits, pause)

    exits = optional_silence([(0, 0.0)])
    for variants in words:
        exits = optional_silence([leaving for model in variants for leaving in append(model, exits, 0.0)])
    arcs.extend((state, state, 0.0) for state in range(1, len(pdfs)))
    finals = np.full(len(pdfs), -np.inf)
    for state, weight in exits:
        finals[state] = weight
    sources, targets, weights = (np.array(column) for column in zip(*arcs, strict=True))
    return Graph.sorted(sources, targets, np.array(pdfs)[targets], np.full(len(arcs), NONE), weights, finals)
