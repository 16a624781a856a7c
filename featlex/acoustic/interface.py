"""What search, decoding, rescoring and the aligner know of an acoustic model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar, runtime_checkable

from numpy.typing import NDArray

from featlex.acoustic.transforms import RowStatistics
from featlex.arrays import Floats, Ints

_Self = TypeVar("_Self")


class Scores(Protocol):
    """An utterance's scaled log likelihoods, by frame and pdf. They may be worked out only when they are asked for.

    A numba kernel reads them one at a time through `lookup`.
    """

    @property
    def frames(self) -> int: ...

    @property
    def pdfs(self) -> int: ...

    def table(self, pdfs: Ints | None = None) -> Floats:
        """(frames, pdfs), for the given pdfs or for all."""

    def between(self, start: int, end: int) -> Scores:
        """The scores of the frames from `start` up to `end`."""

    def strided(self, stride: int) -> Scores:
        """The scores of every so many frames, from the first."""

    def renumbered(self, pdfs: Ints) -> Scores:
        """Scores whose pdf i is this one's `pdfs[i]`."""


class Blend(NamedTuple):
    """A pdf made of some trained ones, in proportion to `shares`."""

    pdfs: Ints
    shares: Floats
    traits: tuple[str, ...] = ()
    """The tiers' values of a bundle that training did not see. A model that shares by tier can use these."""


class AlignedFeatures(NamedTuple):
    """An utterance's features, (frames, D), and each frame's pdf. A frame with a negative pdf does not count."""

    features: Floats
    pdfs: Ints


class Stored(NamedTuple):
    """An acoustic model's part of a model file: entries of the JSON header, and arrays."""

    header: Mapping[str, Any]
    arrays: Mapping[str, NDArray[Any]]


class AcousticModel(Protocol):
    """A scorer of frames, whose pdfs are numbered as the model's states are. It can be sent to another process."""

    @property
    def pdfs(self) -> int: ...

    @property
    def adaptive(self) -> bool:
        """Whether the model was trained on speaker-adapted features, and so is decoded with a speaker's transform."""

    @property
    def needs_transform(self) -> bool:
        """Whether the model does badly without that transform."""

    @property
    def adaptable(self) -> bool:
        """Whether the model can take a speaker's transform at all."""

    @property
    def sizes(self) -> dict[str, int]:
        """How large it is, for records and reports."""

    def scores(self, features: Floats, scale: float = 1.0, transform: Floats | None = None) -> Scores:
        """`features` is (frames, D), as the front end gives them. `transform` is the speaker's."""

    def speaker_statistics(
        self, utterances: Sequence[AlignedFeatures], transform: Floats | None, stride: int
    ) -> RowStatistics:
        """What a better transform is estimated from, counting one frame in `stride`."""

    def blended(self: _Self, blends: Sequence[Blend]) -> _Self:
        """A model with one pdf for each blend."""

    def stored(self) -> Stored: ...


@runtime_checkable
class HearsTiers(Protocol):
    """An acoustic model that also predicts other things at each frame, such as the tiers."""

    @property
    def streams(self) -> Mapping[str, Sequence[str]]:
        """The streams' names, with the values of each."""

    def listen(
        self, features: Floats, scale: float = 1.0, transform: Floats | None = None
    ) -> tuple[Scores, Mapping[str, Floats]]:
        """The model's `scores`, and at little more cost each stream's posteriors, (frames, values)."""
