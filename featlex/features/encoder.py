"""Features from a layer of a frozen, pretrained wav2vec 2.0-style encoder.

An encoder gives a vector every 20 ms. Each is stored as two rows, its first half and then its second, so that there
is a row for every frame and nothing is stored twice. A network of stride 2 joins the halves again.
"""

from __future__ import annotations

import hashlib
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from featlex.arrays import Floats
from featlex.devices.choice import autocast, torch_device
from featlex.errors import FeatlexError
from featlex.features.front_ends import (
    Encoder,
)
from featlex.files.system import check_torch

_RATE = 16000
_SHIFT = 320
_WINDOW = 400
"""The encoder's framing, in samples."""
_LONGEST = 1000
_MARGIN = 75
"""A piece, in vectors. Attention costs the square of the length, so long audio goes in pieces that overlap."""
_loading = threading.Lock()


def encoder_front_end(name: str, layer: int, device: str = "cpu") -> Encoder:
    """`name` is a folder, or a model's name on the Hugging Face hub."""
    if Path(name).is_dir():
        name = str(Path(name).resolve())
    revision = _revision(name)
    encoder = _encoder(name, revision, layer, device)
    columns = encoder.width // Encoder.rows_together
    return Encoder(
        columns=columns, sample_rate=_RATE, name=name, layer=layer, weights=encoder.digest, revision=revision
    )


def encode(samples: Floats, front_end: Encoder, device: str = "cpu") -> Floats:
    """(frames, width / 2), with as many frames as cepstra would have."""
    encoder = _encoder(front_end.name, front_end.revision, front_end.layer, device)
    if front_end.weights not in (encoder.digest, encoder.short_digest):
        raise FeatlexError("has other weights than when the network was trained on it", front_end.name)
    count = (len(samples) - _WINDOW) // _SHIFT + 1
    size = math.ceil(count / math.ceil(count / _LONGEST))
    parts = []
    for start in range(0, count, size):
        first = max(start - _MARGIN, 0)
        piece = samples[first * _SHIFT : (start + size + _MARGIN) * _SHIFT + _WINDOW]
        parts.append(encoder.vectors(piece)[start - first :][:size])
    frames = (len(samples) - _WINDOW) // (_SHIFT // front_end.rows_together) + 1
    return np.asarray(np.concatenate(parts).reshape(count * front_end.rows_together, -1)[:frames])


class _Encoder:
    """An encoder without the layers above the one that is wanted."""

    def __init__(self, name: str, revision: str | None, layer: int, device: str) -> None:
        model, self._extractor = _pretrained(name, revision or _revision(name))
        import torch

        config = model.config
        shift = math.prod(getattr(config, "conv_stride", ())) * getattr(config, "squeeze_factor", 1)
        if shift != _SHIFT or self._extractor.sampling_rate != _RATE:
            raise FeatlexError("is no wav2vec 2.0-style encoder, which takes 16 kHz samples 20 ms at a time", name)
        if layer > config.num_hidden_layers:
            raise FeatlexError(f"has {config.num_hidden_layers} layers, and the setting `layer` is {layer}", name)
        normalises_last = getattr(config, "do_stable_layer_norm", False)
        self.short_digest = _short_digest(model.encoder.layers[: max(layer + normalises_last, 1)])
        del model.encoder.layers[layer:]
        if normalises_last and layer < config.num_hidden_layers:
            model.encoder.layer_norm = torch.nn.Identity()
        # An adapter would pool what the layers give.
        model.adapter = None
        self.digest = _digest(model, self._extractor)
        self.width = int(config.hidden_size)
        self._device = torch_device(device)
        self._model = model.eval().to(self._device)
        _use_quicker_products(self._model)

    def vectors(self, samples: Floats) -> Floats:
        import torch

        values = self._extractor(samples, sampling_rate=_RATE, return_tensors="pt").input_values
        with torch.no_grad(), autocast(self._device):
            vectors = self._model(values.to(self._device)).last_hidden_state[0]
        return np.asarray(vectors.float().cpu().numpy())


def _digest(model: Any, extractor: Any) -> str:
    """A digest of every weight that is used. It is the same in every version of torch and transformers."""
    parts = [f"normalised {getattr(extractor, 'do_normalize', None)}"]
    for name, weights in model.state_dict().items():
        # Only training uses this one, and it is random where the file lacks it.
        if name != "masked_spec_embed":
            # Versions differ in how they name and order the weights inside a module.
            module = name.split(".")[:3]
            parts.append(f"{module} {hashlib.sha256(weights.contiguous().numpy()).hexdigest()}")
    return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()[:32]


def _short_digest(layers: Any) -> str:
    """What the networks of featlex 0.1.0 store. It covers only the start of each of the layers' tensors."""
    starts = (each.numpy().ravel()[:1000].tobytes() for each in layers.state_dict().values())
    return hashlib.sha256(b"".join(starts)).hexdigest()[:16]


def _use_quicker_products(model: Any) -> None:
    import torch

    from featlex.devices.products import linear

    def forward(layer: Any, inputs: Any) -> Any:
        rows = inputs.reshape(-1, inputs.shape[-1])
        return linear(rows, layer.weight, layer.bias).reshape(*inputs.shape[:-1], -1)

    for layer in model.modules():
        if type(layer) is torch.nn.Linear:
            layer.forward = partial(forward, layer)
        elif isinstance(layer, torch.nn.GroupNorm | torch.nn.LayerNorm):
            # On a CPU, torch 1.13 would give these bfloat16, which they refuse.
            layer.register_forward_pre_hook(lambda _, inputs: inputs[0].float())


_cached = lru_cache(maxsize=1)(_Encoder)


def _encoder(name: str, revision: str | None, layer: int, device: str) -> _Encoder:
    with _loading:
        return _cached(name, revision, layer, device)


def _revision(name: str) -> str | None:
    """The commit at the head of a model on the hub. A folder has none."""
    if Path(name).is_dir():
        return None
    with _transformers(name) as transformers:
        return Path(transformers.utils.cached_file(name, "config.json")).parent.name


def _pretrained(name: str, revision: str | None) -> tuple[Any, Any]:
    """Only safetensors are read, since the other format is a pickle, and none of a model's own code runs.

    With no revision, transformers would have the hub convert a pickle, and load that unreviewed result.
    """
    options = {"revision": revision, "trust_remote_code": False}
    with _transformers(name) as transformers:
        import torch

        model = transformers.AutoModel.from_pretrained(name, use_safetensors=True, torch_dtype=torch.float32, **options)
        return model, transformers.AutoFeatureExtractor.from_pretrained(name, **options)


@contextmanager
def _transformers(name: str) -> Iterator[Any]:
    """The library, with its errors blamed on the encoder of that name."""
    try:
        check_torch()
        import torch  # noqa: F401
        import transformers
    except ImportError as error:
        raise FeatlexError(f"an encoder needs torch and transformers ({error}): install featlex[encoder]") from None
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    try:
        yield transformers
    # The hub's client, the file readers and the models each have errors of their own.
    except Exception as error:
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0]
        raise FeatlexError(f"cannot be loaded as an encoder with safetensors weights: {cause}", name) from None
