"""The network in torch. acoustic/nnet/layers.py describes it, and is the same in NumPy."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from featlex.acoustic.gmm.model import GaussianModel
from featlex.acoustic.nnet.layers import BAND_STRIDE, EPSILON, TAPS, Shape
from featlex.acoustic.nnet.model import NetworkModel, Outputs
from featlex.arrays import Floats
from featlex.devices.products import Tensor, linear
from featlex.training.nnet.sharing import OWN, Sharing

Parameters = Mapping[str, Tensor]

FIXED = "mean", "scale"
_OUTPUT_SPREAD = 0.02


def first_weights(shape: Shape, sharing: Sharing, mean: Floats, scale: Floats, seed: int) -> dict[str, Floats]:
    """The layers come first, so that systems of one seed start from the same ones."""
    random = np.random.default_rng([seed, 2])
    weights = first_layers(shape, random)
    rows = {
        OWN: len(sharing.counts),
        "embeddings": len(sharing.traits),
        "heads": sum(len(stream.values) for stream in sharing.streams),
    }
    for name, count in rows.items():
        weights[name] = random.standard_normal((count, shape.bottleneck + 1)) * _OUTPUT_SPREAD
    weights |= {"mean": mean, "scale": scale}
    return {name: array.astype(np.float32) for name, array in weights.items()}


def first_layers(shape: Shape, random: np.random.Generator) -> dict[str, Floats]:
    layers: dict[str, Floats] = {}
    for name, size in shape.arrays.items():
        gain = 0.0 if name.endswith("_bias") else 0.3 if name.startswith("down") else 1.0
        layers[name] = random.standard_normal(size) * gain / math.sqrt(math.prod(size[1:]))
    return layers


def trained_model(
    shape: Shape, weights: Mapping[str, Floats], sharing: Sharing, target: GaussianModel | None
) -> NetworkModel:
    states = weights[OWN] + sharing.shares @ weights["embeddings"]
    arrays = states, sharing.log_priors, weights["embeddings"], weights["heads"]
    outputs = Outputs(*(each.astype(np.float32) for each in arrays))
    layers = {name: weights[name] for name in shape.arrays}
    streams = {stream.name: stream.values for stream in sharing.streams}
    shares = sharing.shares.astype(np.float32) if sharing.traits else None
    return NetworkModel(shape, layers, outputs, sharing.traits, streams, target, shares)


def frame_vectors(shape: Shape, weights: Parameters, features: Tensor, adapted: Tensor, dropout: Tensor) -> Tensor:
    """(chunks, frames, bottleneck + 1), from (chunks, frames, features) and (chunks, frames, adapted).

    `dropout` is (chunks, blocks, width), and multiplies what each block adds to the trunk.
    """
    chunks, frames, _ = features.shape
    steps = frames // shape.stride
    heard = (features.reshape(chunks, steps, shape.stride, -1) - weights["mean"]) * weights["scale"]
    if shape.channels:
        heard = _convolved(weights, "first", heard.reshape(chunks, 1, frames, -1), (shape.stride, 1))
        heard = _convolved(weights, "second", heard, (1, BAND_STRIDE)).permute(0, 2, 3, 1)
    adapted = adapted.reshape(chunks, steps, shape.stride * shape.adapted).to(heard.dtype)
    inputs = torch.cat([heard.reshape(chunks, steps, -1), adapted], dim=2).flatten(0, 1)
    trunk = _affine(weights, "input", inputs).float().reshape(chunks, steps, -1)
    for block, dilation in enumerate(shape.dilations):
        taps = _Taps.apply(_normalised(trunk), dilation).flatten(0, 1)
        hidden = _affine(weights, f"up{block}", taps).relu_()
        change = _affine(weights, f"down{block}", hidden).reshape(trunk.shape)
        trunk = torch.addcmul(trunk, change.float(), dropout[:, block, None])
    vectors = _affine(weights, "output", _normalised(trunk).flatten(0, 1)).reshape(chunks, frames, -1)
    return functional.pad(vectors, (0, 1), value=1.0)


class _Taps(torch.autograd.Function):  # type: ignore[misc]
    """Each step beside the ones `dilation` before and after. Left to itself, autograd would fill a tensor with zeros
    for every slice."""

    @staticmethod
    def forward(context: Any, steps: Tensor, dilation: int) -> Tensor:
        context.dilation = dilation
        padded = functional.pad(steps, (0, 0, dilation, dilation))
        return torch.cat([padded.narrow(1, tap * dilation, steps.shape[1]) for tap in range(TAPS)], dim=2)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, None]:
        dilation = context.dilation
        before, own, after = gradient.chunk(TAPS, dim=2)
        total = own.clone(memory_format=torch.contiguous_format)
        total[:, :-dilation] += before[:, dilation:]
        total[:, dilation:] += after[:, :-dilation]
        return total, None


def _affine(weights: Parameters, name: str, inputs: Tensor) -> Tensor:
    return linear(inputs, weights[name], weights[f"{name}_bias"])


def _convolved(weights: Parameters, name: str, maps: Tensor, stride: tuple[int, int]) -> Tensor:
    kernel = weights[name].contiguous(memory_format=torch.channels_last)
    maps = maps.contiguous(memory_format=torch.channels_last)
    return functional.conv2d(maps, kernel, weights[f"{name}_bias"], stride, padding=(1, 0)).relu_()


def _normalised(vectors: Tensor) -> Tensor:
    return functional.layer_norm(vectors, vectors.shape[-1:], eps=EPSILON)
