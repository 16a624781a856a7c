"""From the words of a best path to tiers of intervals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from featlex.acoustic.gmm.kernels import Scores
from featlex.arrays import Floats
from featlex.config import MAX_BEAM
from featlex.features.recordings import Sound
from featlex.formats.textgrid import Interval
from featlex.graphs.transcripts import Compiler, Transcript, WordModels
from featlex.graphs.word_hmms import word_model
from featlex.hmm.bundles import Bundles, bundle_topology
from featlex.lexicon.entries import GARBAGE_PHONE
from featlex.model.storage import Model
from featlex.phonology.bundles import OPEN, TIERS, UNKNOWN, Bundle
from featlex.phonology.networks import Network, build_network
from featlex.phonology.prosody import Word, mark_prosody
from featlex.search.engine import Engine
from featlex.search.graph import NONE

NAMES = ("words", "syllables", "phones", *TIERS)

_UNHEARD = -5.0
"""The log weight of a bundle that training never met. It sounds like its neighbours, so no sound is evidence for it."""


class Step(NamedTuple):
    """A bundle of a word's phone number `phone`, from frame `start` up to `end`."""

    phone: int
    bundle: Bundle
    start: int
    end: int


class Said(NamedTuple):
    """A token from frame `start` up to `end`. A noise has no `word` and no `steps`."""

    token: str
    word: Word | None
    start: int
    end: int
    steps: Sequence[Step] = ()


def steps_of(model: Model, word: Word, way: Sequence[int], bounds: Sequence[int]) -> list[Step]:
    """`way` is the states of the word's network or, in a model of phones, its phones, which keep their own values."""
    if isinstance(model.system, Bundles):
        states = model.system.network(word).states
        return [Step(states[n].segment, states[n].bundle, *span) for n, span in zip(way, pairwise(bounds), strict=True)]
    steps = []
    for place, (segment, span) in enumerate(
        zip(mark_prosody([word], model.language.table), pairwise(bounds), strict=True)
    ):
        cuts = np.linspace(*span, len(segment.phone.phases) + 1).round().astype(int).tolist()
        steps += [Step(place, phase, *each) for phase, each in zip(segment.phone.phases, pairwise(cuts), strict=True)]
    return steps


def across_words(model: Model, said: Sequence[Said], frames: Floats, scale: float, engine: Engine) -> list[Said]:
    """Align each run of words again with its own network, in which features spread from word to word."""
    runs: list[list[Said]] = []
    for each in said:
        if not (runs and each.word and runs[-1][-1].word and runs[-1][-1].end == each.start):
            runs.append([])
        runs[-1].append(each)
    networks = {
        number: build_network([each.word for each in run if each.word], model.language, model.units.complexity)
        for number, run in enumerate(runs)
        if run[0].word
    }
    topologies = {number: bundle_topology(network) for number, network in networks.items()}
    if not (names := list(dict.fromkeys(name for each in topologies.values() for name in each.states))):
        return list(said)
    covering = model.covering(names)
    places = {name: place for place, name in enumerate(names)}
    for number, network in networks.items():
        # Each state has a mixture of its own, so that the path names it.
        own = covering.keeping(np.array([places[name] for name in topologies[number].states]))
        runs[number] = _realigned(runs[number], network, own, frames, scale, engine)
    return [each for run in runs for each in run]


def _realigned(
    run: list[Said], network: Network, model: Model, frames: Floats, scale: float, engine: Engine
) -> list[Said]:
    hmm = word_model(bundle_topology(network), range(len(model.states)), model.units.skip_probability)
    unheard = (hmm.targets != NONE) & (model.occupancies[hmm.targets] == 0)
    hmm = hmm._replace(weights=hmm.weights + _UNHEARD * unheard)
    graph = Compiler(WordModels.of([[hmm]], hmm), None).graph(Transcript(np.zeros(1, np.int64), 0.0))
    scores = Scores(model.mixtures.gaussians, frames[run[0].start : run[-1].end], scale)
    if (path := engine.best_paths([graph.weighted(model.loops, scale)], [scores], MAX_BEAM)[0]) is None:
        return run
    bounds = (run[0].start + np.flatnonzero(np.append(path.enters, True))).tolist()
    passed = zip((network.states[n] for n in path.pdfs[path.enters]), pairwise(bounds), strict=True)
    found = []
    for place, group in groupby(passed, lambda pair: network.segments[pair[0].segment].word):
        states = list(group)
        steps = [Step(state.segment - states[0][0].segment, state.bundle, *span) for state, span in states]
        found.append(run[place]._replace(start=steps[0].start, end=steps[-1].end, steps=steps))
    return found


def tiers_of(said: Sequence[Said], sound: Sound) -> dict[str, list[Interval]]:
    """Pauses and underspecified stretches have no interval."""
    tiers: dict[str, list[Interval]] = {name: [] for name in NAMES}
    for name, start, end, label in (each for token in said for each in _spans(token)):
        tier = tiers[name]
        interval = Interval(sound.time(start), sound.time(end), label)
        if name in TIERS and tier and (tier[-1].end, tier[-1].label) == (interval.start, label):
            tier[-1] = tier[-1]._replace(end=interval.end)
        elif start < end:
            tier.append(interval)
    return tiers


def _spans(said: Said) -> Iterator[tuple[str, int, int, str]]:
    yield "words", said.start, said.end, said.token
    if said.word is None:
        yield "phones", said.start, said.end, GARBAGE_PHONE
        return
    parse = said.word.parse
    starts = {step.phone: step.start for step in reversed(said.steps)}
    bounds = [*sorted(starts.values()), said.end]
    for span, label in zip(parse.syllables, str(parse).split(" . "), strict=True):
        yield "syllables", bounds[span.start], bounds[span.stop], label
    for symbol, (start, end) in zip(parse.pronunciation.symbols, pairwise(bounds), strict=True):
        yield "phones", start, end, symbol
    for step in said.steps:
        for tier in TIERS:
            if values := [str(each) for each in step.bundle.values(tier) if each.name not in (UNKNOWN, OPEN)]:
                yield tier, step.start, step.end, "&".join(values)
