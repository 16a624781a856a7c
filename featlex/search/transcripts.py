"""The graph of one transcript: its words' variants in order, with optional silence around each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from featlex.search.contexts import Contexts, in_context
from featlex.search.epsilons import without_frameless
from featlex.search.fsts import Acceptor
from featlex.search.graph import NONE, Graph, WordModel


def transcript_graph(
    words: Sequence[Sequence[WordModel]],
    silence: WordModel,
    silence_probability: float,
    contexts: Contexts | None = None,
) -> Graph:
    """A graph in which every arc takes a frame, and all arcs into a state have one pdf.

    With `contexts`, the models' states are units that it expands.
    """
    acceptor = _acceptor(words, silence, silence_probability)
    if contexts is not None:
        acceptor = in_context(acceptor, contexts, 1)
    sources, targets, labels, weights, finals = acceptor
    graph = Graph.sorted(sources, targets, labels - 1, np.full(len(labels), NONE), weights, finals)
    return (graph if contexts is None else without_frameless(graph)).with_self_loops()


def _acceptor(words: Sequence[Sequence[WordModel]], silence: WordModel, silence_probability: float) -> Acceptor:
    """Its labels are the pdfs, counted from 1."""
    no_pause = math.log1p(-silence_probability)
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
        paused = append(silence, exits, math.log(silence_probability)) if silence_probability else []
        return [(state, weight + no_pause) for state, weight in exits] + paused

    exits = optional_silence([(0, 0.0)])
    for variants in words:
        exits = optional_silence([leaving for model in variants for leaving in append(model, exits, 0.0)])
    finals = np.full(len(pdfs), -np.inf)
    for state, weight in exits:
        finals[state] = weight
    sources, targets, weights = (np.array(column) for column in zip(*arcs, strict=True))
    return Acceptor(sources, targets, np.array(pdfs)[targets] + 1, weights, finals)
