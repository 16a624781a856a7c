"""Word recognition."""

from __future__ import annotations

import logging
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from featlex.acoustic.mixtures import expand
from featlex.config import Decoding
from featlex.errors import FeatlexError, some
from featlex.formats.arpa import read_arpa
from featlex.formats.kaldi.data import read_words
from featlex.formats.kaldi.tables import write_table
from featlex.formats.records import DECODING, read_record, write_record
from featlex.lexicon import Lexicon
from featlex.pipeline.features import Features
from featlex.pipeline.jobs import batches, run
from featlex.pipeline.model import Model
from featlex.pipeline.tuning import climb
from featlex.pipeline.vocabulary import Vocabulary
from featlex.scoring.counts import score
from featlex.search.engine import Engine
from featlex.search.graph import Graph

log = logging.getLogger(__name__)

_UNKNOWN_WORD = "<unk>"


@dataclass(frozen=True)
class Recogniser:
    trained: Model
    model: Model
    """With exactly the graph's states, synthesised ones included."""
    words: list[str]
    graph: Graph
    engine: Engine
    jobs: int

    @classmethod
    def build(cls, trained: Model, lexicon: Lexicon, lm_path: Path, engine: Engine, jobs: int) -> Recogniser:
        lm = read_arpa(lm_path)
        words = [word for word in lm.words if word in lexicon]
        if not words:
            raise FeatlexError(f"has no word that is in {lexicon.source}", lm_path)
        if missing := [word for word in lm.words if word not in lexicon and word.lower() != _UNKNOWN_WORD]:
            log.info("%s: not in the lexicon, so never recognised: %s", lm_path, some(missing))
        vocabulary = Vocabulary(lexicon, trained.system, trained.units)
        graph = vocabulary.recognition(lm, words)
        if graph is None:
            raise FeatlexError(f"allows no sentence of words that are in {lexicon.source}", lm_path)
        model = trained.covering(vocabulary.states)
        unseen = len(set(model.states) - set(trained.states))
        log.info(
            "graph of %d words: %d arcs; %d of %d states synthesised",
            len(words),
            len(graph.pdfs),
            unseen,
            len(model.states),
        )
        return cls(trained, model, words, graph, engine, jobs)

    def transcribe(self, features: Features, settings: Decoding) -> dict[str, list[str]]:
        scale = 1 / settings.lm_weight
        graph = self.graph.weighted(self.model.loops, scale, settings.word_penalty)

        def work(keys: list[str]) -> dict[str, list[str]]:
            scores = [self.model.mixtures.log_likelihoods(expand(features[key])) * np.float32(scale) for key in keys]
            paths = self.engine.best_paths([graph], scores, settings.beam, settings.max_active)
            return {
                key: [self.words[word] for word in path.words] if path else []
                for key, path in zip(keys, paths, strict=True)
            }

        parts = run(work, batches(features.lengths, self.engine.batch_frames), self.jobs, "decoding")
        return {key: words for part in parts for key, words in part.items()}


def open_features(data: Path, model: Model) -> Features:
    """A data directory's features, if they are the kind that the model was trained on."""
    features = Features.open(data)
    for name, wanted in model.front_end.items():
        if (found := features.front_end.get(name)) != wanted:
            raise FeatlexError(f"its features have {name} {found}, but the model was trained with {wanted}", data)
    return features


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


def decode(recogniser: Recogniser, features: Features, settings: Decoding, out: Path, *, tune: bool) -> None:
    """Write OUT/hyp.txt and OUT/decode.json. To `tune` is to choose the weights that suit this data best."""
    began, trials = time.monotonic(), []
    if tune:
        references, transcripts = read_words(features.folder, features.lengths), {}

        def error_rate(candidate: Decoding) -> float:
            transcripts[candidate] = recogniser.transcribe(features, candidate)
            rate = score(references, transcripts[candidate], ignore_case=True).error_rate
            trials.append(
                {"lm_weight": candidate.lm_weight, "word_penalty": candidate.word_penalty, "error_rate": round(rate, 2)}
            )
            log.info("LM weight %g, word penalty %g: %.2f%% errors", *trials[-1].values())
            return rate

        settings = climb(settings, error_rate)
        hypotheses = transcripts[settings]
    else:
        hypotheses = recogniser.transcribe(features, settings)
    record = {
        "system": recogniser.trained.system_name,
        "engine": recogniser.engine.name,
        "states": len(recogniser.trained.states),
        "gaussians": len(recogniser.trained.mixtures.weights),
        **asdict(settings),
        "seconds": round(time.monotonic() - began, 1),
        "trials": trials,
    }
    write_table(out / "hyp.txt", {key: " ".join(words) for key, words in hypotheses.items()})
    write_record(out, DECODING, record)
    if silent := [key for key, words in sorted(hypotheses.items()) if not words]:
        log.warning("no word was recognised in %s", some(silent))
    log.info("%s: LM weight %g, word penalty %g", out / "hyp.txt", settings.lm_weight, settings.word_penalty)
