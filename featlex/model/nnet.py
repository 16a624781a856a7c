"""A model that is known to be a network, for what only a network can say. Everything else takes any `Model`."""

from __future__ import annotations

from collections.abc import Iterable

from featlex.acoustic.nnet.model import NetworkModel
from featlex.errors import FeatlexError
from featlex.model import Model, ModelOf, StoredModel

Hybrid = ModelOf[NetworkModel]


def with_output_layer(model: Model) -> Hybrid | None:
    """The model, if its scores are read from frame vectors by weights that can be made anew."""
    return model.with_acoustic(model.acoustic) if isinstance(model.acoustic, NetworkModel) else None


def as_predicting_network(model: StoredModel, streams: Iterable[str] = ()) -> Hybrid:
    """The model, which must take audio and predict something besides its states, including those `streams`."""
    network = with_output_layer(model)
    if not (network and network.acoustic.streams and set(streams) <= set(network.acoustic.streams)):
        raise FeatlexError(f"is a {model.system} system, which predicts no tiers: train an nnet", model.path)
    model.require_audio()
    return network
