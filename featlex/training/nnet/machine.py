"""Setting the machine up for training."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from featlex.errors import FeatlexError
from featlex.formats.system import check_torch

_TRIM_THRESHOLD = -1
_MMAP_THRESHOLD = -3
"""glibc's numbers for these settings."""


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
