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
    retimes: bool = False
    """Whether a segmental search places its phones' edges better than the waveform's landmarks do."""
    pause_cost: float = 0.1
    """What a frame of a pause costs in that search. A network that has heard only clean speech takes weak sounds for
    silence, and one that has heard noise and echo does the opposite."""
    adapts_below: float = 200.0
    """A speaker's transform places edges better if the clearance is under so many decibels."""
    least_clearances: tuple[float, float] = 13.0, 23.0
    """In decibels. Speech that is nearer to its noise is too noisy to align, and to transcribe."""
    other_languages: Calibration | None = None
    """The calibration of the states that are made for another language, if it differs."""

    def borrowed(self) -> Calibration:
        """The calibration of a model for another language that is made from this one."""
        return replace(self.other_languages or self, retimes=True)

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Calibration:
        """Damage raises ValueError or TypeError."""
        values = dict(record)
        values |= {name: tuple(value) for name, value in values.items() if isinstance(value, list)}
        other = values.pop("other_languages", None)
        calibration = cls(**values, other_languages=cls.from_record(other) if other else None)
        for name, value in values.items():
            if np.shape(value) != np.shape(getattr(GAUSSIANS, name)) or not np.isfinite(value).all():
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
_OWN_LANGUAGE = Calibration(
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
)
NETWORKS = replace(_OWN_LANGUAGE, other_languages=replace(_OWN_LANGUAGE, suspect=4.0, poor_fit=5.5, least_evidence=3.0))
"""`GAUSSIANS` and `NETWORKS` are what the trainers write in a new model's file."""
