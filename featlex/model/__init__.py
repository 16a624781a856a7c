"""A model, which is an HMM side and an acoustic model. `storage` holds it in one file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from featlex.acoustic.interface import AcousticModel, HearsTiers
from featlex.errors import FeatlexError
from featlex.features.front_ends import KALDI as KALDI
from featlex.features.front_ends import (
    AudioFrontEnd,
    FrontEnd,
)
from featlex.features.front_ends import Encoder as Encoder
from featlex.features.front_ends import FilterBank as FilterBank
from featlex.features.front_ends import HtkParameters as HtkParameters
from featlex.features.front_ends import KaldiMatrices as KaldiMatrices
from featlex.features.front_ends import Mfcc as Mfcc
from featlex.features.front_ends import Spectral as Spectral
from featlex.features.front_ends import front_end_for as front_end_for
from featlex.features.front_ends import front_end_from as front_end_from
from featlex.features.front_ends import settings_for as settings_for
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.states import StateMap
from featlex.model.calibration import Calibration
from featlex.phonology.bundles import TIERS
from featlex.phonology.language import Language

_Acoustic_co = TypeVar("_Acoustic_co", bound=AcousticModel, covariant=True)
_Acoustic = TypeVar("_Acoustic", bound=AcousticModel)
_NO_AUDIO = "was trained on another tool's features, which featlex cannot make from audio"


@dataclass(frozen=True, eq=False, repr=False)
class ModelOf(Generic[_Acoustic_co]):
    """Only training, export and import need to know the kind of acoustic model. All others take a `Model`."""

    hmms: HmmSet
    acoustic: _Acoustic_co
    front_end: FrontEnd
    calibration: Calibration

    @property
    def system(self) -> str:
        return self.hmms.system.name

    @property
    def language(self) -> Language:
        return self.hmms.language

    @property
    def states(self) -> StateMap:
        return self.hmms.states

    @property
    def has_own_front_end(self) -> bool:
        """Whether featlex can compute its features from audio."""
        return isinstance(self.front_end, AudioFrontEnd)

    @property
    def audio_front_end(self) -> AudioFrontEnd:
        """The front end, for work that starts from recordings."""
        if not isinstance(self.front_end, AudioFrontEnd):
            raise FeatlexError(f"the model {_NO_AUDIO}")
        return self.front_end

    @property
    def derives_features(self) -> bool:
        """Whether the model computes features of its own, whatever a data directory has."""
        return self.hmms.system.is_network and self.has_own_front_end

    @property
    def tier_values(self) -> Mapping[str, Sequence[str]]:
        """The values that the model predicts on each tier, or nothing if it does not predict the tiers."""
        if isinstance(self.acoustic, HearsTiers) and set(self.acoustic.streams) == set(TIERS):
            return self.acoustic.streams
        return {}

    @property
    def sizes(self) -> dict[str, int]:
        return {"states": len(self.states), **self.acoustic.sizes}

    def __repr__(self) -> str:
        sizes = ", ".join(f"{count} {name}" for name, count in self.sizes.items())
        return f"<Model {self.system}: {sizes}>"

    def covering(self, names: Sequence[str]) -> ModelOf[_Acoustic_co]:
        """A model of these states in this order, with those that training did not see made from their neighbours.

        A graph's states begin with the model's own, so covering them changes no pdf's number.
        """
        if tuple(names) == self.states.names:
            return self
        blends = self.hmms.blends(names)
        return self.with_acoustic(self.acoustic.blended(blends), self.hmms.with_states(names, blends))

    def with_acoustic(self, acoustic: _Acoustic, hmms: HmmSet | None = None) -> ModelOf[_Acoustic]:
        """A model with the same front end and calibration, which no file holds."""
        return ModelOf(hmms or self.hmms, acoustic, self.front_end, self.calibration)

    def with_hmms(self, **changes: Any) -> ModelOf[_Acoustic_co]:
        return replace(self, hmms=replace(self.hmms, **changes))


Model = ModelOf[AcousticModel]


@dataclass(frozen=True, eq=False, repr=False)
class StoredModel(Model):
    """A model as it was read from `path`. `digest` is that of the file at the time."""

    path: Path
    digest: str
    progress: dict[str, Any]
    """The trainer's own record of how the model came about."""

    def require_search(self) -> None:
        if self.hmms.system.only_rescores:
            raise FeatlexError(f"{self.system} only scores given hypotheses: see 'featlex rescore'", self.path)

    def require_audio(self) -> None:
        """Check that the model can search, and that featlex can compute its features."""
        self.require_search()
        if not self.has_own_front_end:
            raise FeatlexError(_NO_AUDIO, self.path)
