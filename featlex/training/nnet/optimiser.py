"""The optimiser: orthogonalised momentum for the trunk's matrices, Adam for the rest, and an average of the weights.

Making a matrix's update orthogonal (Jordan and others' Muon) does what Kaldi's natural gradient does: it needs far
fewer passes than Adam alone. torch's own Muon is missing from the torch that k2 needs, and is slow on a CPU.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import torch

from featlex.arrays import Floats
from featlex.config import Network
from featlex.training.nnet.network import FIXED, OWN, Tensor

_MOMENTUM = 0.9
_SQUARES = 0.98
_UPDATE_SIZE = 0.2
"""The root mean square of an orthogonal update. It is about Adam's, so one learning rate serves both."""
_DAMPING = 1e-3
_MOST_GRADIENT = 5.0
_TRUNK = "input", "up", "down", "output"


class Optimiser:
    """Its whole state is in `arrays`."""

    def __init__(self, weights: Mapping[str, Floats], settings: Network, device: Any) -> None:
        self._settings = settings
        self.weights = {name: torch.tensor(array, device=device) for name, array in weights.items()}
        self._trained = {name: each for name, each in self.weights.items() if name not in FIXED and each.numel()}
        self._averages = {name: each.clone() for name, each in self.weights.items()}
        self._momenta = {name: torch.zeros_like(each) for name, each in self._trained.items()}
        self._squares = {name: torch.zeros_like(each) for name, each in self._trained.items() if not _in_trunk(name)}
        for each in self._trained.values():
            each.requires_grad_(True)

    def step(self, loss: Tensor, number: int, rate: float, window: float) -> None:
        """`number` counts from 1. The average forgets over about `window` steps."""
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._trained.values(), _MOST_GRADIENT)
        with torch.no_grad():
            for name, weight in self._trained.items():
                update = self._orthogonal(name, weight.grad) if _in_trunk(name) else self._adam(name, weight, number)
                weight.mul_(1 - rate * self._decay(name)).sub_(update, alpha=rate)
                weight.grad = None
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

    def _adam(self, name: str, weight: Tensor, number: int) -> Tensor:
        momentum = self._momenta[name].lerp_(weight.grad, 1 - _MOMENTUM) / (1 - _MOMENTUM**number)
        squares = self._squares[name].lerp_(weight.grad.square(), 1 - _SQUARES) / (1 - _SQUARES**number)
        return momentum.div_(squares.sqrt_().add_(1e-10))

    def _orthogonal(self, name: str, gradient: Tensor) -> Tensor:
        """Whitened on the side of the trunk, which is the narrow one and so the cheap one."""
        ahead = gradient.lerp(self._momenta[name].lerp_(gradient, 1 - _MOMENTUM), _MOMENTUM)
        reads_trunk = name.startswith(("up", "output"))
        columns = ahead.reshape(-1, self._settings.width) if reads_trunk else ahead.T
        columns = columns / (columns.norm() + 1e-20)
        values, vectors = torch.linalg.eigh(columns.T @ columns)
        values = values.clamp(min=0)
        gains = (values + _DAMPING / len(values)).rsqrt()
        size = ((values * gains.square()).sum() / gradient.numel()).sqrt() + math.ulp(1.0)
        update = columns @ ((vectors * (gains * _UPDATE_SIZE / size)) @ vectors.T)
        return update.reshape(gradient.shape) if reads_trunk else update.T


def _in_trunk(name: str) -> bool:
    return name.startswith(_TRUNK) and not name.endswith("_bias")
