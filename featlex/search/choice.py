"""Which engine runs."""

from __future__ import annotations

import logging
from importlib.util import find_spec

from featlex.errors import FeatlexError
from featlex.files.system import check_torch
from featlex.search.engine import Engine

log = logging.getLogger(__name__)


def make_engine(name: str | None, device: str = "cpu", *, insist: bool = True) -> Engine:
    """The engine of that name. With none, it is numba on the CPU, where that is much the faster, and else k2.

    Unless you `insist`, an engine that cannot run on the device runs on the CPU.
    """
    if name == "k2" or (name is None and device != "cpu"):
        try:
            if find_spec("k2"):
                check_torch()
            from featlex.search.k2_engine import K2Engine
        # Compiled packages that were built for other versions of each other fail in many ways.
        except Exception as error:
            if name == "k2":
                raise FeatlexError(f"k2 does not import ({error}); run local/setup.sh, or use --engine numba") from None
            if find_spec("k2"):
                log.warning("k2 is installed but does not import (%s), so the numba engine runs", error)
        else:
            if insist or K2Engine.runs_on(device):
                return K2Engine(device)
            if name == "k2":
                return K2Engine("cpu")
    if insist and device != "cpu":
        raise FeatlexError(f"the numba engine runs on the CPU only; --device {device} needs k2")
    from featlex.search.numba_engine import NumbaEngine

    return NumbaEngine()
