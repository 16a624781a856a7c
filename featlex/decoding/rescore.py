"""Reordering N-best lists by how well a trained system aligns each hypothesis."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.acoustic.gmm.kernels import Scores
from featlex.acoustic.transforms import RowStatistics
from featlex.arrays import Floats, Ints
from featlex.config import Training
from featlex.decoding.adaptation import Adapter, Heard, seen_by, speech_states
from featlex.decoding.nbest import Candidate, write_nbest
from featlex.decoding.tuning import search_grid
from featlex.errors import FeatlexError, some
from featlex.features.archive import Features
from featlex.formats.kaldi.data import PHONES, read_words
from featlex.formats.kaldi.tables import write_table
from featlex.formats.records import DECODING, write_record
from featlex.graphs.transcripts import Compiles, Transcript
from featlex.graphs.word_hmms import transcriber_of
from featlex.hmm.imported import Dictionary
from featlex.jobs.executors import Executor
from featlex.lexicon import Lexicon
from featlex.model.storage import Model
from featlex.scoring.counts import Counts, count_errors
from featlex.scoring.protocols import Protocol
from featlex.search.engine import BestPath, Engine
from featlex.search.lattices import Weights
from featlex.training.transcripts import PAUSE_TOKEN, phone_symbol, require_phones

log = logging.getLogger(__name__)

TOPS = 1, 5, 10, 15
"""The paper's."""

_SEARCH = Training()
_SHARES = np.linspace(0, 1, 11).round(1).tolist()
_ADAPTATION_PASSES = 2
_UNALIGNED = 1e4
"""How far below the worst of its list a hypothesis is put that does not align."""

_Lists = Mapping[str, Sequence[Candidate]]


class Blend(NamedTuple):
    """`first_pass` is the share of the acoustic score that stays as it was."""

    lm_weight: float
    word_penalty: float
    first_pass: float

    def scores(self, table: Floats) -> Floats:
        """From rows of graph score, length, and old and new acoustic score."""
        weights = self.lm_weight, -self.lm_weight * self.word_penalty, self.first_pass, 1 - self.first_pass
        return np.asarray(table @ np.array(weights))


@dataclass(frozen=True)
class _Scorer:
    model: Model
    compiler: Compiles
    engine: Engine

    def paths(self, frames: Floats, transcripts: Sequence[Transcript]) -> list[BestPath | None]:
        scale = _SEARCH.acoustic_scale
        found = list[BestPath | None]([None] * len(transcripts))
        graphs = [self.compiler.graph(each).weighted(self.model.loops, scale) for each in transcripts]
        scores = Scores(self.model.mixtures.gaussians, frames, scale)
        size = max(self.engine.batch_frames // len(frames), 1)
        for beam in (_SEARCH.beam, _SEARCH.retry_beam):
            pending = [n for n, path in enumerate(found) if path is None]
            for batch in (pending[start : start + size] for start in range(0, len(pending), size)):
                paths = self.engine.best_paths([graphs[n] for n in batch], [scores] * len(batch), beam)
                for n, path in zip(batch, paths, strict=True):
                    found[n] = path
        return found

    def scores(self, job: tuple[Features, Mapping[str, Sequence[Transcript]]]) -> dict[str, list[float]]:
        shard, transcripts = job
        return {
            key: [
                path.score / _SEARCH.acoustic_scale if path else -np.inf
                for path in self.paths(frames, transcripts[key])
            ]
            for key, frames in shard.split(shard.stack()).items()
        }

    def statistics(
        self, adapter: Adapter, job: tuple[Features, Mapping[str, Sequence[Transcript]]]
    ) -> dict[str, RowStatistics]:
        """Of each list's first hypothesis."""
        shard, transcripts = job
        speech = speech_states(self.model.states)
        states = np.full(shard.bounds[-1], -1)
        for (key, frames), view in zip(shard.split(shard.stack()).items(), shard.split(states).values(), strict=True):
            if path := self.paths(frames, transcripts[key][:1])[0]:
                view[:] = np.where(speech[path.pdfs], path.pdfs, -1)
        heard = np.flatnonzero(states >= 0)
        return adapter.statistics(shard, Heard(heard, states[heard]))


def acoustic_scores(
    model: Model,
    words: Lexicon | Dictionary | None,
    lists: _Lists,
    features: Features,
    engine: Engine,
    executor: Executor,
) -> dict[str, Floats]:
    """The log likelihood of each hypothesis's best path. With no `words`, the hypotheses are phones."""
    texts = {f"{key} {rank}": each.tokens for key, own in lists.items() for rank, each in enumerate(own)}
    _check_tokens(model, words, {token for text in texts.values() for token in text})
    vocabulary = transcriber_of(model, words, _SEARCH.acoustic_scale)
    compiler, transcripts = vocabulary.transcripts(texts)
    speakers = dict[str, Floats]()
    scorer = _Scorer(model.covering(vocabulary.states), compiler, engine)

    def jobs() -> list[tuple[Features, dict[str, list[Transcript]]]]:
        return [
            (shard, {key: [transcripts[f"{key} {n}"] for n in range(len(lists[key]))] for key in shard.lengths})
            for shard in seen_by(model, features, speakers).shards(lists)
        ]

    for _ in range(_ADAPTATION_PASSES * model.adaptive):
        adapter = Adapter.of(scorer.model.mixtures, features)
        speakers = adapter.updated(speakers, executor.map(partial(scorer.statistics, adapter), jobs(), "adapting"))
    found = {
        key: np.array(own) for part in executor.map(scorer.scores, jobs(), "rescoring") for key, own in part.items()
    }
    if lost := [key for key, own in found.items() if np.isinf(own).any()]:
        log.warning("some hypotheses do not align, and go last: %s", some(lost))
    return {key: np.maximum(own, own[np.isfinite(own)].min(initial=0) - _UNALIGNED) for key, own in found.items()}


def _check_tokens(model: Model, words: Lexicon | Dictionary | None, tokens: Iterable[str]) -> None:
    if model.imported:
        known = model.imported.phone_dictionary() if words is None else words
        if unknown := sorted(each for each in tokens if each not in known):
            raise FeatlexError(f"the hypotheses have tokens that are not in {known.source}: {some(unknown)}")
    elif words is None:
        language = require_phones(model.system)
        if unknown := sorted(
            each for each in tokens if not phone_symbol(each, language) and each.lower() != PAUSE_TOKEN
        ):
            raise FeatlexError(f"the hypotheses have tokens that are no phones: {some(unknown)}")
    elif unknown := sorted(each for each in tokens if each not in words):
        log.warning("not in %s, so scored as noise (for phones, give --phones): %s", words.source, some(unknown))


class Request(NamedTuple):
    """To `tune` is to choose the weights that suit this data best, and to `interpolate` to choose the share too."""

    phones: bool
    blend: Blend
    tune: bool
    interpolate: bool
    lm: str | None
    """The name of the first pass's language model."""


def rescore(
    model: Model,
    words: Lexicon | Dictionary | None,
    lists: _Lists,
    features: Features,
    request: Request,
    out: Path,
    *,
    engine: Engine,
    executor: Executor,
) -> None:
    """Write OUT/hyp.txt, the reordered lists and decode.json."""
    began = time.monotonic()
    data = features.folder
    if strays := [key for key in lists if key not in features.lengths]:
        raise FeatlexError(f"has no utterance {some(strays, 3)}, which the lists have", data)
    scores = acoustic_scores(model, words, lists, features, engine, executor)
    tables = {
        key: np.column_stack([[(each.graph, len(each.tokens), each.acoustic) for each in own], scores[key]])
        for key, own in lists.items()
    }
    scored = request.tune or (data / (PHONES if request.phones else "text")).exists()
    counts = _counts(lists, features, phones=request.phones) if scored else {}
    blend = _tuned(tables, counts, request) if request.tune else request.blend
    orders = {key: np.argsort(-blend.scores(table), kind="stable") for key, table in tables.items()}
    acoustic = {key: blend._replace(lm_weight=0).scores(table).tolist() for key, table in tables.items()}
    ranked = {key: [lists[key][n]._replace(acoustic=acoustic[key][n]) for n in order] for key, order in orders.items()}
    write_nbest(out, ranked)
    write_table(
        out / "hyp.txt", {key: " ".join(ranked[key][0].tokens) if key in ranked else "" for key in features.lengths}
    )
    record = {
        "system": model.system_name,
        "task": "phones" if request.phones else "words",
        "lm": request.lm,
        "engine": engine.name,
        "states": len(model.states),
        "gaussians": len(model.mixtures.weights),
        **blend._asdict(),
        "seconds": round(time.monotonic() - began, 1),
        "candidates": _choices(counts, orders) if counts else [],
    }
    write_record(out, DECODING, record)
    log.info("%s: LM weight %g, word penalty %g, first pass %g", out / "hyp.txt", *blend)


def _counts(lists: _Lists, features: Features, *, phones: bool) -> dict[str, list[Counts]]:
    """An utterance without a list has one empty hypothesis."""
    protocol = Protocol.of(features.folder)
    folding = protocol.folding(phones=phones)
    references = read_words(features.folder, features.lengths, phones=phones)
    return {
        key: [
            count_errors(folding(said), folding(list(each.tokens)), protocol.rules)
            for each in lists.get(key, [Candidate([])])
        ]
        for key, said in references.items()
    }


def _tuned(tables: Mapping[str, Floats], counts: Mapping[str, Sequence[Counts]], request: Request) -> Blend:
    """An LM weight of 0 stays 0."""
    errors = {key: [each.errors for each in counts[key]] for key in tables}

    def total(share: float, weights: Weights) -> float:
        return sum(errors[key][Blend(*weights, share).scores(table).argmax()] for key, table in tables.items())

    start = Weights(*request.blend[:2])
    trials = dict[Blend, float]()
    for share in _SHARES if request.interpolate else [request.blend.first_pass]:
        found = search_grid(start, partial(total, share)) if start.lm_weight >= 1 else {start: total(share, start)}
        trials |= {Blend(*weights, share): count for weights, count in found.items()}
    return min(trials, key=trials.__getitem__)


def _choices(counts: Mapping[str, Sequence[Counts]], orders: Mapping[str, Ints]) -> list[dict[str, object]]:
    """The counts of the best hypothesis among each list's top few, and of the first pass's, the worst and the best."""
    ranked = [[own[n] for n in orders.get(key, [0])] for key, own in counts.items()]
    choices = {f"top {top}": [min(own[:top], key=lambda each: each.errors) for own in ranked] for top in TOPS}
    choices["first pass"] = [own[0] for own in counts.values()]
    choices |= {
        name: [pick(own, key=lambda each: each.errors) for own in counts.values()]
        for name, pick in (("worst", max), ("best", min))
    }
    return [{"choice": name, **sum(chosen, Counts()).record()} for name, chosen in choices.items()]
