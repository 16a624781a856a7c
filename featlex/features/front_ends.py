"""The front ends: what makes a model's features, how wide those are, and where their frames lie."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from featlex.arrays import Ints
from featlex.config import MEL_BINS, FeatureSettings
from featlex.features.grid import KALDI_GRID, FrameGrid
from featlex.formats.htk.kinds import DELTAS, Kind

KALDI = "Kaldi matrices"


@dataclass(frozen=True, kw_only=True)
class FrontEnd(ABC):
    """A frame's `columns` are normalised by speaker, and then given `deltas`."""

    columns: int
    deltas: int = 0
    normalise: str = "none"

    grid: ClassVar[FrameGrid] = KALDI_GRID
    rows_together: ClassVar[int] = 1
    """A stretch of features must start on a multiple of this."""

    def __post_init__(self) -> None:
        if not all(isinstance(count, int) and count >= 0 for count in (self.columns, self.deltas)):
            raise ValueError("a front end's sizes are whole numbers")

    @property
    def width(self) -> int:
        """The size of a feature vector."""
        return self.columns * (self.deltas + 1)

    @property
    def statics(self) -> int:
        """How many of a vector's columns come before the deltas."""
        return self.columns

    @property
    @abstractmethod
    def label(self) -> str:
        """What messages call these features."""

    @property
    def htk_kind(self) -> Kind:
        return Kind("USER", frozenset(DELTAS[: self.deltas]))

    @property
    def htk_columns(self) -> Ints:
        """A vector's columns in HTK's order."""
        return np.arange(self.width)

    def record(self) -> dict[str, Any]:
        """The front end as features and models store it. `front_end_from` reads that."""
        return {"cepstra": self.columns, "deltas": self.deltas, "normalise": self.normalise}

    def __str__(self) -> str:
        return f"{self.label} of width {self.columns}, deltas {self.deltas}, normalise {self.normalise}"


@dataclass(frozen=True, kw_only=True)
class AudioFrontEnd(FrontEnd):
    """A front end whose features featlex computes from audio."""

    sample_rate: int = 16000

    coefficients: ClassVar[str]

    def record(self) -> dict[str, Any]:
        return {"sample_rate": self.sample_rate, **super().record()}


@dataclass(frozen=True, kw_only=True)
class Mfcc(AudioFrontEnd):
    columns: int = 13
    deltas: int = 2
    normalise: str = "mean"
    mel_bins: int = MEL_BINS

    label = "featlex's cepstra"
    coefficients = "mfcc"

    @property
    def htk_kind(self) -> Kind:
        return Kind("MFCC", super().htk_kind.flags | {"0"})

    @property
    def htk_columns(self) -> Ints:
        """HTK has c0 last."""
        return np.roll(super().htk_columns.reshape(self.deltas + 1, -1), -1, axis=1).ravel()

    def record(self) -> dict[str, Any]:
        return super().record() | {"coefficients": self.coefficients, "mel_bins": self.mel_bins}


@dataclass(frozen=True, kw_only=True)
class FilterBank(AudioFrontEnd):
    """Log mel energies. The defaults are those of a network that is trained from scratch."""

    columns: int = 40
    normalise: str = "mean"

    label = "featlex's filter bank"
    coefficients = "fbank"

    @property
    def mel_bins(self) -> int:
        return self.columns

    @property
    def htk_kind(self) -> Kind:
        return Kind("FBANK", super().htk_kind.flags)

    def record(self) -> dict[str, Any]:
        return super().record() | {"coefficients": self.coefficients, "mel_bins": self.mel_bins}


Spectral = Mfcc | FilterBank


@dataclass(frozen=True, kw_only=True)
class Encoder(AudioFrontEnd):
    """A layer of a pretrained encoder. Each of its vectors fills two frames, one with either half."""

    name: str
    """A folder, or a model's name on the Hugging Face hub."""
    layer: int
    weights: str
    """A digest of the weights that are used."""
    revision: str | None = None
    lower_layers: tuple[int, ...] = ()
    """Other layers, whose vectors come before that of `layer`."""
    mel_bins: int = 0
    """So many last columns are a log filter bank, which changes at every frame."""

    label = "an encoder's vectors"
    coefficients = "encoder"
    rows_together = 2

    def record(self) -> dict[str, Any]:
        record = super().record() | {"encoder": self.name, "layer": self.layer, "weights": self.weights}
        optional = {"revision": self.revision, "lower_layers": list(self.lower_layers), "mel_bins": self.mel_bins}
        return record | {name: value for name, value in optional.items() if value}


@dataclass(frozen=True, kw_only=True)
class KaldiMatrices(FrontEnd):
    """Static coefficients that Kaldi made."""

    label = KALDI

    def record(self) -> dict[str, Any]:
        return {"kind": KALDI, **super().record()}


@dataclass(frozen=True, kw_only=True)
class HtkParameters(FrontEnd):
    """Vectors that HTK made. Their `columns` include any deltas."""

    kind: Kind

    @property
    def label(self) -> str:
        return f"HTK's {self.kind}"

    @property
    def statics(self) -> int:
        statics = self.kind.statics(self.width)
        # _N leaves out the absolute energy.
        return statics - 1 if "N" in self.kind.flags else statics

    @property
    def htk_kind(self) -> Kind:
        return self.kind

    def record(self) -> dict[str, Any]:
        return {"kind": str(self.kind), **super().record()}

    def __str__(self) -> str:
        return f"{self.label} of width {self.width}"


def front_end_from(record: Mapping[str, Any]) -> FrontEnd:
    """The front end that a record of any release describes. Damage raises ValueError, LookupError or TypeError."""
    common = {"columns": record["cepstra"], "deltas": record["deltas"], "normalise": record["normalise"]}
    if record.get("kind") == KALDI:
        return KaldiMatrices(**common)
    if "kind" in record:
        return HtkParameters(**common, kind=Kind.parse(record["kind"]))
    common["sample_rate"] = record["sample_rate"]
    if "encoder" in record:
        source = {"name": record["encoder"], "revision": record.get("revision")}
        source |= {"lower_layers": tuple(record.get("lower_layers", ())), "mel_bins": record.get("mel_bins", 0)}
        return Encoder(**common, **source, layer=record["layer"], weights=record["weights"])
    if record.get("coefficients") == FilterBank.coefficients:
        return FilterBank(**common)
    return Mfcc(**common, mel_bins=record.get("mel_bins", MEL_BINS))


def front_end_for(settings: FeatureSettings) -> Spectral:
    """The front end that a configuration asks for. Both libraries give the same features."""
    common: dict[str, Any] = {name: getattr(settings, name) for name in ("sample_rate", "deltas", "normalise")}
    if settings.coefficients == FilterBank.coefficients:
        return FilterBank(**common, columns=settings.mel_bins)
    return Mfcc(**common, columns=settings.cepstra, mel_bins=settings.mel_bins)


def settings_for(front_end: Spectral) -> FeatureSettings:
    return FeatureSettings(**front_end.record())
