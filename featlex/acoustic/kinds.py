"""The kinds of acoustic model, by the names that `SystemSpec.acoustic` gives them."""

from __future__ import annotations

from collections.abc import Callable

from featlex.acoustic.gmm.model import GaussianModel
from featlex.acoustic.interface import AcousticModel, Stored
from featlex.acoustic.nnet.model import NetworkModel

_KINDS: dict[str, Callable[[Stored, int], AcousticModel]] = {
    "gmm": GaussianModel.restored,
    "nnet": NetworkModel.restored,
}


def restore(kind: str, stored: Stored, width: int) -> AcousticModel:
    """`width` is that of the features. Raises ValueError, LookupError or TypeError if what is stored is damaged."""
    return _KINDS[kind](stored, width)
