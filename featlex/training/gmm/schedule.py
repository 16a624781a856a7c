"""What each iteration of training does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from featlex.config import Config, Training
from featlex.systems import SystemSpec


class Stage(Enum):
    START = "start"
    """This stage sees only the shortest utterances, and each family of states shares one Gaussian."""
    GIVEN = "Kaldi's alignments"
    """This stage takes the place of the start and the monophones, with no search."""
    MONOPHONES = "monophones"
    """The shortest utterances still, to get mixtures that align the rest well enough for trees."""
    TREES = "trees"
    """The states are tied anew from an alignment of everything."""
    MIXTURES = "mixtures"
    LDA = "LDA"
    """The features are spliced and projected, and the mixtures start again from one Gaussian."""
    MLLT = "MLLT"
    FMLLR = "fMLLR"
    PROBABILITIES = "probabilities"
    SEGMENTAL = "k-means"
    """Best paths, and the same number of Gaussians in every state."""
    MMI = "MMI"
    """The lattices and all the updates from them."""


@dataclass(frozen=True)
class Iteration:
    number: int
    stage: Stage
    method: str
    steps: tuple[float, ...] = (0.0,)
    """For each update from this one alignment, how much of the way to `gaussians` to split afterwards."""
    gaussians: int = 0
    """The number of Gaussians in all or, in segmental k-means, in each state."""


def schedule(config: Config, system: SystemSpec, *, aligned: bool = False) -> list[Iteration]:
    """A start, growth to the full size, and some last iterations at that size. Before the growth, a system with trees
    gets them from a draft of itself, and that draft also finds the transforms.

    The start is always Baum-Welch: under a flat model every path scores alike, so there is no best one. Speech that
    is `aligned` already needs no such start.
    """
    train = config.train
    start = [Iteration(0, Stage.START, "baum-welch")] * train.start_iterations
    rest = _segmental(config) if system.only_rescores else _draft(config, system) + _final(config)
    if aligned:
        start = [Iteration(0, Stage.GIVEN, "viterbi")]
        rest = [replace(each, stage=Stage.GIVEN) if each.stage is Stage.MONOPHONES else each for each in rest]
    return [replace(iteration, number=number) for number, iteration in enumerate(start + rest, 1)]


def _segmental(config: Config) -> list[Iteration]:
    """The mixtures grow in the first half of the iterations."""
    train = replace(config.train, method="viterbi")
    growing = config.segmental.iterations // 2
    plan = _grow(train, [Stage.SEGMENTAL] * growing, config.segmental.gaussians)
    return plan + _stay(train, [Stage.SEGMENTAL] * (config.segmental.iterations - growing))


def _draft(config: Config, system: SystemSpec) -> list[Iteration]:
    train = config.train
    tying = config.tying
    refine = config.refine
    half = train.gaussians // 2
    has_transforms = refine.splice or refine.adapt
    trees = Iteration(0, Stage.TREES, "viterbi")
    plan = []
    # Bundles have context from the start, and so need no first trees.
    if system.has_trees and not system.has_bundles:
        plan += _grow(train, [Stage.MONOPHONES] * tying.monophone_iterations, tying.monophone_gaussians)
        plan.append(trees)
    if system.has_trees or has_transforms:
        plan += _grow(train, [Stage.MIXTURES] * tying.draft_iterations, half)
    if refine.splice:
        plan += _grow(train, [Stage.LDA, Stage.MLLT, Stage.MLLT, Stage.MLLT], half)
    if refine.adapt:
        plan += _stay(train, [Stage.FMLLR] * 2)
    if system.has_trees and plan[-1:] != [trees]:
        plan.append(trees)
    return plan


def _final(config: Config) -> list[Iteration]:
    train = config.train
    refine = config.refine
    growth = [Stage.FMLLR if refine.adapt and n % 2 else Stage.MIXTURES for n in range(train.growth_iterations)]
    plan = _grow(train, growth, train.gaussians)
    if refine.probabilities:
        plan.append(Iteration(0, Stage.PROBABILITIES, "viterbi"))
    plan += _stay(train, [Stage.MIXTURES] * train.final_iterations)
    if refine.mmi_iterations:
        plan.append(Iteration(0, Stage.MMI, "viterbi"))
    return plan


def _grow(train: Training, stages: Sequence[Stage], gaussians: int) -> list[Iteration]:
    """Iterations that split the mixtures in even steps, up to `gaussians`."""
    shares = np.linspace(0, 1, len(stages) * train.updates + 1)[1:].reshape(-1, train.updates).tolist()
    return [
        Iteration(0, stage, train.method, tuple(steps), gaussians) for stage, steps in zip(stages, shares, strict=True)
    ]


def _stay(train: Training, stages: Sequence[Stage]) -> list[Iteration]:
    return [Iteration(0, stage, train.method, (0.0,) * train.updates) for stage in stages]
