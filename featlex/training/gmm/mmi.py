"""Boosted MMI on lattices, after Povey and others, "Boosted MMI for Model and Feature-Space Discriminative Training".

The lattices, and the alignment that boosts them, are made once, by the maximum-likelihood model. A lattice is a graph
like a transcript's, so either engine's forward-backward gives the occupancies of both.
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

from featlex.acoustic.gmm.kernels import Gaussians, Scores
from featlex.arrays import Floats, Ints
from featlex.config import Refinements
from featlex.formats.arpa import END, Arpa
from featlex.formats.scratch import load_rows, new_folder, save_rows
from featlex.graphs.word_hmms import vocabulary_of
from featlex.hmm.phones import Phones, phone_of
from featlex.hmm.topology import GARBAGE, NON_SPEECH
from featlex.jobs.executors import batches
from featlex.lexicon import Lexicon
from featlex.lm.bigram import estimate_bigram
from featlex.model.storage import Model
from featlex.search.engine import MIN_OCCUPANCY, Engine, Occupancies
from featlex.search.graph import NONE, Graph
from featlex.search.lattices import framed
from featlex.training.gmm.estimation import discriminate
from featlex.training.gmm.passes import Passes
from featlex.training.gmm.shard_jobs import Shard, load_alignment, load_graphs

log = logging.getLogger(__name__)

_MAX_ACTIVE = 3000
_OCCUPANCY_BEAM = 20.0
_LEAST_SHARED = 0.5
"""Of a frame's occupancy under the transcript, so much must be in states that the lattice has there."""
_PAUSE = -1
_GARBAGE = -2


def rival_graphs(
    model: Model, lexicon: Lexicon | None, texts: Collection[Sequence[str]], settings: Refinements
) -> Iterator[tuple[Graph, float]]:
    """What the training speech might be taken for, each with its acoustic scale: its words under a unigram, which is
    weak enough to be wrong, and its phones under a bigram. Without a lexicon, `texts` are phones."""
    has_phones = isinstance(model.system, Phones)
    numbers = {state: n for n, state in enumerate(model.states)}

    def graph(lm: Arpa, words: Lexicon | None) -> Graph:
        found = (vocabulary := vocabulary_of(model, words)).recognition(lm, lm.words)
        assert found
        return replace(found, pdfs=np.array([*map(numbers.__getitem__, vocabulary.states), NONE], np.int32)[found.pdfs])

    if lexicon is not None:
        counts = Counter(word for text in texts for word in text if lexicon.is_speech(word))
        said = {word: lexicon.lookup(word)[0].parse.pronunciation.symbols for word in counts}
        texts, counts[END] = [[phone for word in text for phone in said.get(word, ())] for text in texts], len(texts)
        if settings.mmi_rivals != "phones" or not has_phones:
            total = counts.total()
            unigrams: dict[tuple[str, ...], tuple[float, float]] = {
                (w,): (math.log10(n / total), 0) for w, n in counts.items()
            }
            yield graph(Arpa(unigrams), lexicon), settings.mmi_word_scale
    if lexicon is None or (has_phones and settings.mmi_rivals != "words"):
        yield graph(estimate_bigram(texts), None), settings.mmi_phone_scale


def train_discriminatively(
    model: Model, graphs: Iterable[tuple[Graph, float]], passes: Passes, settings: Refinements, floor: Floats
) -> Model:
    """`passes` holds the best paths of the transcripts. The statistics of all `graphs` are added."""
    names = np.unique([phone_of(state) for state in model.states], return_inverse=True)[1]
    names[np.isin(model.states, list(NON_SPEECH))] = _PAUSE
    names[np.isin(model.states, GARBAGE.states)] = _GARBAGE
    sets = []
    for graph, scale in graphs:
        folders = new_folder(passes.graphs.parent), passes.alignments, passes.graphs
        sets.append(_Lattices(*folders, names, scale, settings, passes.engine))
        work = partial(sets[-1].make, model.mixtures.gaussians, graph.weighted(model.loops, scale))
        log.info("lattices of %.0f arcs a frame", sum(passes.map(work, "lattices")) / passes.frames)
    for number in range(1, settings.mmi_iterations + 1):
        moments = np.zeros((2, *model.mixtures.gaussians.coefficients.shape))
        for each in sets:
            for part in passes.map(partial(each.moments, model.mixtures.gaussians, model.loops), f"MMI {number}"):
                moments += part
        right, wrong = moments
        log.info(
            "MMI %d: rivals take %.1f%% of the frames", number, 100 * wrong[:, 0].sum() / passes.frames / len(sets)
        )
        model = replace(model, mixtures=discriminate(model.mixtures, right, wrong, settings.mmi_smoothing, floor))
    return model


@dataclass(frozen=True)
class _Lattices:
    folder: Path
    alignments: Path
    graphs: Path
    phones: Ints
    """Each state's."""
    scale: float
    settings: Refinements
    engine: Engine

    def _references(self, shard: Shard) -> Ints:
        """Each frame's state, or NONE where it did not align or is in an unknown word, which no lattice can have."""
        frames, states, _ = load_alignment(self.alignments, shard)
        references = np.full(shard.features.bounds[-1], NONE, np.int32)
        references[frames] = np.where(self.phones[states] == _GARBAGE, NONE, states)
        return references

    def make(self, gaussians: Gaussians, graph: Graph, shard: Shard) -> int:
        """Returns the number of arcs. An utterance without a lattice has none."""
        features = shard.features
        settings = self.settings
        rows = dict[str, tuple[Ints, Ints, Ints, Floats, Floats]]()
        frames = features.split(features.stack())
        references = features.split(self._references(shard))
        for keys in batches(features.lengths, self.engine.batch_frames):
            scores = [Scores(gaussians, frames[key], self.scale) for key in keys]
            found = self.engine.trellises(graph, scores, settings.mmi_beam, _MAX_ACTIVE, settings.mmi_lattice_beam)
            for key, trellis in zip(keys, found, strict=True):
                if trellis is None:
                    rows[key] = (np.zeros(0, np.int32),) * 3 + (np.zeros(0, np.float32),) * 2
                    continue
                lattice, times = framed(trellis, graph)
                phones = self.phones[lattice.pdfs]
                wrong = (phones != self.phones[references[key][times]]) & (phones != _PAUSE)
                weights = lattice.weights + np.float32(settings.mmi_boost) * wrong
                rows[key] = lattice.sources, lattice.targets, lattice.pdfs, weights, lattice.finals
        save_rows(self.folder / shard.name, [rows[key] for key in features.lengths])
        return sum(len(row[0]) for row in rows.values())

    def moments(self, gaussians: Gaussians, loops: Floats, shard: Shard) -> Floats:
        """Of the transcripts and of their rivals, less what they have in common."""
        features = shard.features
        scale = self.scale
        stack = features.stack()
        firsts = dict(zip(features.lengths, features.bounds.tolist(), strict=False))
        rows = zip(features.lengths, load_rows(self.folder / shard.name), strict=True)
        lattices = {key: Graph.of_frames(*row) for key, row in rows if len(row[0])}
        frames = features.split(stack)
        transcripts = load_graphs(self.graphs, shard)
        speech = self._references(shard) != NONE
        parts: list[tuple[Ints, Ints, Floats]] = [
            (np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))
        ]
        for keys in batches({key: features.lengths[key] for key in lattices}, self.engine.batch_frames):
            scores = [Scores(gaussians, frames[key], scale) for key in keys]
            rights = self.engine.occupancies(
                [transcripts[k].weighted(loops, scale) for k in keys], scores, _OCCUPANCY_BEAM
            )
            wrongs = self.engine.occupancies([lattices[key] for key in keys], scores, _OCCUPANCY_BEAM)
            for key, right, wrong in zip(keys, rights, wrongs, strict=True):
                if right and wrong:
                    times, pdfs, weights = _difference(right, wrong, len(loops))
                    parts.append((times + np.int32(firsts[key]), pdfs, weights))
        times, pdfs, weights = (np.concatenate(column) for column in zip(*parts, strict=True))
        sides = (speech[times] & (sign * weights > MIN_OCCUPANCY) for sign in (1, -1))
        return np.array([gaussians.moments(stack, times[own], pdfs[own], np.abs(weights[own])) for own in sides])


def _difference(right: Occupancies, wrong: Occupancies, states: int) -> tuple[Ints, Ints, Floats]:
    """A frame where the lattice has lost the transcript is left out: no change of the model could ever settle it."""
    codes = np.concatenate([each.frames.astype(np.int64) * states + each.pdfs for each in (right, wrong)])
    cells, places, counts = np.unique(codes, return_inverse=True, return_counts=True)
    weights = np.bincount(places, np.concatenate([right.weights, -wrong.weights]))
    frames, pdfs = np.divmod(cells, states)
    shared = np.bincount(frames, (counts > 1) * np.bincount(places[: len(right.weights)], right.weights, len(cells)))
    kept = shared[frames] >= _LEAST_SHARED
    return frames[kept].astype(np.int32), pdfs[kept].astype(np.int32), weights[kept].astype(np.float32)
