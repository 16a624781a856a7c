"""A second alignment of each run of words with its own network, in which features spread from word to word."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from featlex.acoustic.interface import Scores
from featlex.arrays import Floats, Ints
from featlex.config import MAX_BEAM
from featlex.features.archive import Utterance
from featlex.graphs.spans import BundleSpan, WordSpan
from featlex.graphs.transcripts import Compiler, Transcript, WordModels
from featlex.graphs.word_hmms import word_model
from featlex.hmm.bundles import bundle_topology
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.topology import Topology
from featlex.inference.scores import Adaptations, scores_of
from featlex.model import Model
from featlex.phonology.networks import Network, build_network
from featlex.search.engine import BestPath, Engine
from featlex.search.graph import NONE, Graph

_UNSEEN = -5.0
"""The log weight of a bundle that training never met. It sounds like its neighbours, so no sound is evidence for it."""


def across_words(
    model: Model,
    words: Sequence[WordSpan],
    utterance: Utterance,
    adaptations: Adaptations,
    scale: float,
    engine: Engine,
) -> list[WordSpan]:
    """`model` must be one whose states are bundles."""
    runs = runs_of(words)
    networks = {
        number: build_network([each.word for each in run if each.word], model.language, model.hmms.units.complexity)
        for number, run in enumerate(runs)
        if run[0].word
    }
    topologies = {number: bundle_topology(network) for number, network in networks.items()}
    names = list(dict.fromkeys(name for topology in topologies.values() for name in topology.states))
    if not names:
        return list(words)
    model = model.covering(names)
    scores = scores_of(model.acoustic, utterance, scale, adaptations)
    for number, topology in topologies.items():
        run = runs[number]
        pdfs = np.array([model.states.pdfs[name] for name in topology.states])
        path = _best_path(topology, pdfs, model.hmms, scores.between(run[0].start, run[-1].end), scale, engine)
        if path:
            runs[number] = retimed(run, networks[number], path)
    return [each for run in runs for each in run]


def runs_of(words: Sequence[WordSpan]) -> list[list[WordSpan]]:
    """Words with no pause or noise between them."""
    runs: list[list[WordSpan]] = []
    for each in words:
        previous = runs[-1][-1] if runs else None
        if not (previous and previous.word and each.word and previous.end == each.start):
            runs.append([])
        runs[-1].append(each)
    return runs


def _best_path(
    topology: Topology, pdfs: Ints, hmms: HmmSet, scores: Scores, scale: float, engine: Engine
) -> BestPath | None:
    """The path's pdfs are the topology's own states, of which several may have the same one of the model's `pdfs`."""
    graph = bundle_graph(topology, hmms.units.skip_probability, _UNSEEN * (hmms.occupancies[pdfs] == 0))
    return engine.best_paths([graph.weighted(hmms.loops[pdfs], scale)], [scores.renumbered(pdfs)], MAX_BEAM)[0]


def bundle_graph(topology: Topology, skip: float, entries: Floats | None = None) -> Graph:
    """The graph's pdfs are the topology's own states. `entries` has the log weight of entering each."""
    hmm = word_model(topology, range(len(topology.states)), skip)
    if entries is not None:
        hmm = hmm._replace(weights=hmm.weights + entries[hmm.targets] * (hmm.targets != NONE))
    return Compiler(WordModels.of([[hmm]], hmm), None).graph(Transcript(np.zeros(1, np.int64), 0.0))


def retimed(run: Sequence[WordSpan], network: Network, path: BestPath) -> list[WordSpan]:
    """The words as a path through their network's `bundle_graph` places them."""
    bounds = (run[0].start + np.flatnonzero(np.append(path.enters, True))).tolist()
    states = [network.states[number] for number in path.pdfs[path.enters]]
    passed = zip(states, pairwise(bounds), strict=True)
    words = []
    for place, group in groupby(passed, lambda pair: network.segments[pair[0].segment].word):
        own = list(group)
        first_segment = own[0][0].segment
        bundles = [BundleSpan(state.segment - first_segment, state.bundle, *span) for state, span in own]
        words.append(run[place]._replace(start=bundles[0].start, end=bundles[-1].end, bundles=bundles))
    return words
