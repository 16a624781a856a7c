"""Making batches in other processes while a GPU learns from the last ones."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import torch
from torch.utils.data import DataLoader

from featlex.arrays import Ints
from featlex.training.nnet.batches import Batch, BatchSource


def batch_maker(batches: BatchSource, numbers: range, loaders: int) -> Callable[[int, Ints], Batch]:
    """What stands for `batches.batch`. With loaders, ask it for each of those `numbers` in turn, and whole."""
    if not loaders:
        return batches.batch
    make = partial(_shared, batches)
    made = iter(DataLoader(numbers, None, collate_fn=make, num_workers=loaders, pin_memory=torch.cuda.is_available()))
    return lambda _number, _places: next(made)


def _shared(batches: BatchSource, number: int) -> Batch:
    """A tensor goes between processes in shared memory, where an array would go through a pipe."""
    batch = batches.batch(number, np.arange(batches.size))
    return batch._replace(
        **{name: torch.from_numpy(getattr(batch, name)) for name in ("features", "adapted", "dropout")}
    )
