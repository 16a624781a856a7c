"""The acoustic score of each hypothesis in an N-best list, by forced alignment."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from featlex.acoustic.dense import DenseScores
from featlex.acoustic.interface import Scores
from featlex.arrays import Floats, Ints
from featlex.config import Training
from featlex.decoding.nbest import Candidate
from featlex.decoding.tier_scores import TierScorer
from featlex.errors import FeatlexError, some
from featlex.features.archive import Features, Utterance
from featlex.graphs.builders import TranscriptBuilder, Words, transcript_builder
from featlex.graphs.string_hmms import StringHmms
from featlex.graphs.transcripts import Compiles, Transcript
from featlex.hmm.imported import Dictionary
from featlex.hmm.tokens import is_phone_or_pause, require_phones
from featlex.hmm.topology import NON_SPEECH
from featlex.inference.adaptation import adapt, adapt_without_words
from featlex.inference.scores import Adaptations, scores_of
from featlex.jobs.executors import Executor
from featlex.model import Model
from featlex.model.nnet import Hybrid
from featlex.search.engine import BestPath, Engine
from featlex.search.graph import Graph
from featlex.search.retry import search_with_retry

log = logging.getLogger(__name__)

_SEARCH = Training()
_MANY = 30
"""For so many hypotheses, it is quicker to score every state once than those of each hypothesis."""
_UNALIGNED = 1e4
"""How far below the worst of its list a hypothesis is put that does not align."""

_Lists = Mapping[str, Sequence[Candidate]]


class _Job(NamedTuple):
    features: Features
    hypotheses: Mapping[str, Sequence[Transcript]]


@dataclass(frozen=True)
class _Scorer:
    acoustic_scores: Callable[[Utterance, float, Adaptations], Scores]
    loops: Floats
    compiler: Compiles
    engine: Engine

    def scores(self, adaptations: Adaptations, job: _Job) -> dict[str, Floats]:
        found = {}
        for utterance in job.features.utterances():
            paths = self._paths(utterance, job.hypotheses[utterance.name], adaptations)
            found[utterance.name] = np.array(
                [path.score / _SEARCH.acoustic_scale if path else -np.inf for path in paths]
            )
        return found

    def first_pass(
        self, firsts: Mapping[str, Transcript], utterances: Sequence[Utterance], adaptations: Adaptations
    ) -> dict[str, Ints]:
        """Each utterance's alignment with its first hypothesis."""
        paths = {each.name: self._paths(each, [firsts[each.name]], adaptations)[0] for each in utterances}
        return {name: path.pdfs for name, path in paths.items() if path}

    def _paths(
        self, utterance: Utterance, hypotheses: Sequence[Transcript], adaptations: Adaptations
    ) -> list[BestPath | None]:
        scale = _SEARCH.acoustic_scale
        scores = self.acoustic_scores(utterance, scale, adaptations)
        if len(hypotheses) >= _MANY:
            scores = DenseScores(scores.table())
        named = {str(rank): hypothesis for rank, hypothesis in enumerate(hypotheses)}

        @cache
        def problem(rank: str) -> tuple[Graph, Scores]:
            return self.compiler.graph(named[rank]).weighted(self.loops, scale), scores

        lengths = dict.fromkeys(named, scores.frames)
        beams = _SEARCH.beam, _SEARCH.retry_beam
        paths = search_with_retry(self.engine.best_paths, problem, lengths, beams, self.engine.batch_frames)
        return [paths.get(rank) for rank in named]


def acoustic_scores(
    model: Model, words: Words, lists: _Lists, features: Features, engine: Engine, executor: Executor
) -> dict[str, Floats]:
    """The log likelihood of each hypothesis's best path."""
    _check_tokens(model, words, lists)
    builder = transcript_builder(model.hmms, words, _SEARCH.acoustic_scale)
    compiler, jobs = _jobs(builder, lists, features)
    model = model.covering(builder.states)
    scorer = _Scorer(partial(scores_of, model.acoustic), model.hmms.loops, compiler, engine)
    firsts = {key: own[0] for job in jobs for key, own in job.hypotheses.items()}
    first_pass = partial(scorer.first_pass, firsts)
    adaptations = adapt(model, features.only(lists), first_pass, executor) if model.acoustic.adaptive else {}
    return _scores(scorer, adaptations, jobs, executor)


def network_scores(
    model: Model,
    words: Words,
    lists: _Lists,
    features: Features,
    engine: Engine,
    executor: Executor,
    network: Hybrid,
) -> dict[str, Floats]:
    """The same with a network's tiers for the Gaussians of `artic` or `gentri`. `features` are the network's."""
    _check_tokens(model, words, lists)
    assert not isinstance(words, Dictionary)
    builder = StringHmms(model.hmms, words, _SEARCH.acoustic_scale, unseen=True)
    compiler, jobs = _jobs(builder, lists, features)
    unseen = set(builder.states[len(model.states) :]) - NON_SPEECH
    log.info("the network scores %d states, of which training did not see %d", len(builder.states), len(unseen))
    acoustic = TierScorer.of(network, replace(model.states, names=builder.states))
    # The adaptation depends on no hypothesis and on no system.
    adaptations = adapt_without_words(network, features, executor)
    return _scores(_Scorer(acoustic.scores, builder.loops(), compiler, engine), adaptations, jobs, executor)


def _jobs(builder: TranscriptBuilder, lists: _Lists, features: Features) -> tuple[Compiles, list[_Job]]:
    texts = {f"{key} {rank}": each.tokens for key, nbest in lists.items() for rank, each in enumerate(nbest)}
    compiler, transcripts = builder.transcripts(texts)
    jobs = []
    for shard in features.shards(lists):
        hypotheses = {key: [transcripts[f"{key} {rank}"] for rank in range(len(lists[key]))] for key in shard.lengths}
        jobs.append(_Job(shard, hypotheses))
    return compiler, jobs


def _scores(scorer: _Scorer, adaptations: Adaptations, jobs: Sequence[_Job], executor: Executor) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for part in executor.map(partial(scorer.scores, adaptations), jobs, "rescoring"):
        found |= part
    if lost := [key for key, scores in found.items() if np.isinf(scores).any()]:
        log.warning("some hypotheses do not align, and go last: %s", some(lost))
    return {key: _floored(scores) for key, scores in found.items()}


def _floored(scores: Floats) -> Floats:
    worst = scores[np.isfinite(scores)].min(initial=0)
    return np.asarray(np.maximum(scores, worst - _UNALIGNED))


def _check_tokens(model: Model, words: Words, lists: _Lists) -> None:
    tokens = {token for nbest in lists.values() for each in nbest for token in each.tokens}
    if model.hmms.imported:
        known = model.hmms.imported.phone_dictionary() if words is None else words
        if unknown := sorted(token for token in tokens if token not in known):
            raise FeatlexError(f"the hypotheses have tokens that are not in {known.source}: {some(unknown)}")
    elif words is None:
        require_phones(model.hmms.system)
        if unknown := sorted(token for token in tokens if not is_phone_or_pause(token, model.language)):
            raise FeatlexError(f"the hypotheses have tokens that are no phones: {some(unknown)}")
    elif unknown := sorted(token for token in tokens if token not in words):
        log.warning("not in %s, so scored as noise (for phones, give --phones): %s", words.source, some(unknown))
