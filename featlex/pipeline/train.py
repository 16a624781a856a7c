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
from featlex.config import Config
from featlex.errors import FeatlexError, some
from featlex.formats.files import write_lines
from featlex.formats.kaldi.data import read_words
from featlex.formats.records import TRAINING, write_record
from featlex.lexicon import CMUDICT, Lexicon
from featlex.pipeline.features import Features
from featlex.pipeline.model import MODEL_FILE, Model, load_model, save_model
from featlex.pipeline.passes import Aligner
from featlex.pipeline.schedule import schedule, update
from featlex.pipeline.vocabulary import Vocabulary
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
    lexicon: Lexicon
    config: Config


def train(experiment: Experiment, out: Path, engine: Engine, jobs: int) -> None:
    """Write OUT/model.npz and OUT/train.json, going on from a checkpoint of the same experiment if there is one."""
    lexicon, units, settings = experiment.lexicon, experiment.config.units, experiment.config.train
    features = Features.open(experiment.data)
    transcripts = read_words(experiment.data, features.lengths)
    lexicon_text = None if lexicon.source == CMUDICT else "\n".join(lexicon.lines())
    fingerprint = _fingerprint(experiment, features, transcripts, lexicon_text, engine)
    if _resumable(out / MODEL_FILE, fingerprint) and (out / TRAINING.file).exists():
        log.info("%s is already trained on this data with these settings", out)
        return

    _report_unknown(transcripts, lexicon, experiment.data, out)
    vocabulary = Vocabulary(lexicon, make_system(experiment.system, lexicon.language, units.complexity), units)
    graphs = {key: vocabulary.transcript(words).localised() for key, words in transcripts.items()}
    aligner, states = Aligner(features, graphs, settings, engine, jobs), vocabulary.states
    shortest = _shortest(features.lengths, settings.start_utterances)
    mean, variance = _global_moments(features)
    flat = Mixtures.flat(len(states), mean, variance), np.full(len(states), _FLAT_LOOP), np.zeros(len(states))
    model = Model(experiment.system, lexicon.language, lexicon_text, units, features.front_end, states, *flat)
    progress: dict[str, Any] = {"fingerprint": fingerprint, "iterations": [], "failed": []}
    if (resumed := _resumable(out / CHECKPOINT_FILE, fingerprint)) and resumed[0].states == states:
        model, progress = resumed
        log.info("resuming after iteration %d", len(progress["iterations"]))
    elif (out / MODEL_FILE).exists() or (out / CHECKPOINT_FILE).exists():
        log.info("%s holds another experiment, whose model stays until this one has finished", out)
    log.info("training %s on %s: %d states, %d utterances", experiment.system, engine.name, len(states), len(graphs))

    plan = schedule(settings, len(states))
    for iteration in plan[len(progress["iterations"]) :]:
        began, label = time.monotonic(), f"iteration {iteration.number}/{len(plan)}"
        keys = shortest if iteration.starting else list(graphs)
        statistics = aligner.gather(model, keys, iteration.method, label)
        if not statistics.frames:
            raise FeatlexError("no utterance aligns with its transcript: is each far too short?", experiment.data)
        row = {
            "gaussians": len(model.mixtures.weights),
            "log_likelihood": round(statistics.score / statistics.frames, 4),
            "aligned": len(keys) - len(statistics.failed),
            "utterances": len(keys),
            "seconds": round(time.monotonic() - began, 1),
        }
        model = update(model, statistics, iteration, settings, variance)
        progress = {**progress, "iterations": [*progress["iterations"], row], "failed": sorted(statistics.failed)}
        save_model(out / CHECKPOINT_FILE, model, progress)
        log.info("%s: %d Gaussians, %.3f a frame, %d of %d aligned, %.1f s", label, *row.values())
    _finish(model, progress, experiment, out, engine)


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
    inputs = [features.digest, transcripts, lexicon, dict(experiment.lexicon.language.sources)]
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
