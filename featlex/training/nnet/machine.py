"""What training runs on, and setting that up."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from featlex.errors import FeatlexError
from featlex.files.system import check_torch
from featlex.jobs.executors import Executor
from featlex.search.engine import Engine

_TRIM_THRESHOLD = -1
_MMAP_THRESHOLD = -3
"""glibc's numbers for these settings."""
_MOST_LOADERS = 6


@dataclass(frozen=True)
class Resources:
    engine: Engine
    executor: Executor
    """The executor for the features, the GMM systems and the alignments."""
    device: str
    threads: int
    """This machine's threads for the network itself."""


def require_torch() -> None:
    try:
        check_torch()
        import torch  # noqa: F401
    except ImportError as error:
        raise FeatlexError(f"training a network needs torch ({error}): install featlex[nnet]") from None


class Workers(NamedTuple):
    device: Any
    size: int
    pool: ThreadPoolExecutor
    loaders: int = 0
    """Processes that make batches ahead, or a GPU would wait for them."""


@contextmanager
def workers(device: Any, threads: int) -> Iterator[Workers]:
    """Threads that each take a part of a batch. That keeps cores busier than dividing each operation among them."""
    import torch

    _keep_freed_memory()
    # NumPy looks these up once, and would warn if that were in a thread without denormals.
    np.finfo(np.float32), np.finfo(np.float64)
    usual = torch.get_num_threads()
    torch.set_num_threads(1)
    size = threads if device.type == "cpu" else 1
    try:
        # A CPU slows down on denormal numbers. That setting is each thread's own.
        with threadpool_limits(1), ThreadPoolExecutor(size, "nnet", torch.set_flush_denormal, (True,)) as pool:
            yield Workers(device, size, pool, min(threads - size, _MOST_LOADERS))
    finally:
        torch.set_num_threads(usual)


def _keep_freed_memory() -> None:
    """glibc hands each large tensor back to the system, which must then clear its pages again at the next step."""
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_MMAP_THRESHOLD, 1 << 30)
            mallopt(_TRIM_THRESHOLD, 1 << 30)
