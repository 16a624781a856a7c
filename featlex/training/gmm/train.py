"""Training from a flat start, with a checkpoint after every iteration."""

from __future__ import annotations

import logging
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from featlex.config import Refinements
from featlex.errors import FeatlexError, some
from featlex.files.scratch import scratch_folder
from featlex.files.writing import atomic, remove, unguarded
from featlex.formats.records import TRAINING, write_record
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.question_tables import report_questions
from featlex.hmm.topology import NON_SPEECH, SILENCE
from featlex.jobs.executors import Executor
from featlex.model.gmm import Gmm, as_gmm
from featlex.model.storage import MODEL_FILE, save_model
from featlex.search.engine import Engine
from featlex.training.experiment import CHECKPOINT_FILE, Experiment, model_of, training_folder
from featlex.training.gmm.passes import Passes
from featlex.training.gmm.schedule import Stage, schedule
from featlex.training.gmm.trainer import Trainer

log = logging.getLogger(__name__)

BEFORE_MMI_FILE = "before_mmi.npz"
_BEFORE_MMI_CHECKPOINT = "checkpoint_before_mmi.npz"

_Progress = dict[str, Any]


def train_gmm(experiment: Experiment, out: Path, engine: Engine, executor: Executor) -> None:
    """Write OUT/model.npz and OUT/train.json, going on from a checkpoint of the same experiment if there is one."""
    config = experiment.config
    system = experiment.system
    if system.only_rescores and config.refine != Refinements():
        raise FeatlexError(f"{system.name} is trained as in its paper, and takes no `refine` settings")
    with training_folder(out, system.name, experiment.data) as output, scratch_folder(out) as scratch:
        training_set = experiment.training_set(out, scratch, executor)
        features, lexicon, texts, lexicon_text = training_set
        fingerprint = experiment.fingerprint(training_set, engine.name)
        checkpoint = model_of(fingerprint, out / CHECKPOINT_FILE)
        checkpoints = [out / CHECKPOINT_FILE, out / _BEFORE_MMI_CHECKPOINT]
        if model_of(fingerprint, out / MODEL_FILE) and (out / TRAINING.file).exists():
            log.info("%s is already trained on this data with these settings", out)
            output.leave_as_it_is()
            output.checkpoints = checkpoints if checkpoint else []
            return
        output.checkpoints = checkpoints
        passes = Passes(features, config.train, engine, executor, scratch)
        trainer = Trainer(passes, config, lexicon, texts, experiment.alignments)
        if checkpoint:
            model = trainer.resume(as_gmm(checkpoint))
            progress = checkpoint.progress
            log.info("resuming after iteration %d", len(progress["iterations"]))
        else:
            if (out / MODEL_FILE).exists() or (out / CHECKPOINT_FILE).exists():
                log.info("%s has a model from other data or settings, which stays until this one is finished", out)
            added = tuple(word for word in lexicon or () if word not in (experiment.lexicon or ()))
            hmms = HmmSet(system, experiment.language, config.units, lexicon_text, added_words=added)
            model = trainer.flat_start(hmms)
            progress = {"fingerprint": fingerprint, "iterations": [], "failed": []}
        log.info("training %s on %s: %d utterances", system.name, engine.name, len(texts))
        model, progress = _iterate(trainer, model, progress, experiment, out)
        _finish(model, progress, experiment, out, engine)


def _iterate(
    trainer: Trainer, model: Gmm, progress: _Progress, experiment: Experiment, out: Path
) -> tuple[Gmm, _Progress]:
    """Run the iterations that are left."""
    plan = schedule(experiment.config, experiment.system, aligned=bool(experiment.alignments))
    for iteration in plan[len(progress["iterations"]) :]:
        began = time.monotonic()
        label = f"iteration {iteration.number}/{len(plan)}"
        sizes = model.sizes
        if iteration.stage is Stage.MMI:
            with unguarded():
                save_model(out / _BEFORE_MMI_CHECKPOINT, _pruned(model, experiment), {})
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
        with unguarded():
            save_model(out / CHECKPOINT_FILE, model, progress)
        log.info("%s, %s: %d states, %d Gaussians, %.3f a frame, %d of %d aligned, %.1f s", label, *row.values())
    return model, progress


def _pruned(model: Gmm, experiment: Experiment) -> Gmm:
    """Just the states that had enough data. Decoding synthesises the rest from them."""
    config = experiment.config
    least = config.segmental.least if experiment.system.only_rescores else config.train.min_frames
    enough = model.hmms.occupancies >= least
    if not (enough & model.states.speech).any():
        raise FeatlexError("has too little speech to train any state", experiment.data)
    kept = np.flatnonzero(enough | np.isin(model.states.names, SILENCE.states))
    model = model.covering([model.states.names[pdf] for pdf in kept])
    return replace(model, acoustic=replace(model.acoustic, speakers={}))


def _finish(whole: Gmm, progress: _Progress, experiment: Experiment, out: Path, engine: Engine) -> None:
    config = experiment.config
    model = _pruned(whole, experiment)
    tying = model.hmms.tying
    last = progress["iterations"][-1]
    record = {
        "system": model.system,
        "engine": engine.name,
        **model.sizes,
        "rare_states": len(set(whole.states.names) - set(model.states.names) - NON_SPEECH),
        "utterances": last["utterances"],
        "aligned": last["aligned"],
        "failed": progress["failed"],
        "units": asdict(model.hmms.units),
        "train": asdict(config.train),
        "refine": asdict(config.refine),
        "iterations": progress["iterations"],
    }
    save_model(out / MODEL_FILE, model, progress)
    if config.refine.mmi_iterations and (out / _BEFORE_MMI_CHECKPOINT).exists():
        with atomic(out / BEFORE_MMI_FILE) as stream:
            stream.write((out / _BEFORE_MMI_CHECKPOINT).read_bytes())
    elif not config.refine.mmi_iterations:
        remove(out / BEFORE_MMI_FILE)
    if tying:
        record |= {"tying": asdict(config.tying), "questions": report_questions(tying, out)}
    write_record(out, TRAINING, record)
    if progress["failed"]:
        log.warning("did not align (all are in %s): %s", out / TRAINING.file, some(progress["failed"]))
    log.info("%s: %d states, %d Gaussians", out / MODEL_FILE, record["states"], record["gaussians"])
