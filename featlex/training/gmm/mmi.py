"""Boosted MMI on lattices, after Povey and others, "Boosted MMI for Model and Feature-Space Discriminative Training".

The denominator lattices, and the alignment that boosts them, are made once, by the maximum-likelihood model. A lattice
is a graph like a transcript's, so either engine's forward-backward gives the occupancies of both.
"""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from featlex.acoustic.gmm.kernels import Gaussians, GaussianScores
from featlex.arrays import Floats, Ints
from featlex.config import Refinements
from featlex.files.scratch import load_rows, new_folder, save_rows
from featlex.formats.arpa import END, Arpa
from featlex.graphs.builders import hclg_builder
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.phones import phone_of
from featlex.hmm.states import StateMap
from featlex.hmm.topology import GARBAGE
from featlex.jobs.shards import batches
from featlex.lexicon import Lexicon
from featlex.lm.ngrams import estimate_ngrams
from featlex.model.gmm import Gmm
from featlex.search.engine import MIN_OCCUPANCY, Engine, Occupancies, Trellis
from featlex.search.graph import NONE, Graph
from featlex.search.lattices import framed
from featlex.training.gmm.estimation import discriminate
from featlex.training.gmm.passes import Passes
from featlex.training.gmm.shard_jobs import NO_POSTERIORS, Shard, frame_pdfs, load_graphs

log = logging.getLogger(__name__)

_MAX_ACTIVE = 3000
_OCCUPANCY_BEAM = 20.0
_LEAST_SHARED = 0.5
"""So much of a frame's occupancy under the transcript must be in states that the lattice has there."""
_PAUSE = -1
_GARBAGE = -2

_Row = tuple[Ints, Ints, Ints, Floats, Floats]
_NO_LATTICE: _Row = (np.zeros(0, np.int32),) * 3 + (np.zeros(0, np.float32),) * 2


def denominator_graphs(
    hmms: HmmSet, lexicon: Lexicon | None, texts: Collection[Sequence[str]], settings: Refinements
) -> Iterator[tuple[Graph, float]]:
    """What the training speech might be taken for, each with its acoustic scale: its words under a unigram, which is
    weak enough to be wrong, and its phones under a bigram. Without a lexicon, `texts` are phones."""
    wanted = settings.mmi_rivals if hmms.system.has_phones else "words"
    if lexicon is not None:
        counts = Counter(word for text in texts for word in text if lexicon.is_speech(word))
        phones = {word: lexicon.lookup(word)[0].parse.pronunciation.symbols for word in counts}
        counts[END] = len(texts)
        texts = [[phone for word in text for phone in phones.get(word, ())] for text in texts]
        if wanted != "phones":
            yield _hclg(hmms, lexicon, _unigram(counts)), settings.mmi_word_scale
    if lexicon is None or wanted != "words":
        yield _hclg(hmms, None, estimate_ngrams(texts)), settings.mmi_phone_scale


def _unigram(counts: Counter[str]) -> Arpa:
    total = counts.total()
    return Arpa({(word,): (math.log10(count / total), 0) for word, count in counts.items()})


def _hclg(hmms: HmmSet, lexicon: Lexicon | None, lm: Arpa) -> Graph:
    builder = hclg_builder(hmms, lexicon)
    graph = builder.hclg(lm, lm.words)
    assert graph and builder.states == hmms.state_names
    return graph


def train_mmi(
    model: Gmm, graphs: Iterable[tuple[Graph, float]], passes: Passes, settings: Refinements, floor: Floats
) -> Gmm:
    """`passes` holds the best paths of the transcripts. The statistics of all `graphs` are added."""
    mixtures = model.acoustic.mixtures
    loops = model.hmms.loops
    phones = _phone_numbers(model.states)
    sets = []
    for graph, scale in graphs:
        folder = new_folder(passes.graphs.parent)
        lattices = _Lattices(folder, passes.alignments, passes.graphs, phones, scale, settings, passes.engine)
        arcs = sum(passes.map(partial(lattices.make, mixtures.gaussians, graph.weighted(loops, scale)), "lattices"))
        log.info("lattices of %.0f arcs a frame", arcs / passes.frames)
        sets.append(lattices)
    for number in range(1, settings.mmi_iterations + 1):
        moments = np.zeros((2, *mixtures.gaussians.coefficients.shape))
        for lattices in sets:
            for part in passes.map(partial(lattices.moments, mixtures.gaussians, loops), f"MMI {number}"):
                moments += part
        numerator, denominator = moments
        wrong_share = denominator[:, 0].sum() / passes.frames / len(sets)
        log.info("MMI %d: wrong states take %.1f%% of the frames", number, 100 * wrong_share)
        mixtures = discriminate(mixtures, numerator, denominator, settings.mmi_smoothing, floor)
    return replace(model, acoustic=replace(model.acoustic, mixtures=mixtures))


def _phone_numbers(states: StateMap) -> Ints:
    """A number for each pdf, which is the same for the states of one phone."""
    _, numbers = np.unique([phone_of(name) for name in states.names], return_inverse=True)
    numbers[~states.speech] = _PAUSE
    numbers[np.isin(states.names, GARBAGE.states)] = _GARBAGE
    return numbers


@dataclass(frozen=True)
class _Lattices:
    folder: Path
    alignments: Path
    graphs: Path
    phones: Ints
    """Each pdf's."""
    scale: float
    settings: Refinements
    engine: Engine

    def make(self, gaussians: Gaussians, graph: Graph, shard: Shard) -> int:
        """Returns the number of arcs."""
        features = shard.features
        settings = self.settings
        frames = features.split(features.stack())
        references = features.split(self._references(shard))
        rows: dict[str, _Row] = {}
        for keys in batches(features.lengths, self.engine.batch_frames):
            scores = [GaussianScores(gaussians, frames[key], self.scale) for key in keys]
            found = self.engine.trellises(graph, scores, settings.mmi_beam, _MAX_ACTIVE, settings.mmi_lattice_beam)
            for key, trellis in zip(keys, found, strict=True):
                rows[key] = self._boosted(trellis, graph, references[key]) if trellis else _NO_LATTICE
        save_rows(self.folder / shard.name, [rows[key] for key in features.lengths])
        return sum(len(row[0]) for row in rows.values())

    def moments(self, gaussians: Gaussians, loops: Floats, shard: Shard) -> Floats:
        """The moments of the numerator and of the denominator, less what they have in common."""
        features = shard.features
        stack = features.stack()
        frames = features.split(stack)
        firsts = shard.firsts
        rows = zip(features.lengths, load_rows(self.folder / shard.name), strict=True)
        lattices = {key: Graph.of_frames(*row) for key, row in rows if len(row[0])}
        transcripts = load_graphs(self.graphs, shard)
        parts = [NO_POSTERIORS]
        for keys in batches({key: features.lengths[key] for key in lattices}, self.engine.batch_frames):
            scores = [GaussianScores(gaussians, frames[key], self.scale) for key in keys]
            weighted = [transcripts[key].weighted(loops, self.scale) for key in keys]
            numerators = self.engine.occupancies(weighted, scores, _OCCUPANCY_BEAM)
            denominators = self.engine.occupancies([lattices[key] for key in keys], scores, _OCCUPANCY_BEAM)
            for key, numerator, denominator in zip(keys, numerators, denominators, strict=True):
                if numerator and denominator:
                    times, pdfs, weights = _difference(numerator, denominator, len(loops))
                    parts.append((times + np.int32(firsts[key]), pdfs, weights))
        times, pdfs, weights = (np.concatenate(column) for column in zip(*parts, strict=True))
        counted = self._references(shard)[times] != NONE
        sides = counted & (weights > MIN_OCCUPANCY), counted & (-weights > MIN_OCCUPANCY)
        return np.array([gaussians.moments(stack, times[side], pdfs[side], np.abs(weights[side])) for side in sides])

    def _references(self, shard: Shard) -> Ints:
        """Each frame's pdf, or NONE where it did not align or is in an unknown word, which no lattice can have."""
        pdfs = frame_pdfs(self.alignments, shard)
        return np.where(self.phones[pdfs] == _GARBAGE, NONE, pdfs)

    def _boosted(self, trellis: Trellis, graph: Graph, reference: Ints) -> _Row:
        """The lattice, with a higher weight for each frame that it spends in a wrong phone."""
        lattice, times = framed(trellis, graph)
        phones = self.phones[lattice.pdfs]
        wrong = (phones != self.phones[reference[times]]) & (phones != _PAUSE)
        weights = lattice.weights + np.float32(self.settings.mmi_boost) * wrong
        return lattice.sources, lattice.targets, lattice.pdfs, weights, lattice.finals


def _difference(numerator: Occupancies, denominator: Occupancies, states: int) -> tuple[Ints, Ints, Floats]:
    """A frame where the lattice has lost the transcript is left out: no change of the model could ever settle it."""
    codes = np.concatenate([each.frames.astype(np.int64) * states + each.pdfs for each in (numerator, denominator)])
    cells, places, counts = np.unique(codes, return_inverse=True, return_counts=True)
    weights = np.bincount(places, np.concatenate([numerator.weights, -denominator.weights]))
    frames, pdfs = np.divmod(cells, states)
    numerator_weights = np.bincount(places[: len(numerator.weights)], numerator.weights, len(cells))
    shared = np.bincount(frames, (counts > 1) * numerator_weights)
    kept = shared[frames] >= _LEAST_SHARED
    return frames[kept].astype(np.int32), pdfs[kept].astype(np.int32), weights[kept].astype(np.float32)
