"""An utterance's scores under the adaptation to its speaker."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from featlex.acoustic.interface import AcousticModel, HearsTiers, Scores
from featlex.acoustic.nnet.shifts import takes_shifts
from featlex.arrays import Floats
from featlex.features.archive import Utterance


class Adaptation(NamedTuple):
    """What was learned of one speaker. It serves any model that covers other states with the same one."""

    transform: Floats | None = None
    """The fMLLR transform."""
    shifts: Floats | None = None
    """What the speaker adds to the embedding of each trait."""


Adaptations = Mapping[str, Adaptation]
"""Each speaker's adaptation, by name. A speaker who has none is scored as the model stands."""


def transform_of(utterance: Utterance, adaptations: Adaptations) -> Floats | None:
    return adaptations.get(utterance.speaker, Adaptation()).transform


def scores_of(acoustic: AcousticModel, utterance: Utterance, scale: float, adaptations: Adaptations) -> Scores:
    shifted = _shifted(acoustic, utterance, adaptations)
    return shifted.scores(utterance.features, scale, transform_of(utterance, adaptations))


def scores_and_streams(
    acoustic: AcousticModel, utterance: Utterance, scale: float, adaptations: Adaptations
) -> tuple[Scores, Mapping[str, Floats]]:
    """The scores, and the posteriors, (frames, values), of whatever else the model predicts."""
    shifted = _shifted(acoustic, utterance, adaptations)
    arguments = utterance.features, scale, transform_of(utterance, adaptations)
    return shifted.listen(*arguments) if isinstance(shifted, HearsTiers) else (shifted.scores(*arguments), {})


def _shifted(acoustic: AcousticModel, utterance: Utterance, adaptations: Adaptations) -> AcousticModel:
    shifts = adaptations.get(utterance.speaker, Adaptation()).shifts
    return acoustic.shifted(shifts) if shifts is not None and takes_shifts(acoustic) else acoustic
