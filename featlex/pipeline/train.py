"""Training from a flat start, with a checkpoint after every iteration."""

from __future__ import annotations

import hashlib
import json
import logging
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from featlex.acoustic.mixtures import Mixtures
from featlex.arrays import Floats
from featlex.config import TIED_SYSTEMS, Config
from featlex.errors import FeatlexError, some
from featlex.formats.files import write_lines
from featlex.formats.kaldi.data import read_words
from featlex.formats.records import TRAINING, write_record
from featlex.lexicon import CMUDICT, Lexicon
from featlex.phonology.language import Language
from featlex.pipeline.clustering import tie
from featlex.pipeline.features import Features
from featlex.pipeline.model import MODEL_FILE, Model, load_model, save_model
from featlex.pipeline.passes import Aligner, Statistics
from featlex.pipeline.questions import QUESTIONS_FILE, report_questions
from featlex.pipeline.schedule import Stage, schedule, update
from featlex.pipeline.tokens import read_phones
from featlex.pipeline.vocabulary import Vocabulary, vocabulary_of
from featlex.search.engine import Engine
from featlex.units.systems import make_system
from featlex.units.topology import NON_SPEECH, SILENCE

log = logging.getLogger(__name__)

CHECKPOINT_FILE = "checkpoint.npz"
_FLAT_LOOP = 0.7


@dataclass(frozen=True)
class Experiment:
    """Everything that decides what model comes out."""

    data: Path
    system: str
    language: Language
    lexicon: Lexicon | None
    """None to train on the data's phone transcripts instead of its words."""
    config: Config


def train(experiment: Experiment, out: Path, engine: Engine, jobs: int) -> None:
    """Write OUT/model.npz and OUT/train.json, going on from a checkpoint of the same experiment if there is one."""
    language, lexicon, config = experiment.language, experiment.lexicon, experiment.config
    system = make_system(experiment.system, language, config.units.complexity)
    features = Features.open(experiment.data)
    if lexicon is None:
        transcripts = read_phones(experiment.data, features.lengths, system)
    else:
        transcripts = read_words(experiment.data, features.lengths)
    lexicon_text = None if lexicon is None or lexicon.source == CMUDICT else "\n".join(lexicon.lines())
    fingerprint = _fingerprint(experiment, features, transcripts, lexicon_text, engine)
    if _resumable(out / MODEL_FILE, fingerprint) and (out / TRAINING.file).exists():
        log.info("%s is already trained on this data with these settings", out)
        return
    if lexicon is not None:
        _report_unknown(transcripts, lexicon, experiment.data, out)

    def prepared(vocabulary: Vocabulary) -> tuple[Aligner, tuple[str, ...]]:
        graphs = {key: vocabulary.transcript(tokens).localised() for key, tokens in transcripts.items()}
        return Aligner(features, graphs, config.train, engine, jobs), vocabulary.states

    mean, variance = _global_moments(features)
    progress: dict[str, Any] = {"fingerprint": fingerprint, "iterations": [], "failed": []}
    if resumed := _resumable(out / CHECKPOINT_FILE, fingerprint):
        model, progress = resumed
        aligner, states = prepared(vocabulary_of(model, lexicon, config.train.acoustic_scale))
        model = model.covering(states)
        log.info("resuming after iteration %d", len(progress["iterations"]))
    else:
        if (out / MODEL_FILE).exists() or (out / CHECKPOINT_FILE).exists():
            log.info("%s holds another experiment, whose model stays until this one has finished", out)
        aligner, states = prepared(Vocabulary(lexicon, system, config.units))
        flat = Mixtures.flat(len(states), mean, variance), np.full(len(states), _FLAT_LOOP), np.zeros(len(states))
        model = Model(experiment.system, language, lexicon_text, config.units, features.front_end, states, *flat)
    log.info("training %s on %s: %d utterances", experiment.system, engine.name, len(transcripts))

    plan = schedule(config, experiment.system in TIED_SYSTEMS)
    shortest = _shortest(features.lengths, config.train.start_utterances)
    for iteration in plan[len(progress["iterations"]) :]:
        began, label = time.monotonic(), f"iteration {iteration.number}/{len(plan)}"
        keys = shortest if iteration.stage in (Stage.START, Stage.MONOPHONES) else list(transcripts)
        sizes = {"stage": iteration.stage.value, "states": len(model.states), "gaussians": len(model.mixtures.weights)}
        if iteration.stage is Stage.TREES:
            statistics, contexts = aligner.contexts(model, keys, label)
            _require_frames(statistics, experiment.data)
            model = tie(model, contexts, config, variance)
            aligner, states = prepared(vocabulary_of(model, lexicon, config.train.acoustic_scale))
            model = model.covering(states)
        else:
            statistics = aligner.gather(model, keys, iteration.method, label)
            _require_frames(statistics, experiment.data)
            for step in range(len(iteration.steps)):
                statistics = aligner.regather(model, statistics, label) if step else statistics
                model = update(model, statistics, iteration, step, config.train, variance)
        row = {
            **sizes,
            "log_likelihood": round(statistics.score / statistics.frames, 4),
            "aligned": len(keys) - len(statistics.failed),
            "utterances": len(keys),
            "seconds": round(time.monotonic() - began, 1),
        }
        progress = {**progress, "iterations": [*progress["iterations"], row], "failed": sorted(statistics.failed)}
        save_model(out / CHECKPOINT_FILE, model, progress)
        log.info("%s, %s: %d states, %d Gaussians, %.3f a frame, %d of %d aligned, %.1f s", label, *row.values())
    _finish(model, progress, experiment, out, engine)


def _require_frames(statistics: Statistics, data: Path) -> None:
    if not statistics.frames:
        raise FeatlexError("no utterance aligns with its transcript: is each far too short?", data)


def _shortest(lengths: Mapping[str, int], count: int) -> list[str]:
    """Never the longest fifth: a flat model prunes nothing, so an utterance costs the square of its length."""
    ranked = sorted(lengths, key=lambda key: (lengths[key], key))
    return ranked[: min(count, len(ranked) - len(ranked) // 5)]


def _finish(model: Model, progress: dict[str, Any], experiment: Experiment, out: Path, engine: Engine) -> None:
    """Keep the states that had enough data. Decoding synthesises the rest from them."""
    enough = model.occupancies >= experiment.config.train.min_frames
    speech = np.array([state not in NON_SPEECH for state in model.states])
    if not (enough & speech).any():
        raise FeatlexError("has too little speech to train any state", experiment.data)
    model = model.keeping(np.flatnonzero(enough | np.isin(model.states, SILENCE.states)))
    record = {
        "system": model.system_name,
        "engine": engine.name,
        "states": len(model.states),
        "rare_states": int((speech & ~enough).sum()),
        "gaussians": len(model.mixtures.weights),
        "utterances": progress["iterations"][-1]["utterances"],
        "aligned": progress["iterations"][-1]["aligned"],
        "failed": progress["failed"],
        "units": asdict(model.units),
        "train": asdict(experiment.config.train),
        "iterations": progress["iterations"],
    }
    # The record goes last, and marks the model beside it as finished.
    (out / TRAINING.file).unlink(missing_ok=True)
    save_model(out / MODEL_FILE, model, progress)
    (out / QUESTIONS_FILE).unlink(missing_ok=True)
    if model.tying:
        record |= {"tying": asdict(experiment.config.tying), "questions": report_questions(model.tying, out)}
    write_record(out, TRAINING, record)
    (out / CHECKPOINT_FILE).unlink(missing_ok=True)
    if progress["failed"]:
        log.warning("did not align (all are in %s): %s", out / TRAINING.file, some(progress["failed"]))
    log.info("%s: %d states, %d Gaussians", out / MODEL_FILE, record["states"], record["gaussians"])


def _fingerprint(
    experiment: Experiment,
    features: Features,
    transcripts: Mapping[str, Sequence[str]],
    lexicon: str | None,
    engine: Engine,
) -> str:
    settings = [asdict(experiment.config.units), asdict(experiment.config.train), experiment.system, engine.name]
    inputs = [features.digest, transcripts, lexicon, dict(experiment.language.sources)]
    if experiment.system in TIED_SYSTEMS:
        settings.append(asdict(experiment.config.tying))
    return hashlib.sha256(json.dumps([settings, inputs]).encode()).hexdigest()


def _resumable(path: Path, fingerprint: str) -> tuple[Model, dict[str, Any]] | None:
    if not path.exists():
        return None
    model, progress = load_model(path)
    return (model, progress) if progress.get("fingerprint") == fingerprint else None


def _report_unknown(transcripts: Mapping[str, Sequence[str]], lexicon: Lexicon, data: Path, out: Path) -> None:
    tokens = Counter(word for words in transcripts.values() for word in words)
    unknown = {word: count for word, count in tokens.most_common() if word not in lexicon}
    if len(unknown) == len(tokens):
        raise FeatlexError(f"has no word that is in {lexicon.source}", data / "text")
    listing = out / "unknown_words.txt"
    write_lines(listing, (f"{word} {count}" for word, count in unknown.items()))
    if unknown:
        share = 100 * sum(unknown.values()) / tokens.total()
        log.info("%.1f%% of tokens are not in the lexicon and train the garbage model; see %s", share, listing)


def _global_moments(features: Features) -> tuple[Floats, Floats]:
    sums = sum(
        np.stack([each.sum(0), np.square(each).sum(0)])
        for each in (features[key].astype(float) for key in features.lengths)
    )
    mean, square = np.asarray(sums) / sum(features.lengths.values())
    return mean, np.maximum(square - mean**2, 1e-6)
