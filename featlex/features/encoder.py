"""Features from a frozen, pretrained encoder: one in the style of wav2vec 2.0, or Whisper's.

An encoder gives a vector every 20 ms. Each is stored as two rows, its first half and then its second, so that there
is a row for every frame and nothing is stored twice. A network of stride 2 joins the halves again.
"""

from __future__ import annotations

import hashlib
import math
import threading
from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from featlex.arrays import Floats
from featlex.devices.choice import autocast, torch_device
from featlex.errors import FeatlexError
from featlex.features.front_ends import Encoder, FilterBank
from featlex.features.hub import hub_revision, pretrained
from featlex.features.mfcc import static_coefficients

_RATE = 16000
_SHIFT = 320
_WINDOW = 400
"""The encoder's framing, in samples."""
_LONGEST = 1000
_MARGIN = 75
"""A piece, in vectors. Attention costs the square of the length, so long audio goes in pieces that overlap."""
_WHISPER_OFFSET = 280
"""Whisper centres its first vector on the first sample. Our first two frames are centred so many samples later."""
_LOUD_PERCENTILE = 95
_LOUD_LEVEL = 0.1
"""Whisper and the filter bank hear audio whose loud frames have this root mean square."""
_loading = threading.Lock()


def encoder_front_end(name: str, layer: int, device: str = "cpu", lower_layers: Sequence[int] = ()) -> Encoder:
    """`name` is a folder, or a model's name on the Hugging Face hub. Whisper's gets the filter bank beside it."""
    if Path(name).is_dir():
        name = str(Path(name).resolve())
    revision = hub_revision(name)
    lower_layers = tuple(lower_layers)
    encoder = _encoder(name, revision, (*lower_layers, layer), device)
    return Encoder(
        columns=encoder.width // Encoder.rows_together + encoder.mel_bins,
        sample_rate=_RATE,
        name=name,
        layer=layer,
        lower_layers=lower_layers,
        mel_bins=encoder.mel_bins,
        weights=encoder.digest,
        revision=revision,
    )


def load_encoder(front_end: Encoder, device: str = "cpu") -> _Wav2Vec | _Whisper:
    """It is loaded once. Raises `FeatlexError` if it cannot be, or is not the one that the network was trained on."""
    encoder = _encoder(front_end.name, front_end.revision, (*front_end.lower_layers, front_end.layer), device)
    if front_end.weights not in (encoder.digest, encoder.short_digest):
        raise FeatlexError("has other weights than when the network was trained on it", front_end.name)
    return encoder


def encode(samples: Floats, front_end: Encoder, device: str = "cpu") -> Floats:
    """(frames, columns), with as many frames as cepstra would have."""
    encoder = load_encoder(front_end, device)
    if front_end.mel_bins:
        samples = _at_usual_level(samples)
    count = (len(samples) - _WINDOW) // _SHIFT + 1
    size = math.ceil(count / math.ceil(count / _LONGEST))
    parts = []
    for start in range(0, count, size):
        first = max(start - _MARGIN, 0)
        piece = samples[first * _SHIFT : (start + size + _MARGIN) * _SHIFT + _WINDOW]
        parts.append(encoder.vectors(piece)[start - first :][:size])
    frames = (len(samples) - _WINDOW) // (_SHIFT // front_end.rows_together) + 1
    rows = np.concatenate(parts)[:count].reshape(count * front_end.rows_together, -1)[:frames]
    if not front_end.mel_bins:
        return np.asarray(rows)
    return np.hstack([rows, static_coefficients(samples, FilterBank(columns=front_end.mel_bins))])


def _at_usual_level(samples: Floats) -> Floats:
    frames = samples[: len(samples) // _SHIFT * _SHIFT].reshape(-1, _SHIFT)
    loud = np.percentile(frames.std(axis=1), _LOUD_PERCENTILE)
    return np.asarray(samples * np.float32(_LOUD_LEVEL / max(loud, 1e-3 * np.abs(samples).max(), 1e-9)))


class _Wav2Vec:
    """An encoder without the layers above the one that is wanted."""

    mel_bins = 0

    def __init__(self, model: Any, extractor: Any, layer: int, device: Any) -> None:
        import torch

        normalises_last = getattr(model.config, "do_stable_layer_norm", False)
        self.short_digest = _short_digest(model.encoder.layers[: max(layer + normalises_last, 1)])
        del model.encoder.layers[layer:]
        if normalises_last and layer < model.config.num_hidden_layers:
            model.encoder.layer_norm = torch.nn.Identity()
        # An adapter would pool what the layers give.
        model.adapter = None
        self.digest = _digest(model, extractor)
        self.width = int(model.config.hidden_size)
        self._extractor = extractor
        self._device = device
        self._model = _prepared(model, device)

    def vectors(self, samples: Floats) -> Floats:
        import torch

        values = self._extractor(samples, sampling_rate=_RATE, return_tensors="pt").input_values
        with torch.no_grad(), autocast(self._device):
            vectors = self._model(values.to(self._device)).last_hidden_state[0]
        return np.asarray(vectors.float().cpu().numpy())


class _Whisper:
    """Whisper's encoder, on audio of its own length. The library would pad every clip to 30 seconds."""

    mel_bins = FilterBank().columns
    short_digest = None

    def __init__(self, model: Any, extractor: Any, layers: Sequence[int], device: Any) -> None:
        del model.encoder.layers[max(layers) :]
        self.digest = _digest(model.encoder, extractor)
        self.width = int(model.config.d_model) * len(layers)
        self._layers = layers
        self._extractor = extractor
        self._device = device
        self._model = _prepared(model.encoder, device)

    def vectors(self, samples: Floats) -> Floats:
        """The wanted layers side by side. Each is normalised, since a few frames have values a hundred times larger."""
        import torch
        from torch.nn import functional

        model = self._model
        centred = np.pad(samples[_WHISPER_OFFSET:], (0, _WINDOW), "reflect")
        options = {"sampling_rate": _RATE, "padding": "longest", "truncation": False, "return_tensors": "pt"}
        spectrum = self._extractor(centred, **options).input_features.to(self._device)
        with torch.no_grad(), autocast(self._device):
            convolved = functional.gelu(model.conv2(functional.gelu(model.conv1(spectrum)))).transpose(1, 2)
            outputs = [convolved + model.embed_positions.weight[: convolved.shape[1]]]
            for layer in model.layers:
                output = layer(outputs[-1], None, layer_head_mask=None)
                # Before version 5 of transformers, a layer gives a tuple.
                outputs.append(output[0] if isinstance(output, tuple) else output)
        wanted = [functional.layer_norm(outputs[each][0].float(), outputs[each].shape[-1:]) for each in self._layers]
        return np.asarray(torch.cat(wanted, dim=1).cpu().numpy())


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


def _prepared(model: Any, device: Any) -> Any:
    """The model on its device, with quicker products."""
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
    return model.eval().to(device)


@lru_cache(maxsize=1)
def _loaded(name: str, revision: str | None, layers: tuple[int, ...], device: str) -> _Wav2Vec | _Whisper:
    model, extractor = pretrained(name, revision)
    config = model.config
    is_whisper = config.model_type == "whisper"
    shift = math.prod(getattr(config, "conv_stride", ())) * getattr(config, "squeeze_factor", 1)
    if not is_whisper and (shift != _SHIFT or extractor.sampling_rate != _RATE):
        cause = "is not Whisper, and no wav2vec 2.0-style encoder, which takes 16 kHz samples 20 ms at a time"
        raise FeatlexError(cause, name)
    if layers[-1] > config.num_hidden_layers:
        raise FeatlexError(f"has {config.num_hidden_layers} layers, and the setting `layer` is {layers[-1]}", name)
    if is_whisper:
        return _Whisper(model, extractor, layers, torch_device(device))
    return _Wav2Vec(model, extractor, layers[-1], torch_device(device))


def _encoder(name: str, revision: str | None, layers: tuple[int, ...], device: str) -> _Wav2Vec | _Whisper:
    with _loading:
        return _loaded(name, revision, layers, device)
