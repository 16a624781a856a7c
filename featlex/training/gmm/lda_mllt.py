"""The one projection of all the features: LDA of spliced frames, and MLLT's rotation of that."""

from __future__ import annotations

from dataclasses import replace
from functools import partial, reduce

import numpy as np

from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.acoustic.gmm.model import GaussianModel
from featlex.acoustic.gmm.statistics import mllt_statistics
from featlex.acoustic.transforms import Projection, RowStatistics, best_transform, discriminants, scatter, spliced
from featlex.arrays import Floats
from featlex.config import Refinements
from featlex.features.archive import Features
from featlex.model.gmm import Gmm
from featlex.training.gmm.passes import Passes
from featlex.training.gmm.shard_jobs import SpeechFrames

_ENOUGH_FRAMES = 400_000
"""More would change MLLT's rotation too little for their time, so only every nth is taken."""


def estimate_lda(model: Gmm, passes: Passes, settings: Refinements) -> Projection:
    statics = model.front_end.statics
    work = partial(_spliced_scatter, statics, settings.splice, len(model.states))
    total = reduce(np.add, passes.on_speech(model, work, "LDA"))
    return Projection(statics, discriminants(total, settings.dimensions))


def with_mllt(model: Gmm, passes: Passes) -> GaussianModel:
    """The projection and the means, rotated so that diagonal covariances fit better."""
    acoustic = model.acoustic
    assert acoustic.projection
    work = partial(_mllt_statistics, acoustic.mixtures, passes.frames // _ENOUGH_FRAMES + 1)
    rotation = best_transform(reduce(RowStatistics.plus, passes.on_speech(model, work, "MLLT")))
    projection = acoustic.projection._replace(matrix=rotation @ acoustic.projection.matrix)
    mixtures = replace(acoustic.mixtures, means=acoustic.mixtures.means @ rotation.T)
    return replace(acoustic, projection=projection, mixtures=mixtures)


def _spliced_scatter(statics: int, reach: int, states: int, features: Features, speech: SpeechFrames) -> Floats:
    utterances = features.split(features.stack()).values()
    stack = np.concatenate([spliced(frames, statics, reach) for frames in utterances])
    return scatter(stack[speech.frames], speech.pdfs, states)


def _mllt_statistics(mixtures: Mixtures, stride: int, features: Features, speech: SpeechFrames) -> RowStatistics:
    return mllt_statistics(mixtures, features.stack()[speech.frames[::stride]], speech.pdfs[::stride])
