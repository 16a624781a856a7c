"""What each iteration of training does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from featlex.arrays import Floats, pooled, sums_by
from featlex.config import BEST_SYSTEMS, STRING_SYSTEMS, TIED_SYSTEMS, Config
from featlex.hmm.topology import NON_SPEECH
from featlex.model.storage import Model
from featlex.training.gmm.estimation import reestimate, split, split_to
from featlex.training.gmm.statistics import Statistics

_SEGMENTAL_FRAMES = 6
"""A state gets no more Gaussians than leave so many frames to each."""


class Stage(Enum):
    START = "start"
    """It sees only the shortest utterances, and each family of states shares one Gaussian."""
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
    """In all or, in segmental k-means, in each state."""


def schedule(config: Config, system: str) -> list[Iteration]:
    """A start, growth to the full size, and some last iterations at that size. Before the growth, a system with trees
    gets them from a draft of itself, and that draft also finds the transforms.

    The start is always Baum-Welch: under a flat model every path scores alike, so there is no best one.
    """
    train = config.train
    tying = config.tying
    refine = config.refine
    plan = [Iteration(0, Stage.START, "baum-welch")] * train.start_iterations
    half = train.gaussians // 2
    phone_trees = system in (*TIED_SYSTEMS, *BEST_SYSTEMS)
    transforms = refine.splice or refine.adapt

    def grow(stages: Sequence[Stage], gaussians: int) -> None:
        shares = np.linspace(0, 1, len(stages) * train.updates + 1)[1:].reshape(-1, train.updates).tolist()
        plan.extend(
            Iteration(0, s, train.method, tuple(steps), gaussians) for s, steps in zip(stages, shares, strict=True)
        )

    def stay(stages: Sequence[Stage]) -> None:
        plan.extend(Iteration(0, stage, train.method, (0.0,) * train.updates) for stage in stages)

    if system in STRING_SYSTEMS:
        # The mixtures grow in the first half of the iterations.
        count = config.segmental.iterations
        grow([Stage.SEGMENTAL] * (count // 2), config.segmental.gaussians)
        stay([Stage.SEGMENTAL] * (count - count // 2))
        return _numbered([replace(each, method="viterbi") if each.stage is Stage.SEGMENTAL else each for each in plan])
    if phone_trees:
        grow([Stage.MONOPHONES] * tying.monophone_iterations, tying.monophone_gaussians)
        plan.append(Iteration(0, Stage.TREES, "viterbi"))
    if phone_trees or transforms or system == "bundle-tree":
        grow([Stage.MIXTURES] * tying.draft_iterations, half)
    if refine.splice:
        grow([Stage.LDA, Stage.MLLT, Stage.MLLT, Stage.MLLT], half)
    stay([Stage.FMLLR] * 2 * refine.adapt)
    if system == "bundle-tree" or (phone_trees and (tying.draft_iterations or transforms)):
        plan.append(Iteration(0, Stage.TREES, "viterbi"))
    grow(
        [Stage.FMLLR if refine.adapt and n % 2 else Stage.MIXTURES for n in range(train.growth_iterations)],
        train.gaussians,
    )
    plan += [Iteration(0, Stage.PROBABILITIES, "viterbi")] * refine.probabilities
    stay([Stage.MIXTURES] * train.final_iterations)
    plan += [Iteration(0, Stage.MMI, "viterbi")] * bool(refine.mmi_iterations)
    return _numbered(plan)


def _numbered(plan: Sequence[Iteration]) -> list[Iteration]:
    return [replace(iteration, number=number) for number, iteration in enumerate(plan, 1)]


def update(
    model: Model, statistics: Statistics, iteration: Iteration, step: int, config: Config, variance: Floats
) -> Model:
    """The next model, after the iteration's update number `step`. `variance` is that of all the training frames."""
    moments = statistics.moments
    entries = statistics.entries
    settings = config.train
    if iteration.stage is Stage.START:
        names = [state if state in NON_SPEECH else model.system.family(state) for state in model.states]
        families = np.unique(names, return_inverse=True)[1]
        moments, entries = (pooled(families, each)[1][families] for each in (moments, entries))
    occupancies = sums_by(model.mixtures.owners, moments[:, 0], len(model.states))
    segmental = iteration.stage is Stage.SEGMENTAL
    seed = iteration.number * settings.updates + step
    floor = settings.variance_floor * variance
    tied_below = config.segmental.tied_below * segmental
    mixtures = reestimate(model.mixtures, moments, floor, settings.variance_smoothing, tied_below)
    if (share := iteration.steps[step]) and segmental:
        sizes = np.minimum(round(1 + share * (iteration.gaussians - 1)), occupancies // _SEGMENTAL_FRAMES)
        mixtures = split_to(mixtures, np.maximum(sizes.astype(int), np.diff(mixtures.offsets)), seed)
    elif share:
        size = round(len(mixtures) + share * (iteration.gaussians - len(mixtures)))
        mixtures = split(mixtures, occupancies, size, settings.min_frames, seed)
    # Two more frames at the old probability steady the states that were hardly seen.
    loops = np.clip((occupancies - entries + 2 * model.loops) / (occupancies + 2), 0.05, 0.99)
    return replace(model, mixtures=mixtures, loops=loops, occupancies=occupancies)
