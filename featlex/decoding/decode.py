"""Decoding a data directory: choosing the weights, and writing hypotheses, N-best lists and lattices."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from featlex.config import Decoding, FrontEnd, width_of
from featlex.decoding.nbest import Candidate, write_nbest
from featlex.decoding.recogniser import Recogniser
from featlex.decoding.tuning import near, search_grid
from featlex.errors import FeatlexError, some
from featlex.features.archive import Features
from featlex.features.external import front_end_name, htk_layout, is_htk, open_features
from featlex.formats.kaldi.data import read_words, transcript_file
from featlex.formats.kaldi.lattices import Arc, write_lattices, write_symbols
from featlex.formats.kaldi.tables import write_table
from featlex.formats.records import DECODING, PROTOCOL, read_record, write_record
from featlex.hmm.imported import Dictionary
from featlex.jobs.executors import Executor
from featlex.lexicon import Lexicon, read_lexicon
from featlex.lm.wordlists import narrowed, read_word_list
from featlex.model.storage import Model
from featlex.scoring.counts import count_errors
from featlex.scoring.protocols import Protocol
from featlex.search.lattices import Lattice, Weights

log = logging.getLogger(__name__)

_MAX_SEARCHES = 3

_Lattices = Iterable[tuple[str, Lattice | None]]


def features_for(model: Model, data: Path, scratch: Path, executor: Executor) -> tuple[Model, Features]:
    """A data directory's features, if they suit the model, and the model with its columns in their order."""
    wanted = model.front_end
    steps = FrontEnd(deltas=model.front_end["deltas"], normalise=model.front_end["normalise"])
    kind, columns = htk_layout(wanted)
    features = open_features(data, steps, kind, scratch, executor)
    found = features.front_end
    if is_htk(wanted) or is_htk(found):
        fits = (kind, len(columns)) == (htk_layout(found)[0], width_of(found))
    else:
        differing = [name for name in wanted if found.get(name, wanted[name]) != wanted[name]]
        if differing and "kind" not in found:
            name = differing[0]
            raise FeatlexError(
                f"its features have {name} {found[name]}, but the model was trained with {wanted[name]}", data
            )
        fits = not differing
    names = f"its features are {front_end_name(found)}, but the model was trained on {front_end_name(wanted)}"
    if not fits:
        raise FeatlexError(names, data)
    if found.get("kind") == wanted.get("kind"):
        return model, features
    log.warning("%s: %s. That works only if both were computed in the same way", data, names)
    if not is_htk(wanted) and not is_htk(found):
        return model, features
    if model.projection:
        raise FeatlexError(f"{names}, and its transform needs those", data)
    order = columns[np.argsort(htk_layout(found)[1])]
    mixtures = model.mixtures
    return replace(
        model, mixtures=replace(mixtures, means=mixtures.means[:, order], variances=mixtures.variances[:, order])
    ), features


def dictionary_for(model: Model, lexicon: Path | None, format: str | None) -> Lexicon | Dictionary:
    if model.imported:
        return model.imported.read_dictionary(lexicon) if lexicon else model.imported.dictionary
    return read_lexicon(lexicon, model.language, format=format) if lexicon else model.lexicon()


def words_for(model: Model, lexicon: Path | None, format: str | None, lm: Path, unknown: str) -> Lexicon | Dictionary:
    """The dictionary to decode with. `unknown` says what becomes of the language model's other words."""
    words = dictionary_for(model, lexicon, format)
    if unknown == "skip":
        return words
    if isinstance(words, Lexicon):
        return narrowed(words, (lm,), unknown)
    if missing := [word for word in read_word_list(lm) if word not in words]:
        raise FeatlexError(f"not in {words.source}, and HTK's models allow no guess: {some(missing)}", lm)
    return words


def with_weights(
    settings: Decoding, lm_weight: float | None, word_penalty: float | None, source: Path | None = None
) -> Decoding:
    """`settings` with each weight that is given. An error names `source`, the file that they came from."""
    lm_weight = settings.lm_weight if lm_weight is None else lm_weight
    word_penalty = settings.word_penalty if word_penalty is None else word_penalty
    if not (1 <= lm_weight < np.inf and np.isfinite(word_penalty)):
        raise FeatlexError("the LM weight must be a number from 1 up, and the word penalty a number", source)
    return replace(settings, lm_weight=lm_weight, word_penalty=word_penalty)


def weights_from(folder: Path, settings: Decoding) -> Decoding:
    """`settings` with the weights that an earlier decoding used."""
    record = read_record(folder, DECODING)
    return with_weights(settings, record["lm_weight"], record["word_penalty"], folder / DECODING.file)


def tuning_inputs(data: Path, *, phones: bool) -> list[Path]:
    return [transcript_file(data, phones), data / PROTOCOL.file]


def decode(recogniser: Recogniser, features: Features, settings: Decoding, out: Path, *, tune: bool) -> None:
    """Write OUT/hyp.txt and the files beside it. To `tune` is to choose the weights that suit this data best."""
    began = time.monotonic()
    trials = dict[Weights, float]()
    features = recogniser.prepared(features, settings)
    if tune:
        lattices, settings, trials = _tuned(recogniser, features, settings)
    else:
        lattices = recogniser.lattices(features, settings)
    _write(recogniser, lattices, settings, out)
    record = {
        "system": recogniser.trained.system_name,
        "task": recogniser.task,
        "lm": recogniser.lm_name,
        "engine": recogniser.engine.name,
        "states": len(recogniser.trained.states),
        "gaussians": len(recogniser.trained.mixtures.weights),
        **asdict(settings),
        "seconds": round(time.monotonic() - began, 1),
        "trials": [{**weights._asdict(), "error_rate": round(rate, 3)} for weights, rate in trials.items()],
    }
    write_record(out, DECODING, record)
    log.info("%s: LM weight %g, word penalty %g", out / "hyp.txt", settings.lm_weight, settings.word_penalty)


def _tuned(
    recogniser: Recogniser, features: Features, settings: Decoding
) -> tuple[_Lattices, Decoding, dict[Weights, float]]:
    """Rescore the lattices, and search again only if the best weights are far from those that pruned them."""
    phones = recogniser.task == "phones"
    protocol = Protocol.of(features.folder)
    folding = protocol.folding(phones=phones)
    references = {
        key: folding(words) for key, words in read_words(features.folder, features.lengths, phones=phones).items()
    }
    total = max(sum(map(len, references.values())), 1)

    @cache
    def errors(key: str, words: tuple[int, ...]) -> int:
        return count_errors(references[key], folding(recogniser.spelt(list(words))), protocol.rules).errors

    def error_rate(weights: Weights) -> float:
        return 100 * sum(errors(key, tuple(each.best(weights) if each else ())) for key, each in lattices) / total

    for _ in range(_MAX_SEARCHES):
        searched = Weights(settings.lm_weight, settings.word_penalty)
        lattices = list(recogniser.lattices(features, settings))
        trials = search_grid(searched, error_rate)
        best = min(trials, key=trials.__getitem__)
        settings = replace(settings, lm_weight=best.lm_weight, word_penalty=best.word_penalty)
        named = f" ({protocol.name})" if protocol.name else ""
        log.info("best of %d: LM weight %g, word penalty %g: %.2f%% errors%s", len(trials), *best, trials[best], named)
        if near(searched, best):
            break
    return lattices, settings, trials


def _write(recogniser: Recogniser, lattices: _Lattices, settings: Decoding, out: Path) -> None:
    """Each lattice is written as it comes, and only its N-best list is kept."""
    weights = Weights(settings.lm_weight, settings.word_penalty)
    lists = dict[str, list[Candidate]]()

    def noted() -> Iterator[tuple[str, Iterable[Arc]]]:
        for key, lattice in lattices:
            found = islice(lattice.hypotheses(weights), settings.nbest) if lattice else ()
            lists[key] = [Candidate(recogniser.spelt(each.words), each.graph, each.acoustic) for each in found]
            if lattice:
                yield key, lattice.costs()

    write_lattices(out / "lat.gz", noted())
    write_symbols(out / "words.txt", recogniser.tokens)
    write_nbest(out, lists)
    write_table(out / "hyp.txt", best := {key: " ".join(own[0].tokens) if own else "" for key, own in lists.items()})
    if silent := [key for key, words in best.items() if not words]:
        log.warning("nothing was recognised in %s", some(silent))
