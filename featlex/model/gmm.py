"""A model that is known to be of Gaussians, for training, export and import. Everything else takes any `Model`."""

from __future__ import annotations

from featlex.acoustic.gmm.model import GaussianModel
from featlex.errors import FeatlexError
from featlex.model import ModelOf, StoredModel

Gmm = ModelOf[GaussianModel]


def as_gmm(model: StoredModel) -> Gmm:
    if not isinstance(model.acoustic, GaussianModel):
        raise FeatlexError(f"is a {model.system} system, and this needs one of Gaussian mixtures", model.path)
    return model.with_acoustic(model.acoustic)
