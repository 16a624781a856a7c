"""Reordering N-best lists by how well a trained system aligns each hypothesis."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.decoding.decode import HYPOTHESES_FILE
from featlex.decoding.forced_scores import acoustic_scores
from featlex.decoding.nbest import Candidate, write_nbest
from featlex.decoding.tuning import search_grid
from featlex.errors import FeatlexError, some
from featlex.features.archive import Features
from featlex.formats.kaldi.data import PHONES, read_words
from featlex.formats.kaldi.tables import write_table
from featlex.formats.records import DECODING, write_record
from featlex.graphs.builders import Words
from featlex.jobs.executors import Executor
from featlex.model import Model
from featlex.scoring.counts import Counts, count_errors
from featlex.scoring.protocols import Protocol
from featlex.search.engine import Engine
from featlex.search.lattices import Weights

log = logging.getLogger(__name__)

TOPS = 1, 5, 10, 15
"""The paper's."""

_SHARES = np.linspace(0, 1, 11).round(1).tolist()

_Lists = Mapping[str, Sequence[Candidate]]


class Interpolation(NamedTuple):
    """`first_pass` is the share of the acoustic score that stays as it was."""

    lm_weight: float
    word_penalty: float
    first_pass: float

    def scores(self, table: Floats) -> Floats:
        """From rows of graph score, length, and old and new acoustic score."""
        weights = self.lm_weight, -self.lm_weight * self.word_penalty, self.first_pass, 1 - self.first_pass
        return np.asarray(table @ np.array(weights))


class Request(NamedTuple):
    """To `tune` is to choose the weights that suit this data best, and to `interpolate` to choose the share too."""

    phones: bool
    weights: Interpolation
    tune: bool
    interpolate: bool
    lm: str | None
    """The name of the first pass's language model."""


def rescore_lists(
    model: Model,
    words: Words,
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
    tables = {key: _score_table(nbest, scores[key]) for key, nbest in lists.items()}
    has_references = request.tune or (data / (PHONES if request.phones else "text")).exists()
    counts = _counts(lists, features, phones=request.phones) if has_references else {}
    weights = _tuned(tables, counts, request) if request.tune else request.weights
    orders = {}
    ranked = {}
    for key, table in tables.items():
        orders[key] = np.argsort(-weights.scores(table), kind="stable")
        acoustic = weights._replace(lm_weight=0).scores(table).tolist()
        ranked[key] = [lists[key][rank]._replace(acoustic=acoustic[rank]) for rank in orders[key]]
    write_nbest(out, ranked)
    best = {key: " ".join(ranked[key][0].tokens) if key in ranked else "" for key in features.lengths}
    write_table(out / HYPOTHESES_FILE, best)
    record = {
        "system": model.system,
        "task": "phones" if request.phones else "words",
        "lm": request.lm,
        "engine": engine.name,
        **model.sizes,
        **weights._asdict(),
        "seconds": round(time.monotonic() - began, 1),
        "candidates": _choices(counts, orders) if counts else [],
    }
    write_record(out, DECODING, record)
    log.info("%s: LM weight %g, word penalty %g, first pass %g", out / HYPOTHESES_FILE, *weights)


def _score_table(nbest: Sequence[Candidate], new_scores: Floats) -> Floats:
    first_pass = [(each.graph, len(each.tokens), each.acoustic) for each in nbest]
    return np.column_stack([first_pass, new_scores])


def _counts(lists: _Lists, features: Features, *, phones: bool) -> dict[str, list[Counts]]:
    """Each hypothesis's errors. An utterance without a list has one empty hypothesis."""
    protocol = Protocol.of(features.folder)
    folding = protocol.folding(phones=phones)
    counts = {}
    for key, reference in read_words(features.folder, features.lengths, phones=phones).items():
        nbest = lists.get(key, [Candidate([])])
        counts[key] = [count_errors(folding(reference), folding(each.tokens), protocol.rules) for each in nbest]
    return counts


def _tuned(tables: Mapping[str, Floats], counts: Mapping[str, Sequence[Counts]], request: Request) -> Interpolation:
    """An LM weight of 0 stays 0."""
    errors = {key: [each.errors for each in counts[key]] for key in tables}

    def total(share: float, weights: Weights) -> float:
        tried = Interpolation(*weights, share)
        return sum(errors[key][tried.scores(table).argmax()] for key, table in tables.items())

    start = Weights(request.weights.lm_weight, request.weights.word_penalty)
    trials: dict[Interpolation, float] = {}
    for share in _SHARES if request.interpolate else [request.weights.first_pass]:
        found = search_grid(start, partial(total, share)) if start.lm_weight >= 1 else {start: total(share, start)}
        trials |= {Interpolation(*weights, share): count for weights, count in found.items()}
    return min(trials, key=trials.__getitem__)


def _choices(counts: Mapping[str, Sequence[Counts]], orders: Mapping[str, Ints]) -> list[dict[str, object]]:
    """The counts of the best hypothesis among each list's top few, and of the first pass's, the worst and the best."""

    def fewest(nbest: Iterable[Counts]) -> Counts:
        return min(nbest, key=lambda each: each.errors)

    ranked = [[nbest[rank] for rank in orders.get(key, [0])] for key, nbest in counts.items()]
    choices = {f"top {top}": [fewest(nbest[:top]) for nbest in ranked] for top in TOPS}
    choices["first pass"] = [nbest[0] for nbest in counts.values()]
    choices["worst"] = [max(nbest, key=lambda each: each.errors) for nbest in counts.values()]
    choices["best"] = [fewest(nbest) for nbest in counts.values()]
    return [{"choice": name, **sum(chosen, Counts()).record()} for name, chosen in choices.items()]
