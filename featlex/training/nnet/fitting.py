"""From examples to a trained network: cross-entropy, and then lattice-free MMI."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from featlex.acoustic.nnet.layers import Shape
from featlex.acoustic.nnet.model import NetworkModel
from featlex.arrays import Floats
from featlex.config import Network
from featlex.devices.choice import torch_device
from featlex.features.front_ends import (
    Encoder,
    FilterBank,
    FrontEnd,
)
from featlex.files.fingerprints import digest
from featlex.training.nnet.batches import Batches, mean_and_scale
from featlex.training.nnet.examples import Examples
from featlex.training.nnet.initial import initial_weights
from featlex.training.nnet.loop import Stage, run_stage
from featlex.training.nnet.losses import CrossEntropy
from featlex.training.nnet.machine import Resources, workers
from featlex.training.nnet.mmi import Mmi, StateBigram
from featlex.training.nnet.network import first_weights, trained_model
from featlex.training.nnet.sharing import Sharing
from featlex.training.nnet.speakers import Speakers

log = logging.getLogger(__name__)

CHECKPOINTS = "checkpoint_cross_entropy.npz", "checkpoint_mmi.npz"

_STRIDE = 3
_DILATIONS = 1, 2, 3


class Material(NamedTuple):
    """What a network is trained on. `digest` changes when any of it does."""

    examples: Examples
    sharing: Sharing
    speakers: Speakers
    loops: Floats
    """Each state's self-loop probability."""
    front_end: FrontEnd
    digest: str
    start: NetworkModel | None = None
    """A trained network to go on from, in place of random weights."""


def stride_for(front_end: FrontEnd) -> int:
    return front_end.rows_together if isinstance(front_end, Encoder) else _STRIDE


def fit(
    material: Material, settings: Network, out: Path, resources: Resources
) -> Iterator[tuple[NetworkModel, list[dict[str, Any]]]]:
    """The network after each stage, with a row of figures for each of that stage's epochs."""
    examples, sharing, speakers, _, front_end, _, start = material
    device = torch_device(resources.device)
    if start:
        shape = start.shape
        weights = initial_weights(start, sharing)
    else:
        shape = _shape(material, settings)
        mean, scale = mean_and_scale(examples, shape, front_end.rows_together)
        weights = first_weights(shape, sharing, mean, scale, settings.seed)
    batches = Batches(examples, speakers, shape, weights["mean"], front_end, settings)
    size = sum(each.size for each in weights.values()) / 1e6
    minutes = front_end.grid.seconds(len(examples)) / 60
    log.info("training %.1f million parameters on %.1f minutes, on %s", size, minutes, device)
    for stage in _stages(material, batches, out, resources):
        with workers(device, resources.threads) as team:
            weights, rows = run_stage(stage, weights, team)
        yield trained_model(shape, weights, sharing, speakers.target), rows


def _shape(material: Material, settings: Network) -> Shape:
    target = material.speakers.target
    return Shape(
        features=material.examples.width,
        adapted=target.mixtures.means.shape[1] + 1 if target else 0,
        stride=stride_for(material.front_end),
        channels=settings.channels if isinstance(material.front_end, FilterBank) else 0,
        width=settings.width,
        hidden=settings.hidden,
        dilations=tuple(_DILATIONS[block % len(_DILATIONS)] for block in range(settings.blocks)),
        bottleneck=settings.bottleneck,
    )


def _stages(material: Material, batches: Batches, out: Path, resources: Resources) -> Iterator[Stage]:
    settings = batches.settings
    first, second = (out / name for name in CHECKPOINTS)
    cross_entropy = CrossEntropy(material.sharing, settings.tier_weight, torch_device(resources.device))
    before_mmi = {name: value for name, value in asdict(settings).items() if not name.startswith("mmi_")}
    fingerprint = digest([material.digest, before_mmi])
    yield Stage("cross-entropy", cross_entropy, batches, 0, settings.epochs, settings.learning_rate, first, fingerprint)
    if settings.mmi_epochs:
        if resources.engine.wants_processes:
            log.info(
                "on a CPU, MMI is several times as fast with --engine numba, which can take over from a checkpoint"
            )
        bigram = StateBigram.of(material.examples, material.sharing.log_priors)
        mmi = Mmi(cross_entropy, bigram, material.loops, settings, resources.engine)
        fingerprint = digest([material.digest, settings])
        if settings.mmi_clean:
            batches = replace(batches, settings=replace(settings, corruption=0))
        schedule = settings.epochs, settings.mmi_epochs, settings.mmi_learning_rate
        yield Stage("MMI", mmi, batches, *schedule, second, fingerprint)
