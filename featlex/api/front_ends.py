"""Choosing what hears the features for the companion parsers."""

from __future__ import annotations

from pathlib import Path

from featlex.api.arguments import check_choice
from featlex.api.models import as_model
from featlex.companions import BASELINE, FRONT_ENDS, NNET
from featlex.companions.listening import Listener


def listener_for(front_end: str, model: Path | None) -> Listener | None:
    """For `nnet`, the network in `model`, or else the packaged one. None means the parser's own front end."""
    check_choice(front_end, FRONT_ENDS, "front_end")
    return Listener.of(as_model(model)) if front_end == NNET else None


def chosen_front_end(front_end: str | None, model: Path | None, *, hears: bool = True) -> str:
    """By default it is the network, unless `model` is a GMM system, or the input is no sound that it `hears`."""
    if front_end is not None:
        return front_end
    return NNET if hears and (model is None or as_model(model).hmms.system.is_network) else BASELINE
