"""What training minimises. Every loss is in nats a frame."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

import numpy as np
import torch
from torch.nn import functional

from featlex.devices.products import Tensor, linear
from featlex.training.nnet.batches import Batch
from featlex.training.nnet.examples import PDF
from featlex.training.nnet.network import Parameters
from featlex.training.nnet.sharing import OWN, Sharing


class Loss(NamedTuple):
    total: Tensor
    figures: dict[str, float]
    """The figures for the record."""


class Criterion(Protocol):
    def __call__(self, weights: Parameters, vectors: Tensor, batch: Batch) -> Loss:
        """`vectors` is the network's output, (chunks, frames, bottleneck + 1)."""


class CrossEntropy:
    """The cross-entropy of each frame's state, plus the mean over the streams of that of their values."""

    def __init__(self, sharing: Sharing, stream_weight: float, device: Any) -> None:
        self._streams = sharing.streams
        self._stream_weight = stream_weight
        self._shares = torch.tensor(sharing.shares, dtype=torch.float32, device=device)
        self._log_priors = torch.tensor(sharing.log_priors, dtype=torch.float32, device=device)

    def state_weights(self, weights: Parameters) -> Tensor:
        return weights[OWN] + linear(self._shares, weights["embeddings"].T) if self._shares.numel() else weights[OWN]

    def __call__(self, weights: Parameters, vectors: Tensor, batch: Batch) -> Loss:
        chunks, frames, _ = vectors.shape
        rows = (batch.chosen + frames * np.arange(chunks)[:, None]).ravel()
        labels = batch.labels.reshape(chunks * frames, -1)[rows]
        chosen = vectors.flatten(0, 1).index_select(0, torch.from_numpy(rows).to(vectors.device))
        # The prior is added here, so that the weights learn likelihoods, which is what states can share.
        logits = linear(chosen, self.state_weights(weights), self._log_priors)
        pdfs = torch.from_numpy(labels[:, PDF].astype(np.int64)).to(vectors.device)
        states = functional.cross_entropy(logits.float(), pdfs)
        figures = {"log_likelihood": -states.item()}
        if not self._streams:
            return Loss(states, figures)
        sizes = [len(stream.values) for stream in self._streams]
        heads = linear(chosen, weights["heads"]).float().split(sizes, dim=1)
        log_posteriors = torch.cat([head.log_softmax(dim=1) for head in heads], dim=1)
        targets = np.hstack([stream.targets[labels[:, stream.column]] for stream in self._streams])
        streams = -(log_posteriors * torch.from_numpy(targets).to(vectors.device)).sum() / (len(rows) * len(sizes))
        return Loss(states + self._stream_weight * streams, figures | {"streams": -streams.item()})
