"""The optimiser: orthogonalised momentum for the trunk's matrices, Adam for the rest, and an average of the weights.

Making a matrix's update orthogonal (Jordan and others' Muon) has the aim of Kaldi's natural gradient: weak directions
learn as fast as strong ones. The torch that k2 needs has no Muon of its own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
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
"""This share of the mean eigenvalue is added to each."""
_CONVERGED = 0.99
_READ_TRUNK = "up", "output"
_TRUNK = "input", "down", *_READ_TRUNK


class Optimiser:
    """An optimiser whose whole state is in `arrays`."""

    def __init__(self, weights: Mapping[str, Floats], settings: Network, width: int, workers: Workers) -> None:
        self._workers = workers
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
        size = self._workers.size
        groups = [list(self._trained)[first::size] for first in range(size)]
        list(self._workers.pool.map(partial(self._update, parts, number, rate, window), groups))

    def _update(
        self, parts: Sequence[Mapping[str, Tensor]], number: int, rate: float, window: float, names: Sequence[str]
    ) -> None:
        with torch.no_grad():
            gradients = {name: sum((part[name] for part in parts[1:]), parts[0][name]) for name in names}
            of_trunk = self._orthogonal({name: each for name, each in gradients.items() if _in_trunk(name)})
            for name, gradient in gradients.items():
                update = of_trunk[name] if name in of_trunk else self._adam(name, gradient, number)
                weight = self._trained[name].mul_(1 - rate * self._decay(name)).sub_(update, alpha=rate)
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

    def _orthogonal(self, gradients: Mapping[str, Tensor]) -> dict[str, Tensor]:
        """Whitened on the side of the trunk, which is the narrow one and so the cheap one."""
        columns = {}
        for name, gradient in gradients.items():
            ahead = gradient.lerp(self._momenta[name].lerp_(gradient, 1 - _MOMENTUM), _MOMENTUM)
            columns[name] = ahead.reshape(-1, self._width) if name.startswith(_READ_TRUNK) else ahead.T
        return {
            name: update.reshape(gradients[name].shape) if name.startswith(_READ_TRUNK) else update.T
            for name, update in zip(columns, _whitened(list(columns.values())), strict=True)
        }


def _whitened(matrices: Sequence[Tensor]) -> Iterator[Tensor]:
    """They have as many columns each, and so are worked on together."""
    if not matrices:
        return
    squares = torch.stack([product(each.T, each) for each in matrices])
    traces = squares.diagonal(dim1=1, dim2=2).sum(dim=1)[:, None, None]
    least = _DAMPING / squares.shape[-1]
    squares = squares / (traces * (1 + _DAMPING) + 1e-30) + least * torch.eye(squares.shape[-1], device=squares.device)
    # Eigenvectors would take a GPU longer than all the rest of a step. On a CPU they are twice as quick.
    method = inverse_roots if squares.device.type == "cpu" else iterated_inverse_roots
    for matrix, root in zip(matrices, method(squares, least), strict=True):
        white = product(matrix, root)
        yield white.mul_(_UPDATE_SIZE * math.sqrt(white.numel()) / (white.norm() + 1e-30))


def inverse_roots(squares: Tensor, least: float) -> Tensor:
    """The eigenvalues lie between `least` and 1, but for rounding."""
    values, vectors = torch.linalg.eigh(squares)
    return product(vectors * values.clamp(min=least).rsqrt()[:, None], vectors.mT)


def iterated_inverse_roots(squares: Tensor, least: float) -> Tensor:
    """The same by Newton and Schulz's iteration. Each round is scaled by a bound on the least singular value."""
    identity = torch.eye(squares.shape[-1], device=squares.device)
    roots, inverses, bound = squares, identity, math.sqrt(least)
    while bound < _CONVERGED:
        scale = math.sqrt(3 / (1 + bound + bound**2))
        change = (inverses @ roots).mul_(-(scale**3) / 2).add_(identity, alpha=3 * scale / 2)
        roots, inverses = roots @ change, change @ inverses
        bound *= scale * (3 - (scale * bound) ** 2) / 2
    return inverses


def _in_trunk(name: str) -> bool:
    return name.startswith(_TRUNK) and not name.endswith("_bias")
