"""The next model, from what a pass gathered: re-estimation, mixture splitting and self-loops."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from featlex.arrays import Floats, pooled, sums_by
from featlex.config import Config
from featlex.hmm.topology import NON_SPEECH
from featlex.model.gmm import Gmm
from featlex.training.gmm.estimation import reestimate, split, split_to
from featlex.training.gmm.schedule import Iteration, Stage
from featlex.training.gmm.statistics import Statistics

_SEGMENTAL_FRAMES = 6
"""A state gets no more Gaussians than leave so many frames to each."""


def update(
    model: Gmm, statistics: Statistics, iteration: Iteration, step: int, config: Config, variance: Floats
) -> Gmm:
    """The model after the iteration's update number `step`. `variance` is that of all the training frames."""
    settings = config.train
    moments, entries = _shared_by_family(model, statistics) if iteration.stage is Stage.START else statistics
    occupancies = sums_by(model.acoustic.mixtures.owners, moments[:, 0], len(model.states))
    segmental = iteration.stage is Stage.SEGMENTAL
    floor = settings.variance_floor * variance
    tied_below = config.segmental.tied_below if segmental else 0
    mixtures = reestimate(model.acoustic.mixtures, moments, floor, settings.variance_smoothing, tied_below)
    share = iteration.steps[step]
    seed = iteration.number * settings.updates + step
    if share and segmental:
        sizes = np.minimum(round(1 + share * (iteration.gaussians - 1)), occupancies // _SEGMENTAL_FRAMES)
        mixtures = split_to(mixtures, np.maximum(sizes.astype(int), np.diff(mixtures.offsets)), seed)
    elif share:
        size = round(len(mixtures) + share * (iteration.gaussians - len(mixtures)))
        mixtures = split(mixtures, occupancies, size, settings.min_frames, seed)
    # Two more frames at the old probability steady the states that were hardly seen.
    loops = np.clip((occupancies - entries + 2 * model.hmms.loops) / (occupancies + 2), 0.05, 0.99)
    model = model.with_hmms(loops=loops, occupancies=occupancies)
    return replace(model, acoustic=replace(model.acoustic, mixtures=mixtures))


def _shared_by_family(model: Gmm, statistics: Statistics) -> Statistics:
    """Each state has one Gaussian so far, and gets its whole family's sums."""
    names = [state if state in NON_SPEECH else model.hmms.family(state) for state in model.states.names]
    _, families = np.unique(names, return_inverse=True)
    _, moments = pooled(families, statistics.moments)
    _, entries = pooled(families, statistics.entries)
    return Statistics(moments[families], entries[families])
