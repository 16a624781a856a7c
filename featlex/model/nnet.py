"""A model that is known to be a network, for what only a network can say. Everything else takes any `Model`."""

from __future__ import annotations

from featlex.acoustic.nnet.model import NetworkModel
from featlex.errors import FeatlexError
from featlex.model import ModelOf, StoredModel

Hybrid = ModelOf[NetworkModel]


def as_predicting_network(model: StoredModel) -> Hybrid:
    if not (isinstance(model.acoustic, NetworkModel) and model.acoustic.streams):
        raise FeatlexError(f"is a {model.system} system, which predicts no tiers: train an nnet", model.path)
    return model.with_acoustic(model.acoustic)
