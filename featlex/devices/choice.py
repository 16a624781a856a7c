"""Where torch runs, and in what precision. Import torch first, with an error that says who needs it."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

from featlex.errors import FeatlexError


def torch_device(name: str) -> Any:
    import torch

    try:
        return torch.empty(0, device=name).device
    except (RuntimeError, AssertionError, ImportError) as error:
        raise FeatlexError(f"the device {name!r} cannot be used: {str(error).splitlines()[0]}") from None


def autocast(device: Any) -> AbstractContextManager[Any]:
    """Matrices are multiplied in bfloat16 where the hardware can. Elsewhere that would be many times slower."""
    import torch

    return torch.autocast(device.type, torch.bfloat16) if has_bfloat16(device) else nullcontext()


def has_bfloat16(device: Any) -> bool:
    import torch

    if device.type == "cuda":
        # torch's own test counts emulation too, and asks about the current GPU.
        return bool(torch.version.hip) or bool(torch.cuda.get_device_capability(device)[0] >= 8)
    return device.type == "cpu" and _cpu_has_bfloat16()


@cache
def _cpu_has_bfloat16() -> bool:
    with suppress(OSError):
        return "avx512_bf16" in Path("/proc/cpuinfo").read_text(encoding="utf-8")
    return False
