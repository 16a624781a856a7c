"""Adaptation by tier: what a speaker adds to the embedding of each trait.

A few minutes of speech miss most states, but few traits. So one speaker's nasals, wherever they were said, move all the
nasal states.
"""

from __future__ import annotations

from typing import TypeGuard

import numpy as np

from featlex.acoustic.interface import AcousticModel
from featlex.acoustic.nnet.model import NetworkModel, softmax
from featlex.arrays import Floats, Ints

_BATCH = 128
_MOMENTUM = 0.9
_SQUARES = 0.999


def takes_shifts(acoustic: AcousticModel) -> TypeGuard[NetworkModel]:
    """Whether a model knows how much of each trait its states have."""
    return isinstance(acoustic, NetworkModel) and acoustic.shares is not None


def trait_shifts(network: NetworkModel, vectors: Floats, pdfs: Ints, rate: float) -> Floats:
    """(traits, bottleneck + 1), from one pass of Adam over the cross-entropy of these frames' `pdfs`.

    Less speech gives fewer steps, and so a smaller shift.
    """
    shares = network.shares
    assert shares is not None
    shifts = np.zeros_like(network.outputs.embeddings)
    momentum = np.zeros_like(shifts)
    squares = np.zeros_like(shifts)
    steps = len(pdfs) // _BATCH
    order = np.random.default_rng(0).permutation(len(pdfs))[: steps * _BATCH]
    for step, rows in enumerate(order.reshape(steps, _BATCH), 1):
        frames = vectors[rows]
        outputs = network.shifted(shifts).outputs
        errors = softmax(frames @ outputs.states.T + outputs.log_priors)
        errors[np.arange(_BATCH), pdfs[rows]] -= 1
        gradient = (errors @ shares).T @ frames / _BATCH
        momentum += (1 - _MOMENTUM) * (gradient - momentum)
        squares += (1 - _SQUARES) * (gradient**2 - squares)
        update = momentum / (1 - _MOMENTUM**step) / (np.sqrt(squares / (1 - _SQUARES**step)) + 1e-8)
        shifts -= rate * (1 - (step - 1) / steps) * update
    return shifts
