"""One stage of training: some epochs under one criterion, with a checkpoint after each and every few minutes."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch

from featlex.arrays import Floats, Ints
from featlex.devices.choice import autocast
from featlex.devices.products import Tensor
from featlex.errors import FeatlexError
from featlex.jobs.progress import progress
from featlex.training.nnet.batches import Batch, BatchSource
from featlex.training.nnet.checkpoints import Checkpoint, read_checkpoint, save_checkpoint
from featlex.training.nnet.loading import batch_maker
from featlex.training.nnet.losses import Criterion
from featlex.training.nnet.machine import Workers
from featlex.training.nnet.network import frame_vectors
from featlex.training.nnet.optimiser import Optimiser

log = logging.getLogger(__name__)

_WARM_UP = 0.03
_LAST_RATE = 0.05
_AVERAGED = 0.05
"""Shares of the steps, of the learning rate, and of the steps again."""
_CHECKPOINT_SECONDS = 300


@dataclass(frozen=True)
class Stage:
    name: str
    criterion: Criterion
    batches: BatchSource
    first_epoch: int
    """Counted from 0 through all the stages, so that each gets batches of its own."""
    epochs: int
    learning_rate: float
    checkpoint: Path
    fingerprint: str

    def rate(self, done: float) -> float:
        """The learning rate rises briefly, and then falls in a line. `done` is the share of the steps."""
        return self.learning_rate * min(done / _WARM_UP, 1 - (1 - _LAST_RATE) * done)


def run_stage(
    stage: Stage, weights: Mapping[str, Floats], workers: Workers
) -> tuple[dict[str, Floats], list[dict[str, Any]]]:
    """The averaged weights, and a row of figures for each epoch."""
    optimiser = Optimiser(weights, stage.batches.settings, stage.batches.shape.width, workers)
    done, rows, sums, arrays = read_checkpoint(stage.checkpoint, stage.fingerprint) or Checkpoint(0, [], {}, {})
    size = stage.batches.per_epoch
    if done:
        optimiser.restore(arrays)
        log.info("resuming %s after step %d of %d", stage.name, done, stage.epochs * size)
    first = stage.first_epoch * size
    batch_of = batch_maker(stage.batches, range(first + done, first + stage.epochs * size), workers.loaders)
    saved = time.monotonic()
    for epoch in range(done // size, stage.epochs):
        label = f"{stage.name}, epoch {epoch + 1}/{stage.epochs}"
        for number in progress(range(max(done, epoch * size), (epoch + 1) * size), label):
            for name, figure in _step(stage, optimiser, partial(batch_of, first + number), number, workers).items():
                sums[name] = sums.get(name, 0.0) + figure
            ends_epoch = (number + 1) % size == 0
            if ends_epoch:
                rows.append(_row(stage, sums, size))
                sums = {}
                log.info("%s: %s", label, _described(rows[-1], stage.epochs - epoch - 1))
            if ends_epoch or time.monotonic() - saved > _CHECKPOINT_SECONDS:
                checkpoint = Checkpoint(number + 1, rows, sums, optimiser.arrays())
                save_checkpoint(stage.checkpoint, stage.fingerprint, checkpoint)
                saved = time.monotonic()
    return optimiser.averaged(), rows


def _step(
    stage: Stage, optimiser: Optimiser, part_of: Callable[[Ints], Batch], number: int, workers: Workers
) -> dict[str, float]:
    began = time.monotonic()
    batches = stage.batches
    parts = np.array_split(np.arange(batches.size), min(workers.size, batches.size))
    work = partial(_gradients, stage, optimiser, part_of, workers.device)
    gradients, figures = zip(*workers.pool.map(work, parts), strict=True)
    steps = stage.epochs * batches.per_epoch
    optimiser.step(gradients, number + 1, stage.rate((number + 0.5) / steps), max(_AVERAGED * steps, 1))
    return {name: sum(part[name] for part in figures) for name in figures[0]} | {"seconds": time.monotonic() - began}


def _gradients(
    stage: Stage, optimiser: Optimiser, part_of: Callable[[Ints], Batch], device: Any, places: Ints
) -> tuple[dict[str, Tensor], dict[str, float]]:
    """What some chunks of a batch add to its gradients and its figures."""
    batches = stage.batches
    batch = part_of(places)
    share = len(places) / batches.size
    features, adapted, dropout = (
        torch.as_tensor(each, device=device) for each in (batch.features, batch.adapted, batch.dropout)
    )
    with autocast(device):
        vectors = frame_vectors(batches.shape, optimiser.weights, features, adapted, dropout)
        loss = stage.criterion(optimiser.weights, vectors, batch)
    if not math.isfinite(loss.total.item()):
        raise FeatlexError(f"{stage.name} has diverged: lower its learning rate", stage.checkpoint.parent)
    return optimiser.gradients(share * loss.total), {name: share * each for name, each in loss.figures.items()}


def _row(stage: Stage, sums: Mapping[str, float], steps: int) -> dict[str, Any]:
    means = {name: round(total / steps, 4) for name, total in sums.items()}
    return {"stage": stage.name, **means, "seconds": round(sums["seconds"], 1)}


def _described(row: Mapping[str, Any], left: int) -> str:
    names = {"mmi": "MMI", "log_likelihood": "states", "streams": "streams"}
    figures = ", ".join(f"{title} {row[name]:.3f}" for name, title in names.items() if name in row)
    remaining = f", about {left * row['seconds'] / 60:.0f} min to go" if left * row["seconds"] > 90 else ""
    return f"{figures} a frame, {row['seconds']:.0f} s{remaining}"
