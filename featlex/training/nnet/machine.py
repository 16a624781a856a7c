"""What training runs on, and setting that up."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from featlex.errors import FeatlexError
from featlex.formats.system import check_torch
from featlex.jobs.executors import Executor
from featlex.search.engine import Engine

_TRIM_THRESHOLD = -1
_MMAP_THRESHOLD = -3
"""glibc's numbers for these settings."""


@dataclass(frozen=True)
class Resources:
    engine: Engine
    executor: Executor
    """For the features, the GMM systems and the alignments."""
    device: str
    threads: int
    """Of this machine, for the network itself."""


def require_torch() -> None:
    try:
        check_torch()
        import torch  # noqa: F401
    except ImportError as error:
        raise FeatlexError(f"training a network needs torch ({error}): install featlex[nnet]") from None


@contextmanager
def tuned(threads: int) -> Iterator[None]:
    """With so many threads for torch, and without numbers so small that a CPU slows down on them."""
    import torch

    _keep_freed_memory()
    usual = torch.get_num_threads()
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(usual)


def _keep_freed_memory() -> None:
    """glibc hands each large tensor back to the system, which must then clear its pages again at the next step."""
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_MMAP_THRESHOLD, 1 << 30)
            mallopt(_TRIM_THRESHOLD, 1 << 30)
