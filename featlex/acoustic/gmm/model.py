"""Gaussian mixtures, with the transforms that lead to their space."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from featlex.acoustic.gmm.kernels import GaussianScores
from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.acoustic.gmm.statistics import fmllr_statistics
from featlex.acoustic.interface import AlignedFeatures, Blend, Stored
from featlex.acoustic.transforms import Projection, RowStatistics, transformed
from featlex.arrays import Floats


@dataclass(frozen=True, eq=False)
class GaussianModel:
    """An `AcousticModel`. Features go through `projection`, which is LDA and MLLT, and then a speaker's fMLLR."""

    mixtures: Mixtures
    projection: Projection | None = None
    adaptive: bool = False
    speakers: Mapping[str, Floats] = field(default_factory=dict)
    """The training speakers' transforms, which only a checkpoint has."""

    @property
    def pdfs(self) -> int:
        return len(self.mixtures)

    @property
    def needs_transform(self) -> bool:
        return self.adaptive

    @property
    def adaptable(self) -> bool:
        return True

    @property
    def sizes(self) -> dict[str, int]:
        return {"gaussians": len(self.mixtures.weights)}

    def scores(self, features: Floats, scale: float = 1.0, transform: Floats | None = None) -> GaussianScores:
        return GaussianScores(self.mixtures.gaussians, transformed(features, self.projection, transform), scale)

    def speaker_statistics(
        self, utterances: Sequence[AlignedFeatures], transform: Floats | None, stride: int
    ) -> RowStatistics:
        vectors = np.concatenate([transformed(each.features, self.projection, transform) for each in utterances])
        pdfs = np.concatenate([each.pdfs for each in utterances], dtype=np.int32)
        counted = np.flatnonzero(pdfs >= 0)[::stride]
        return fmllr_statistics(self.mixtures, vectors[counted], pdfs[counted])

    def blended(self, blends: Sequence[Blend]) -> GaussianModel:
        return replace(self, mixtures=self.mixtures.blended(blends))

    def stored(self) -> Stored:
        header = {
            "statics": self.projection and self.projection.statics,
            "adaptive": self.adaptive,
            "speakers": list(self.speakers),
        }
        arrays = {each.name: getattr(self.mixtures, each.name) for each in fields(Mixtures)}
        if self.projection:
            arrays["projection"] = self.projection.matrix
        if self.speakers:
            arrays["speakers"] = np.array(list(self.speakers.values()))
        return Stored(header, arrays)

    @classmethod
    def restored(cls, stored: Stored, width: int) -> GaussianModel:
        """`width` is that of the features. Raises ValueError, LookupError or TypeError if it is damaged."""
        header, arrays = stored
        weights, means, variances = (arrays[name].astype(np.float64) for name in ("weights", "means", "variances"))
        mixtures = Mixtures(arrays["offsets"], weights, means, variances)
        projection = Projection(int(header["statics"]), arrays["projection"]) if header.get("statics") else None
        speakers = dict(zip(header["speakers"], arrays["speakers"], strict=True)) if header.get("speakers") else {}
        # The kernels check no bounds, so the arrays must agree before they get there.
        shape = mixtures.offsets[-1], len(projection.matrix) if projection else width
        if mixtures.offsets[0] != 0 or not (np.diff(mixtures.offsets) > 0).all():
            raise ValueError("a state has no Gaussian")
        if not (means.shape == variances.shape == shape and len(weights) == len(means)):
            raise ValueError("the arrays disagree")
        return cls(mixtures, projection, bool(header.get("adaptive")), speakers)
