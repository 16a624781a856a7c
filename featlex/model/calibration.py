"""What an acoustic model's scores mean. A frame's *gap* is how far its state scores below the best state of all.

The right words have gaps of about 3 under Gaussians in clean speech, 5 in noise, and wrong ones about 10. Under a
network those are about 1, 2 and 10.
"""

from __future__ import annotations

from typing import NamedTuple

from featlex.model import Model


class Calibration(NamedTuple):
    suspect: float
    """A passage whose misfit is greater is anchored."""
    poor_fit: float
    least_evidence: float
    """Beyond either, an alignment is not to be trusted."""
    anchoring_scale: float
    first_margin: float
    margins: tuple[float, float]
    """In anchoring, sound that the transcript lacks has a gap of this margin. The second pass chooses its own, within
    these bounds."""
    usual_gap: float
    """Of a frame of clean speech."""
    word_excess: tuple[float, float]
    phone_excess: tuple[float, float]
    """How far above the usual a mean gap lies when confidence is a half, and the scale of its fall."""


GAUSSIANS = Calibration(
    suspect=6.0,
    poor_fit=7.0,
    least_evidence=6.0,
    anchoring_scale=1.0,
    first_margin=7.5,
    margins=(5.5, 9.0),
    usual_gap=3.5,
    word_excess=(2.0, 0.45),
    phone_excess=(1.7, 0.6),
)
NETWORKS = Calibration(
    suspect=3.0,
    poor_fit=6.0,
    least_evidence=7.0,
    anchoring_scale=1.4,
    first_margin=5.5,
    margins=(4.0, 7.5),
    usual_gap=0.5,
    word_excess=(2.4, 0.55),
    phone_excess=(2.0, 0.7),
)
BORROWED = NETWORKS._replace(suspect=4.0, poor_fit=5.5, least_evidence=3.0)
"""Its states are blends, and the speech is of another language."""


def calibration_of(model: Model) -> Calibration:
    if model.hmms.system.borrowed:
        return BORROWED
    return NETWORKS if model.hmms.system.is_network else GAUSSIANS
