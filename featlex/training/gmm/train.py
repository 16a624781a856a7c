"""Training from a flat start, with a checkpoint after every iteration."""

from __future__ import annotations

import hashlib
import json
import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from featlex.config import STRING_SYSTEMS, Config, Refinements
from featlex.decoding.adaptation import speech_states
from featlex.errors import FeatlexError, some
from featlex.features.archive import Features
from featlex.features.external import open_features, require_htk
from featlex.formats.files import together
from featlex.formats.htk.kinds import Kind
from featlex.formats.kaldi.data import read_speakers
from featlex.formats.records import TRAINING, write_record
from featlex.formats.scratch import scratch_folder
from featlex.hmm.bundles import make_system
from featlex.hmm.question_tables import QUESTIONS_FILE, report_questions
from featlex.hmm.topology import NON_SPEECH, SILENCE
from featlex.jobs.executors import Executor
from featlex.jobs.stages import locked
from featlex.languages import ARTICULATION, OVERLAP_FILES
from featlex.lexicon import CMUDICT, Lexicon
from featlex.model.storage import MODEL_FILE, Model, load_model, save_model
from featlex.phonology.language import Language
from featlex.search.engine import Engine
from featlex.training.gmm.passes import Passes
from featlex.training.gmm.schedule import Stage, schedule
from featlex.training.gmm.trainer import Trainer
from featlex.training.transcripts import read_phones, spoken_words

log = logging.getLogger(__name__)

CHECKPOINT_FILE = "checkpoint.npz"
UNDISCRIMINATED_FILE = "before_mmi.npz"


@dataclass(frozen=True)
class Experiment:
    """Everything that decides what model comes out."""

    data: Path
    system: str
    language: Language
    lexicon: Lexicon | None
    """None to train on the data's phone transcripts instead of its words."""
    config: Config
    unknown: str = "garbage"
    """What becomes of the words that the lexicon lacks."""
    kind: Kind | None = None
    """What HTK's parameter files are converted to."""


def train(experiment: Experiment, out: Path, engine: Engine, executor: Executor) -> None:
    """Write OUT/model.npz and OUT/train.json, going on from a checkpoint of the same experiment if there is one."""
    lexicon = experiment.lexicon
    config = experiment.config
    system = make_system(experiment.system, experiment.language, config.units.complexity)
    if experiment.system in STRING_SYSTEMS and config.refine != Refinements():
        raise FeatlexError(f"{experiment.system} is trained as in its paper, and takes no `refine` settings")
    with locked(out), scratch_folder(out) as scratch:
        features = open_features(experiment.data, config.features, experiment.kind, scratch, executor)
        require_htk(features, experiment.kind)
        if lexicon is None:
            texts = read_phones(experiment.data, features.lengths, system)
        else:
            lexicon, texts = spoken_words(experiment.data, features.lengths, lexicon, experiment.unknown, out)
            features = features.only(texts)
        lexicon_text = None if lexicon is None or lexicon.source == CMUDICT else "\n".join(lexicon.lines())
        fingerprint = _fingerprint(experiment, features, texts, lexicon_text, engine)
        if _resumable(out / MODEL_FILE, fingerprint) and (out / TRAINING.file).exists():
            if _resumable(out / CHECKPOINT_FILE, fingerprint):
                (out / CHECKPOINT_FILE).unlink()
            log.info("%s is already trained on this data with these settings", out)
            return
        trainer = Trainer(Passes(features, config.train, engine, executor, scratch), config, lexicon, texts)
        progress: dict[str, Any] = {"fingerprint": fingerprint, "iterations": [], "failed": []}
        if resumed := _resumable(out / CHECKPOINT_FILE, fingerprint):
            model = trainer.resume(resumed[0])
            progress = resumed[1]
            log.info("resuming after iteration %d", len(progress["iterations"]))
        else:
            if (out / MODEL_FILE).exists() or (out / CHECKPOINT_FILE).exists():
                log.info("%s holds another experiment, whose model stays until this one has finished", out)
            origin = experiment.system, experiment.language, lexicon_text, config.units, features.front_end
            model = Model(*origin, *trainer.flat_start(system))
        log.info("training %s on %s: %d utterances", experiment.system, engine.name, len(texts))

        plan = schedule(config, experiment.system)
        for iteration in plan[len(progress["iterations"]) :]:
            began = time.monotonic()
            label = f"iteration {iteration.number}/{len(plan)}"
            sizes = {"states": len(model.states), "gaussians": len(model.mixtures.weights)}
            if iteration.stage is Stage.MMI:
                save_model(out / UNDISCRIMINATED_FILE, _pruned(model, experiment), {})
            model, outcome = trainer.iterate(model, iteration, label)
            row = {
                "stage": iteration.stage.value,
                **sizes,
                "log_likelihood": round(outcome.score / outcome.frames, 4),
                "aligned": outcome.aligned,
                "utterances": outcome.aligned + len(outcome.failed),
                "seconds": round(time.monotonic() - began, 1),
            }
            progress = {**progress, "iterations": [*progress["iterations"], row], "failed": sorted(outcome.failed)}
            save_model(out / CHECKPOINT_FILE, model, progress)
            log.info("%s, %s: %d states, %d Gaussians, %.3f a frame, %d of %d aligned, %.1f s", label, *row.values())
        _finish(model, progress, experiment, out, engine)


def _pruned(model: Model, experiment: Experiment) -> Model:
    """Just the states that had enough data. Decoding synthesises the rest from them."""
    config = experiment.config
    enough = model.occupancies >= (
        config.segmental.least if experiment.system in STRING_SYSTEMS else config.train.min_frames
    )
    if not (enough & speech_states(model.states)).any():
        raise FeatlexError("has too little speech to train any state", experiment.data)
    return replace(model.keeping(np.flatnonzero(enough | np.isin(model.states, SILENCE.states))), speakers={})


def _finish(whole: Model, progress: dict[str, Any], experiment: Experiment, out: Path, engine: Engine) -> None:
    model = _pruned(whole, experiment)
    record = {
        "system": model.system_name,
        "engine": engine.name,
        "states": len(model.states),
        "rare_states": len(set(whole.states) - set(model.states) - NON_SPEECH),
        "gaussians": len(model.mixtures.weights),
        "utterances": progress["iterations"][-1]["utterances"],
        "aligned": progress["iterations"][-1]["aligned"],
        "failed": progress["failed"],
        "units": asdict(model.units),
        "train": asdict(experiment.config.train),
        "refine": asdict(experiment.config.refine),
        "iterations": progress["iterations"],
    }
    with together():
        save_model(out / MODEL_FILE, model, progress)
        if model.tying:
            record |= {"tying": asdict(experiment.config.tying), "questions": report_questions(model.tying, out)}
        write_record(out, TRAINING, record)
    if not model.tying:
        (out / QUESTIONS_FILE).unlink(missing_ok=True)
    if not experiment.config.refine.mmi_iterations:
        (out / UNDISCRIMINATED_FILE).unlink(missing_ok=True)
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
    used = (*OVERLAP_FILES, ARTICULATION) if experiment.system in STRING_SYSTEMS else OVERLAP_FILES
    rules = {name: text for name, text in experiment.language.sources.items() if name in used}
    settings += [asdict(experiment.config.segmental)] * (experiment.system in STRING_SYSTEMS)
    inputs = [features.digest, transcripts, lexicon, rules]
    refined = experiment.config.refine != Refinements()
    if refined or experiment.system not in ("mono", "bundle"):
        settings.append(asdict(experiment.config.tying))
    if refined:
        # Speakers decide the transforms, even where they do not change the features.
        settings += [asdict(experiment.config.refine), read_speakers(experiment.data, features.lengths)]
    return hashlib.sha256(json.dumps([settings, inputs]).encode()).hexdigest()


def _resumable(path: Path, fingerprint: str) -> tuple[Model, dict[str, Any]] | None:
    if not path.exists():
        return None
    model, progress = load_model(path)
    return (model, progress) if progress.get("fingerprint") == fingerprint else None
