"""Products of matrices, which are most of the time that training and encoders take.

On a CPU, torch multiplies single precision with MKL, which on AMD's processors has a third of the speed of NumPy's
BLAS. So those products go to NumPy, which sees the same memory.
"""

from __future__ import annotations

from typing import Any

import torch
from torch.nn import functional

from featlex.devices.choice import has_bfloat16

Tensor = Any


def product(left: Tensor, right: Tensor) -> Tensor:
    """A matrix product in single precision, and with no gradient."""
    if left.device.type != "cpu":
        return left @ right
    return torch.from_numpy(left.detach().numpy() @ right.detach().numpy())


def linear(inputs: Tensor, matrix: Tensor, bias: Tensor | None = None) -> Tensor:
    """The same as torch's `linear`, for `inputs` that are (rows, columns)."""
    if inputs.device.type != "cpu" or has_bfloat16(inputs.device):
        return functional.linear(inputs, matrix, bias)
    return _Linear.apply(inputs, matrix, bias)


class _Linear(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(context: Any, inputs: Tensor, matrix: Tensor, bias: Tensor | None) -> Tensor:
        context.save_for_backward(inputs, matrix)
        outputs = product(inputs, matrix.T)
        return outputs if bias is None else outputs.add_(bias)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        inputs, matrix = context.saved_tensors
        of_inputs, of_matrix, of_bias = context.needs_input_grad
        return (
            product(gradient, matrix) if of_inputs else None,
            product(gradient.T, inputs) if of_matrix else None,
            gradient.sum(dim=0) if of_bias else None,
        )
