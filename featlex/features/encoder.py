"""Features from a layer of a frozen, pretrained wav2vec 2.0-style encoder.

An encoder gives a vector every 20 ms. Each is stored as two rows, its first half and then its second, so that there
is a row for every 10 ms frame and nothing is stored twice. A network of stride 2 joins the halves again.
"""

from __future__ import annotations

import hashlib
import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from featlex.arrays import Floats
from featlex.errors import FeatlexError
from featlex.features.extraction import Read, samples_of
from featlex.files.system import check_torch
from featlex.formats.audio import command_output
from featlex.formats.kaldi.recordings import Recording
from featlex.formats.torch_devices import autocast, torch_device

STRIDE = 2
"""Rows for each of the encoder's vectors."""

_RATE = 16000
_SHIFT = 320
_WINDOW = 400
"""In samples."""
_LONGEST = 1000
_MARGIN = 75
"""In vectors. Attention costs the square of the length, so long audio goes in pieces that overlap."""
_loading = threading.Lock()


def encoder_front_end(name: str, layer: int, device: str = "cpu") -> dict[str, Any]:
    """The record that features and models keep. `name` is a folder, or a model's name on the Hugging Face hub."""
    if Path(name).is_dir():
        name = str(Path(name).resolve())
    encoder = _encoder(name, layer, device)
    record = {"sample_rate": _RATE, "cepstra": encoder.width // STRIDE, "deltas": 0, "normalise": "none"}
    return record | {"encoder": name, "layer": layer, "weights": encoder.digest}


def rows_together(front_end: Mapping[str, Any]) -> int:
    """A stretch of features must start on a multiple of this."""
    return STRIDE if "encoder" in front_end else 1


def encode(samples: Floats, front_end: Mapping[str, Any], device: str = "cpu") -> Floats:
    """(frames, width / 2), with as many frames as cepstra would have."""
    encoder = _encoder(front_end["encoder"], front_end["layer"], device)
    if encoder.digest != front_end["weights"]:
        raise FeatlexError("has other weights than when the network was trained on it", front_end["encoder"])
    count = (len(samples) - _WINDOW) // _SHIFT + 1
    size = math.ceil(count / math.ceil(count / _LONGEST))
    parts = []
    for start in range(0, count, size):
        first = max(start - _MARGIN, 0)
        piece = samples[first * _SHIFT : (start + size + _MARGIN) * _SHIFT + _WINDOW]
        parts.append(encoder.vectors(piece)[start - first :][:size])
    frames = (len(samples) - _WINDOW) // (_SHIFT // STRIDE) + 1
    return np.asarray(np.concatenate(parts).reshape(count * STRIDE, -1)[:frames])


def encoded(front_end: Mapping[str, Any], device: str, recordings: Sequence[Recording]) -> Iterator[Read]:
    run = lru_cache(maxsize=1)(command_output)

    def read(recording: Recording) -> tuple[Floats, str]:
        return encode(samples_of(recording, _RATE, run), front_end, device), "vectors"

    return (partial(read, recording) for recording in recordings)


class _Encoder:
    """Without the layers above the one that is wanted."""

    def __init__(self, name: str, layer: int, device: str) -> None:
        model, self._extractor = _pretrained(name)
        config = model.config
        if math.prod(getattr(config, "conv_stride", ())) != _SHIFT or self._extractor.sampling_rate != _RATE:
            raise FeatlexError("is no wav2vec 2.0-style encoder, which takes 16 kHz samples 20 ms at a time", name)
        if layer > config.num_hidden_layers:
            raise FeatlexError(f"has {config.num_hidden_layers} layers, and the setting `layer` is {layer}", name)
        # Some encoders normalise what their last layer gives, so there the wanted layer must not become the last.
        del model.encoder.layers[max(layer + getattr(config, "do_stable_layer_norm", False), 1) :]
        weights = (each.numpy() for each in model.encoder.layers.state_dict().values())
        self.digest = hashlib.sha256(b"".join(each.ravel()[:1000].tobytes() for each in weights)).hexdigest()[:16]
        self.width = int(config.hidden_size)
        self._layer = layer
        self._device = torch_device(device)
        self._model = model.eval().to(self._device)
        _use_quicker_products(self._model)

    def vectors(self, samples: Floats) -> Floats:
        import torch

        values = self._extractor(samples, sampling_rate=_RATE, return_tensors="pt").input_values
        with torch.no_grad(), autocast(self._device):
            layers = self._model(values.to(self._device), output_hidden_states=True).hidden_states
        return np.asarray(layers[self._layer][0].float().cpu().numpy())


def _use_quicker_products(model: Any) -> None:
    import torch

    from featlex.formats.torch_products import linear

    def forward(layer: Any, inputs: Any) -> Any:
        rows = inputs.reshape(-1, inputs.shape[-1])
        return linear(rows, layer.weight, layer.bias).reshape(*inputs.shape[:-1], -1)

    for layer in model.modules():
        if type(layer) is torch.nn.Linear:
            layer.forward = partial(forward, layer)


_cached = lru_cache(maxsize=1)(_Encoder)


def _encoder(name: str, layer: int, device: str) -> _Encoder:
    with _loading:
        return _cached(name, layer, device)


def _pretrained(name: str) -> tuple[Any, Any]:
    """Only safetensors are read, since the other format is a pickle, and none of a model's own code runs."""
    try:
        check_torch()
        import torch  # noqa: F401
        import transformers
    except ImportError as error:
        raise FeatlexError(f"an encoder needs torch and transformers ({error}): install featlex[encoder]") from None
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    try:
        model = transformers.AutoModel.from_pretrained(name, use_safetensors=True, trust_remote_code=False)
        return model, transformers.AutoFeatureExtractor.from_pretrained(name, trust_remote_code=False)
    # The hub's client, the file readers and the models each have errors of their own.
    except Exception as error:
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0]
        raise FeatlexError(f"cannot be loaded as an encoder with safetensors weights: {cause}", name) from None
