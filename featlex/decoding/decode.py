"""Decoding a data directory: choosing the weights, and writing hypotheses, N-best lists and lattices."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache, partial
from itertools import islice
from pathlib import Path

import numpy as np

from featlex.config import Decoding
from featlex.decoding.nbest import Candidate, write_nbest
from featlex.decoding.recogniser import Recogniser
from featlex.decoding.timing import TimedToken, Timer
from featlex.decoding.tuning import near, search_grid
from featlex.errors import FeatlexError, some
from featlex.features.archive import Features
from featlex.features.grid import FrameGrid
from featlex.files.writing import write_lines
from featlex.formats.kaldi.data import read_words
from featlex.formats.kaldi.lang import word_numbers, write_symbols
from featlex.formats.kaldi.lattices import LATTICES_FILE, SYMBOLS_FILE, TimedArc, write_lattices
from featlex.formats.kaldi.tables import write_table
from featlex.formats.records import DECODING, read_record, write_record
from featlex.hmm.tokens import oov_word
from featlex.lexicon import Lexicon
from featlex.scoring.counts import count_errors
from featlex.scoring.protocols import Protocol
from featlex.search.lattices import Lattice, Weights

log = logging.getLogger(__name__)

HYPOTHESES_FILE = "hyp.txt"
CTM_FILE = "hyp.ctm"

_MAX_SEARCHES = 3

_Lattices = Iterable[tuple[str, Lattice | None]]


def with_weights(
    settings: Decoding, lm_weight: float | None, word_penalty: float | None, source: Path | None = None
) -> Decoding:
    """`settings` with each weight that is given. An error names `source`, the file that they came from."""
    lm_weight = settings.lm_weight if lm_weight is None else lm_weight
    word_penalty = settings.word_penalty if word_penalty is None else word_penalty
    if not (1 <= lm_weight < np.inf and np.isfinite(word_penalty)):
        raise FeatlexError("the LM weight must be a number from 1 up, and the word penalty a number", source)
    return replace(settings, lm_weight=lm_weight, word_penalty=word_penalty)


def with_earlier_weights(settings: Decoding, folder: Path) -> Decoding:
    """`settings` with the weights that the decoding in `folder` used."""
    record = read_record(folder, DECODING)
    return with_weights(settings, record["lm_weight"], record["word_penalty"], folder / DECODING.file)


def decode_features(
    recogniser: Recogniser,
    features: Features,
    settings: Decoding,
    out: Path,
    about: Mapping[str, object],
    *,
    tune: bool,
) -> None:
    """Write OUT/hyp.txt and the files beside it. To `tune` is to choose the weights that suit this data best.

    `about` is what decode.json says of the model and the language model.
    """
    began = time.monotonic()
    features = features.only(sorted(features.lengths))
    shards = [shard.utterances for shard in features.shards(features.lengths)]
    # A system that was trained without adaptation is measured without it.
    adaptations = recogniser.adapt(features, settings) if recogniser.model.acoustic.adaptive else {}
    search = partial(recogniser.lattices, shards, adaptations=adaptations)
    trials: dict[Weights, float] = {}
    if tune:
        lattices, settings, trials = _tuned(recogniser, search, features, settings)
    else:
        lattices = search(settings)
    _write(recogniser, lattices, settings, out)
    record = {
        **about,
        "task": recogniser.task,
        "engine": recogniser.engine.name,
        **asdict(settings),
        "seconds": round(time.monotonic() - began, 1),
        "trials": [{**weights._asdict(), "error_rate": round(rate, 3)} for weights, rate in trials.items()],
    }
    write_record(out, DECODING, record)
    log.info("%s: LM weight %g, word penalty %g", out / HYPOTHESES_FILE, settings.lm_weight, settings.word_penalty)


def _tuned(
    recogniser: Recogniser, search: Callable[[Decoding], _Lattices], features: Features, settings: Decoding
) -> tuple[_Lattices, Decoding, dict[Weights, float]]:
    """Rescore the lattices, and search again only if the best weights are far from those that pruned them."""
    phones = recogniser.task == "phones"
    protocol = Protocol.of(features.folder)
    folding = protocol.folding(phones=phones)
    transcripts = read_words(features.folder, features.lengths, phones=phones)
    references = {key: folding(tokens) for key, tokens in transcripts.items()}
    total = max(sum(map(len, references.values())), 1)

    @cache
    def errors(key: str, words: tuple[int, ...]) -> int:
        return count_errors(references[key], folding(recogniser.spelt(words)), protocol.rules).errors

    def error_rate(weights: Weights) -> float:
        hypotheses = ((key, lattice.best(weights) if lattice else ()) for key, lattice in lattices)
        return 100 * sum(errors(key, tuple(words)) for key, words in hypotheses) / total

    for _ in range(_MAX_SEARCHES):
        searched = Weights(settings.lm_weight, settings.word_penalty)
        lattices = list(search(settings))
        trials = search_grid(searched, error_rate)
        best = min(trials, key=trials.__getitem__)
        settings = replace(settings, lm_weight=best.lm_weight, word_penalty=best.word_penalty)
        named = f" ({protocol.name})" if protocol.name else ""
        log.info("best of %d: LM weight %g, word penalty %g: %.2f%% errors%s", len(trials), *best, trials[best], named)
        if near(searched, best):
            break
    return lattices, settings, trials


def _write(recogniser: Recogniser, lattices: _Lattices, settings: Decoding, out: Path) -> None:
    """Each lattice is written as it comes, and only its N-best list and its best tokens' times are kept."""
    weights = Weights(settings.lm_weight, settings.word_penalty)
    timer = Timer(recogniser)
    grid = recogniser.model.front_end.grid
    lists: dict[str, list[Candidate]] = {}
    ctm: list[str] = []

    def arcs_of_each() -> Iterator[tuple[str, Iterable[TimedArc]]]:
        for key, lattice in lattices:
            found = islice(lattice.hypotheses(weights), settings.nbest) if lattice else ()
            lists[key] = [Candidate(recogniser.spelt(each.words), each.graph, each.acoustic) for each in found]
            if lattice:
                timed = timer(lattice)
                ctm.extend(_ctm_line(key, each, recogniser.tokens, grid) for each in timed.best(weights))
                yield key, timed.arcs()

    numbers = _word_numbers(recogniser)
    write_lattices(out / LATTICES_FILE, arcs_of_each(), [numbers[token] for token in recogniser.tokens])
    write_symbols(out / SYMBOLS_FILE, numbers)
    write_lines(out / CTM_FILE, ctm)
    write_nbest(out, lists)
    best = {key: " ".join(nbest[0].tokens) if nbest else "" for key, nbest in lists.items()}
    write_table(out / HYPOTHESES_FILE, best)
    if empty := [key for key, words in best.items() if not words]:
        log.warning("nothing was recognised in %s", some(empty))


def _ctm_line(key: str, timed: TimedToken, tokens: Sequence[str], grid: FrameGrid) -> str:
    start = grid.seconds(timed.start)
    duration = grid.seconds(timed.end - timed.start)
    return f"{key} 1 {start:.2f} {duration:.2f} {tokens[timed.token]} {timed.confidence:.3f}"


def _word_numbers(recogniser: Recogniser) -> dict[str, int]:
    """The words' numbers in the lang that `generate` or `export` makes of the lexicon, spelt as the tokens are."""
    lexicon = recogniser.words
    if not isinstance(lexicon, Lexicon):
        return word_numbers(recogniser.tokens)
    others = {*lexicon, oov_word(lexicon)} - set(map(lexicon.spelling, recogniser.tokens))
    return word_numbers([*recogniser.tokens, *others], lexicon.added_words)
