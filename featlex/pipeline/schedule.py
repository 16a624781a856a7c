"""What each iteration of training does."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from featlex.acoustic.estimation import pool, reestimate, split
from featlex.arrays import Floats, sums_by
from featlex.config import Training
from featlex.pipeline.model import Model
from featlex.pipeline.passes import Statistics
from featlex.units.topology import NON_SPEECH


@dataclass(frozen=True)
class Iteration:
    number: int
    method: str
    starting: bool
    """It sees only the shortest utterances, and each family of states shares one Gaussian."""
    gaussians: int | None
    """How many to split up to afterwards."""


def schedule(settings: Training, states: int) -> list[Iteration]:
    """A start, growth to the full size, and some last iterations at that size.

    The start is always Baum-Welch: under a flat model every path scores alike, so there is no best one.
    """
    growth = np.linspace(states, max(settings.gaussians, states), settings.growth_iterations + 1)[1:]
    plan: list[tuple[str, bool, int | None]] = [("baum-welch", True, None)] * settings.start_iterations
    plan += [(settings.method, False, round(size)) for size in growth]
    plan += [(settings.method, False, None)] * settings.final_iterations
    return [Iteration(number, *step) for number, step in enumerate(plan, 1)]


def update(model: Model, statistics: Statistics, iteration: Iteration, settings: Training, variance: Floats) -> Model:
    """The next model. `variance` is that of all the training frames."""
    moments, entries = statistics.moments, statistics.entries
    if iteration.starting:
        names = [state if state in NON_SPEECH else model.system.family(state) for state in model.states]
        families = np.unique(names, return_inverse=True)[1]
        moments, entries = pool(moments, families), pool(entries, families)
    occupancies = sums_by(model.mixtures.owners, moments[:, 0], len(model.states))
    mixtures = reestimate(model.mixtures, moments, settings.variance_floor * variance, settings.variance_smoothing)
    if iteration.gaussians is not None:
        mixtures = split(mixtures, occupancies, iteration.gaussians, settings.min_frames, seed=iteration.number)
    # Two more frames at the old probability steady the states that were hardly seen.
    loops = np.clip((occupancies - entries + 2 * model.loops) / (occupancies + 2), 0.05, 0.99)
    return replace(model, mixtures=mixtures, loops=loops, occupancies=occupancies)
