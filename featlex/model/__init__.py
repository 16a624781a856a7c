"""A model, which is an HMM side and an acoustic model. `storage` holds it in one file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from featlex.acoustic.interface import AcousticModel
from featlex.errors import FeatlexError
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.states import StateMap
from featlex.phonology.language import Language

_Acoustic_co = TypeVar("_Acoustic_co", bound=AcousticModel, covariant=True)


@dataclass(frozen=True, eq=False, repr=False)
class ModelOf(Generic[_Acoustic_co]):
    """Only training, export and import need to know the kind of acoustic model. All others take a `Model`."""

    hmms: HmmSet
    acoustic: _Acoustic_co
    front_end: dict[str, Any]
    """The settings of the features that it takes."""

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
        return "kind" not in self.front_end

    @property
    def derives_features(self) -> bool:
        """Whether it computes features of its own, whatever a data directory has."""
        return self.hmms.system.is_network and self.has_own_front_end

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
        return ModelOf(self.hmms.with_states(names, blends), self.acoustic.blended(blends), self.front_end)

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
        """That it can search, and that featlex can compute its features."""
        self.require_search()
        if not self.has_own_front_end:
            raise FeatlexError(
                "was trained on another tool's features, which featlex cannot make from audio", self.path
            )
