"""The optimiser: orthogonalised momentum for the trunk's matrices, Adam for the rest, and an average of the weights.

Making a matrix's update orthogonal (Jordan and others' Muon) has the aim of Kaldi's natural gradient: weak directions
learn as fast as strong ones. The torch that k2 needs has no Muon of its own.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial

import torch

from featlex.arrays import Floats
from featlex.config import Network
from featlex.devices.products import Tensor, product
from featlex.training.nnet.machine import Workers
from featlex.training.nnet.network import FIXED
from featlex.training.nnet.sharing import OWN

_MOMENTUM = 0.9
_SQUARES = 0.98
_UPDATE_SIZE = 0.2
"""The root mean square of an orthogonal update. It is about Adam's, so one learning rate serves both."""
_DAMPING = 1e-3
_TRUNK = "input", "up", "down", "output"


class Optimiser:
    """An optimiser whose whole state is in `arrays`."""

    def __init__(self, weights: Mapping[str, Floats], settings: Network, width: int, workers: Workers) -> None:
        self._pool = workers.pool
        self._settings = settings
        self._width = width
        self.weights = {name: torch.tensor(array, device=workers.device) for name, array in weights.items()}
        self._trained = {name: each for name, each in self.weights.items() if name not in FIXED and each.numel()}
        self._averages = {name: each.clone() for name, each in self.weights.items()}
        self._momenta = {name: torch.zeros_like(each) for name, each in self._trained.items()}
        self._squares = {name: torch.zeros_like(each) for name, each in self._trained.items() if not _in_trunk(name)}
        for each in self._trained.values():
            each.requires_grad_(True)

    def gradients(self, loss: Tensor) -> dict[str, Tensor]:
        """Several threads may ask at once."""
        return dict(zip(self._trained, torch.autograd.grad(loss, list(self._trained.values())), strict=True))

    def step(self, parts: Sequence[Mapping[str, Tensor]], number: int, rate: float, window: float) -> None:
        """`parts` add up to the gradients. `number` counts from 1. The average forgets over about `window` steps."""
        list(self._pool.map(partial(self._update, parts, number, rate, window), self._trained))

    def _update(
        self, parts: Sequence[Mapping[str, Tensor]], number: int, rate: float, window: float, name: str
    ) -> None:
        weight = self._trained[name]
        with torch.no_grad():
            gradient = sum((part[name] for part in parts[1:]), parts[0][name])
            update = self._orthogonal(name, gradient) if _in_trunk(name) else self._adam(name, gradient, number)
            weight.mul_(1 - rate * self._decay(name)).sub_(update, alpha=rate)
            self._averages[name].lerp_(weight, 1 / min(number, window))

    def averaged(self) -> dict[str, Floats]:
        return {name: each.cpu().numpy() for name, each in self._averages.items()}

    def arrays(self) -> dict[str, Floats]:
        return {name: each.detach().cpu().numpy() for name, each in self._state().items()}

    def restore(self, arrays: Mapping[str, Floats]) -> None:
        with torch.no_grad():
            for name, each in self._state().items():
                each.copy_(torch.from_numpy(arrays[name]))

    def _state(self) -> dict[str, Tensor]:
        parts = {"weight": self.weights, "average": self._averages, "momentum": self._momenta, "square": self._squares}
        return {f"{kind}/{name}": each for kind, part in parts.items() for name, each in part.items()}

    def _decay(self, name: str) -> float:
        if name.endswith("_bias"):
            return 0.0
        return self._settings.own_decay if name == OWN else self._settings.weight_decay

    def _adam(self, name: str, gradient: Tensor, number: int) -> Tensor:
        momentum = self._momenta[name].lerp_(gradient, 1 - _MOMENTUM) / (1 - _MOMENTUM**number)
        squares = self._squares[name].lerp_(gradient.square(), 1 - _SQUARES) / (1 - _SQUARES**number)
        return momentum.div_(squares.sqrt_().add_(1e-10))

    def _orthogonal(self, name: str, gradient: Tensor) -> Tensor:
        """Whitened on the side of the trunk, which is the narrow one and so the cheap one."""
        ahead = gradient.lerp(self._momenta[name].lerp_(gradient, 1 - _MOMENTUM), _MOMENTUM)
        reads_trunk = name.startswith(("up", "output"))
        columns = ahead.reshape(-1, self._width) if reads_trunk else ahead.T
        values, vectors = torch.linalg.eigh(product(columns.T, columns))
        values = values.clamp(min=0)
        gains = (values + _DAMPING * values.mean() + 1e-30).rsqrt()
        size = ((values * gains.square()).sum() / gradient.numel()).sqrt() + math.ulp(1.0)
        update = product(columns, product(vectors * (gains * _UPDATE_SIZE / size), vectors.T))
        return update.reshape(gradient.shape) if reads_trunk else update.T


def _in_trunk(name: str) -> bool:
    return name.startswith(_TRUNK) and not name.endswith("_bias")
