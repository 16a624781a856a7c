"""The graph of one transcript: its tokens' variants in order, with optional silence around each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from featlex.arrays import Floats, Ints, offsets_of
from featlex.compiled import columns, double, kernel_unless_small, wide
from featlex.graphs.contexts import Contexts, in_context
from featlex.graphs.fsts import Acceptor
from featlex.search.graph import NONE, Graph, WordModel


class Transcript(NamedTuple):
    tokens: Ints
    silence_probability: float


class WordModels(NamedTuple):
    """The models of numbered tokens, end to end. Token t has models `variants[t]` up to `variants[t + 1]`, and
    `states` and `arcs` delimit each model's part of `joined`. Model 0 is silence."""

    variants: Ints
    states: Ints
    arcs: Ints
    joined: WordModel

    @classmethod
    def of(cls, tokens: Sequence[Sequence[WordModel]], silence: WordModel) -> WordModels:
        models = [silence, *(model for variants in tokens for model in variants)]
        return cls(
            1 + offsets_of(np.array([len(variants) for variants in tokens], np.int64)),
            offsets_of(np.array([len(model.pdfs) for model in models])),
            offsets_of(np.array([len(model.weights) for model in models])),
            WordModel(*map(np.concatenate, zip(*models, strict=True))),
        )


class Compiles(Protocol):
    def graph(self, transcript: Transcript) -> Graph: ...


class Compiler(NamedTuple):
    """With `contexts`, the models' states are units that it expands."""

    models: WordModels
    contexts: Contexts | None

    def graph(self, transcript: Transcript) -> Graph:
        """Every arc takes a frame, and all arcs into a state have one pdf."""
        acceptor = Acceptor(*_acceptor(self.models, *transcript))
        if self.contexts is not None:
            acceptor = in_context(acceptor, self.contexts, 1)
        return looping_graph(acceptor)


def looping_graph(acceptor: Acceptor) -> Graph:
    """From an acceptor of pdfs, counted from 1."""
    ordered, offsets = acceptor.by_source()
    return Graph.of_frames(*_with_self_loops(offsets, *ordered[1:]))


@kernel_unless_small(lambda _, tokens, __: 1e-4 * len(tokens))
def _acceptor(models: WordModels, tokens: Ints, pause: float) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """Its labels are the pdfs, counted from 1."""
    pdfs, sources, targets, weights = models.joined
    # `exits` are the states that the next model may follow, and the weights of leaving them.
    arcs = [(0, 0, 0, 0.0)][:0]
    exits = [(0, 0.0)]
    count = 1
    for step in range(2 * len(tokens) + 1):
        if step % 2:
            token = tokens[step // 2]
            first = models.variants[token]
            end = models.variants[token + 1]
            cost = 0.0
            leaving = exits[:0]
        else:
            first = 0
            end = wide(pause > 0)
            cost = np.log(pause)
            leaving = [(state, weight + np.log1p(-pause)) for state, weight in exits]
        for model in range(first, end):
            for arc in range(models.arcs[model], models.arcs[model + 1]):
                source = count + sources[arc]
                target = count + targets[arc]
                weight = double(weights[arc])
                label = pdfs[models.states[model] + max(targets[arc], 0)] + 1
                if sources[arc] == NONE:
                    for state, earlier in exits:
                        arcs.append((state, target, label, earlier + cost + weight))
                elif targets[arc] == NONE:
                    leaving.append((source, weight))
                else:
                    arcs.append((source, target, label, weight))
            count += models.states[model + 1] - models.states[model]
        exits = leaving
    finals = np.full(count, -np.inf, np.float32)
    for state, weight in exits:
        finals[state] = weight
    return (*columns(arcs, np.float32), finals)


@kernel_unless_small(lambda offsets, *_: 1e-5 * offsets[-1])
def _with_self_loops(
    offsets: Ints, targets: Ints, labels: Ints, weights: Floats, finals: Floats
) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """A state for each node and pdf that enters it, with the runs of epsilons multiplied out. No two of those may
    join the same nodes."""
    # A state is its node, its pdf, and the state made before it for the same node.
    states = [(0, NONE, NONE)]
    latest = np.full(len(finals), NONE)
    arcs = [(0, 0, 0, 0.0)][:0]
    endings = [0.0][:0]
    runs = [(0, 0.0)][:0]
    while len(endings) < len(states):
        state = len(endings)
        ending = -np.inf
        if state:
            arcs.append((state, state, states[state][1], 0.0))
        runs.append((states[state][0], 0.0))
        while runs:
            node, earlier = runs.pop()
            ending = max(ending, earlier + finals[node])
            for arc in range(offsets[node], offsets[node + 1]):
                reached = wide(targets[arc])
                pdf = wide(labels[arc] - 1)
                weight = earlier + weights[arc]
                if pdf == NONE:
                    runs.append((reached, weight))
                    continue
                target = latest[reached]
                while target != NONE and states[target][1] != pdf:
                    target = states[target][2]
                if target == NONE:
                    states.append((reached, pdf, latest[reached]))
                    target = latest[reached] = len(states) - 1
                arcs.append((state, target, pdf, weight))
        endings.append(ending)
    return (*columns(arcs, np.float32), np.array(endings, np.float32))
