"""What an acoustic model's scores mean. A frame's *gap* is how far its state scores below the best state of all.

The right words have gaps of about 3 under Gaussians in clean speech, 5 in noise, and wrong ones about 10. Under a
network those are about 1, 2 and 10.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Calibration:
    """A model's thresholds, which its file holds."""

    suspect: float
    """A passage whose misfit is greater is anchored."""
    poor_fit: float
    least_evidence: float
    """An alignment with more misfit or less evidence than these two is not to be trusted."""
    anchoring_scale: float
    first_margin: float
    margins: tuple[float, float]
    """In anchoring, sound that the transcript lacks has a gap of this margin. The second pass chooses its own, within
    these bounds."""
    usual_gap: float
    """The gap of a frame of clean speech."""
    word_excess: tuple[float, float]
    phone_excess: tuple[float, float]
    """How far above the usual a mean gap lies when confidence is a half, and the scale of its fall."""
    sharp_contexts: bool = False
    """Whether a phone's state scores badly in any context but its own."""
    borrowed_limits: tuple[float, float, float] | None = None
    """`suspect`, `poor_fit` and `least_evidence` for states that are blended for another language, if they differ."""
    retimes: bool = False
    """Whether a segmental search places its phones' edges better than the waveform's landmarks do."""

    def borrowed(self) -> Calibration:
        """The calibration of a model for another language that is made from this one."""
        if self.borrowed_limits is None:
            return replace(self, retimes=True)
        suspect, poor_fit, least_evidence = self.borrowed_limits
        return replace(self, suspect=suspect, poor_fit=poor_fit, least_evidence=least_evidence, retimes=True)

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Calibration:
        """Damage raises ValueError or TypeError."""
        values = dict(record)
        values |= {name: tuple(value) for name, value in values.items() if isinstance(value, list)}
        calibration = cls(**values)
        for name, usual in vars(NETWORKS).items():
            value = getattr(calibration, name)
            is_absent = value is None and name == "borrowed_limits"
            if not is_absent and (np.shape(value) != np.shape(usual) or not np.isfinite(value).all()):
                raise ValueError(f"{name} is not sound")
        return calibration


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
    sharp_contexts=True,
    borrowed_limits=(4.0, 5.5, 3.0),
)
"""The two calibrations that the trainers write in a new model's file."""
