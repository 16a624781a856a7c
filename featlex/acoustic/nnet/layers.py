"""The network's layers, from features to one vector for each frame. training/nnet/network.py is the same in torch.

The trunk is a residual TDNN that takes one step for every `stride` frames. Its last layer unfolds each step into
`stride` vectors again, so that the HMM side keeps its frames.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from featlex.arrays import Floats, Ints

TAPS = 3
EPSILON = 1e-5
FIRST_KERNEL = 5, 5
SECOND_KERNEL = 3, 4
"""The sizes of the two convolutions over a filter bank, in time and frequency."""
BAND_STRIDE = 2
"""The second convolution's stride in frequency."""

_BLOCK = 2000
"""Steps at a time, so that a long recording takes no more memory than a minute does."""

Weights = Mapping[str, Floats]


@dataclass(frozen=True)
class Shape:
    features: int
    adapted: int
    """The width of a second input: the speaker-adapted features, and a flag that they are there. It may be 0."""
    stride: int
    channels: int
    """The convolutions' channels. With 0 there are none, as befits features that are no spectrum."""
    width: int
    hidden: int
    dilations: tuple[int, ...]
    """Each block looks so many steps back and ahead."""
    bottleneck: int

    @property
    def reach(self) -> int:
        """How many steps away a frame can still matter."""
        return sum(self.dilations) + 2

    @property
    def arrays(self) -> dict[str, tuple[int, ...]]:
        """The shape of each array of weights. A matrix is (outputs, inputs)."""
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys(("mean", "scale"), (self.stride, self.features))
        layers: dict[str, tuple[int, ...]] = {}
        heard = self.stride * self.features
        if self.channels:
            layers["first"] = self.channels, 1, *FIRST_KERNEL
            layers["second"] = self.channels, self.channels, *SECOND_KERNEL
            bands = (self.features - FIRST_KERNEL[1] + 1 - SECOND_KERNEL[1]) // BAND_STRIDE + 1
            heard = bands * self.channels
        layers["input"] = self.width, heard + self.stride * self.adapted
        for block in range(len(self.dilations)):
            layers[f"up{block}"] = self.hidden, TAPS * self.width
            layers[f"down{block}"] = self.width, self.hidden
        layers["output"] = self.stride * self.bottleneck, self.width
        return shapes | layers | {f"{name}_bias": shape[:1] for name, shape in layers.items()}


def whole_steps(frames: int, stride: int) -> Ints:
    """The frames to take so that they fill their last step. One that is missing is taken from the step before.

    >>> whole_steps(4, 3).tolist()
    [0, 1, 2, 3, 1, 2]
    """
    places = np.arange(frames + -frames % stride)
    return np.where(places < frames, places, places - stride).clip(0)


def frame_vectors(shape: Shape, weights: Weights, features: Floats, adapted: Floats) -> Floats:
    """(frames, bottleneck + 1), from (frames, features) and (frames, adapted). The last column is 1, for biases."""
    vectors = np.ones((len(features), shape.bottleneck + 1), np.float32)
    places = whole_steps(len(features), shape.stride)
    margin = shape.reach * shape.stride
    size = _BLOCK * shape.stride
    for start in range(0, len(features), size):
        first = max(start - margin, 0)
        seen = places[first : start + size + margin]
        wanted = vectors[start : start + size, :-1]
        wanted[:] = _forward(shape, weights, features[seen], adapted[seen])[start - first :][: len(wanted)]
    return vectors


def _forward(shape: Shape, weights: Weights, features: Floats, adapted: Floats) -> Floats:
    steps = len(features) // shape.stride
    heard = (features.astype(np.float32).reshape(steps, shape.stride, -1) - weights["mean"]) * weights["scale"]
    if shape.channels:
        spectrum = heard.reshape(len(features), -1, 1)
        heard = _convolved(weights, "first", spectrum, shape.stride, 1)
        heard = _convolved(weights, "second", heard, 1, BAND_STRIDE)
    inputs = np.hstack([heard.reshape(steps, -1), adapted.reshape(steps, shape.stride * shape.adapted)])
    trunk = _affine(weights, "input", inputs)
    for block, dilation in enumerate(shape.dilations):
        padded = np.pad(_normalised(trunk), ((dilation, dilation), (0, 0)))
        taps = np.hstack([padded[tap * dilation :][:steps] for tap in range(TAPS)])
        hidden = np.maximum(_affine(weights, f"up{block}", taps), 0)
        trunk += _affine(weights, f"down{block}", hidden)
    return _affine(weights, "output", _normalised(trunk)).reshape(len(features), -1)


def _affine(weights: Weights, name: str, inputs: Floats) -> Floats:
    matrix = weights[name].reshape(len(weights[name]), -1)
    return np.asarray(inputs @ matrix.T + weights[f"{name}_bias"])


def _convolved(weights: Weights, name: str, maps: Floats, time_stride: int, band_stride: int) -> Floats:
    """`maps` and the result are (time, bands, channels). Time is padded by one step at each end."""
    padded = np.pad(maps, ((1, 1), (0, 0), (0, 0)))
    kernel = weights[name].shape[2:]
    patches = sliding_window_view(padded, kernel, axis=(0, 1))[::time_stride, ::band_stride]  # type: ignore[call-overload]
    steps, bands = patches.shape[:2]
    outputs = _affine(weights, name, patches.reshape(steps * bands, -1))
    return np.maximum(outputs, 0).reshape(steps, bands, -1)


def _normalised(vectors: Floats) -> Floats:
    centred = vectors - vectors.mean(axis=1, keepdims=True)
    return np.asarray(centred / np.sqrt(np.square(centred).mean(axis=1, keepdims=True) + EPSILON))
