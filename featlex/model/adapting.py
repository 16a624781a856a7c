"""Adapting a network's output layer to some aligned speech, in closed form.

Each phone gets a Gaussian over the network's frame vectors, and all share one covariance. Such a Gaussian's score is
linear in the vector, so it can be mixed into the weights of the phone's states.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.hmm.likeness import posture_distances, postures
from featlex.hmm.topology import SILENCE
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import FeatureTable

_PRIOR_FRAMES = 150
_SPREAD = 0.7
"""A phone's mean is drawn, with the weight of so many frames, towards those of phones with like tiers. One that is so
much further away counts 1/e as much."""
_RIDGE = 0.3
"""What is added to each variance, as a share of their mean."""
_WEIGHT = 0.6
_KEPT = 0.8
_HALF_FRAMES = 300
"""What the Gaussians count for, and what is kept of the network's own weights. With so few frames of speech, the model
goes only half of the way."""


@dataclass
class PhoneStatistics:
    """The moments of frame vectors. Class i is the language's ith phone, and the last class is a pause."""

    counts: Floats
    sums: Floats
    products: Floats

    @classmethod
    def empty(cls, model: Hybrid) -> PhoneStatistics:
        classes = len(model.language.table.phones) + 1
        width = model.acoustic.shape.bottleneck
        return cls(np.zeros(classes), np.zeros((classes, width)), np.zeros((width, width)))

    @property
    def speech_frames(self) -> int:
        return int(self.counts[:-1].sum())

    def add(self, vectors: Floats, classes: Ints) -> None:
        """`vectors` are the network's, with their last column of ones. A frame of a negative class does not count."""
        counted = vectors[classes >= 0, :-1].astype(np.float64)
        np.add.at(self.counts, classes[classes >= 0], 1)
        np.add.at(self.sums, classes[classes >= 0], counted)
        self.products += counted.T @ counted


def adapted(model: Hybrid, statistics: PhoneStatistics) -> Hybrid:
    """`model`'s states must be those of phones, and the statistics must have some speech."""
    table = model.language.table
    gaussians = _linear_scores(statistics, table)
    numbers = {symbol: number for number, symbol in enumerate(table.phones)}
    classes = np.array([numbers.get(state.phone or "", -1) for state in model.states])
    added = gaussians[classes]
    # A noise may be like any speech.
    is_noise = (classes < 0) & ~np.isin(model.states.names, SILENCE.states)
    added[is_noise] = np.average(gaussians[:-1], axis=0, weights=statistics.counts[:-1])
    outputs = model.acoustic.outputs
    trust = statistics.speech_frames / (statistics.speech_frames + _HALF_FRAMES)
    states = outputs.states + trust * (_WEIGHT * added - (1 - _KEPT) * outputs.states)
    general = model.acoustic.before_adapting().outputs.states
    outputs = outputs._replace(states=states.astype(np.float32))
    return replace(model, acoustic=replace(model.acoustic, outputs=outputs, general=general))


def _linear_scores(statistics: PhoneStatistics, table: FeatureTable) -> Floats:
    """(classes, width + 1): each class's log likelihood, but for a term that all share."""
    counts = statistics.counts
    total = counts.sum()
    centre = statistics.sums.sum(axis=0) / total
    phases = [np.mean(postures(table, phone), axis=0) for phone in table.phones.values()]
    kinship = np.eye(len(counts))
    kinship[:-1, :-1] = np.exp(-posture_distances(phases, phases) / _SPREAD)
    priors = (kinship @ statistics.sums + 1e-6 * centre) / (kinship @ counts + 1e-6)[:, None]
    means = (statistics.sums + _PRIOR_FRAMES * priors) / (counts + _PRIOR_FRAMES)[:, None]
    cross = means.T @ statistics.sums
    covariance = (statistics.products - cross - cross.T + (means.T * counts) @ means) / total
    covariance += (_RIDGE * np.trace(covariance) / len(covariance) + 1e-6) * np.eye(len(covariance))
    weights = np.linalg.solve(covariance, (means - centre).T).T
    return np.column_stack([weights, -(weights * (means + centre)).sum(axis=1) / 2])
