"""Reordering N-best lists by how well a trained system aligns each hypothesis."""

from __future__ import annotations

import logging
import time
from pathlib import Path
from typing import NamedTuple

from featlex.decoding.decode import HYPOTHESES_FILE
from featlex.decoding.forced_scores import acoustic_scores, network_scores
from featlex.decoding.nbest import write_nbest
from featlex.decoding.ranking import Interpolation, Ranking, References
from featlex.decoding.stretches import Stretches, candidates_of
from featlex.errors import FeatlexError, some
from featlex.features.archive import Features
from featlex.formats.kaldi.data import PHONES
from featlex.formats.kaldi.tables import write_table
from featlex.formats.records import DECODING, write_record
from featlex.graphs.builders import Words
from featlex.jobs.executors import Executor
from featlex.model import Model
from featlex.model.nnet import Hybrid
from featlex.scoring.counts import Counts
from featlex.search.engine import Engine

log = logging.getLogger(__name__)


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
    lists: Stretches,
    features: Features,
    request: Request,
    out: Path,
    *,
    engine: Engine,
    executor: Executor,
    network: Hybrid | None = None,
) -> None:
    """Write OUT/hyp.txt, the reordered lists and decode.json. With a `network`, its tiers score the model's states."""
    began = time.monotonic()
    data = features.folder
    if strays := [key for key in lists if key not in features.lengths]:
        raise FeatlexError(f"has no utterance {some(strays, 3)}, which the lists have", data)
    candidates = candidates_of(lists)
    if network is None:
        scores = acoustic_scores(model, words, candidates, features, engine, executor)
    else:
        scores = network_scores(model, words, candidates, features, engine, executor, network)
    ranking = Ranking.of(lists, scores)
    weights = request.weights
    choices = {}
    if request.tune or (data / (PHONES if request.phones else "text")).exists():
        references = References.of(data, features.lengths, lists, phones=request.phones)
        if request.tune:
            weights = ranking.tuned(references, weights, interpolate=request.interpolate)
        choices = ranking.choices(references, weights)
    ranked = {key: ranking.reordered(key, weights) for key in lists}
    write_nbest(out, ranked)
    best = {key: " ".join(ranked[key][0].tokens) if key in ranked else "" for key in features.lengths}
    write_table(out / HYPOTHESES_FILE, best)
    record = {
        "system": model.system,
        "task": "phones" if request.phones else "words",
        "lm": request.lm,
        "engine": engine.name,
        **(model.sizes if network is None else network.sizes | {"states": len(model.states)}),
        **weights._asdict(),
        "seconds": round(time.monotonic() - began, 1),
        "candidates": [{"choice": name, **sum(counts, Counts()).record()} for name, counts in choices.items()],
    }
    write_record(out, DECODING, record)
    log.info("%s: LM weight %g, word penalty %g, first pass %g", out / HYPOTHESES_FILE, *weights)
