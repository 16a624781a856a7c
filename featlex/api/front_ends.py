"""Choosing the front end of a companion system."""

from __future__ import annotations

from pathlib import Path

from featlex.api.arguments import check_choice
from featlex.companions import FRONT_ENDS
from featlex.companions.front_ends import FrontEndChoice
from featlex.companions.listening import Listener


def listener_for(front_end: str, model: Path | None) -> Listener | None:
    """For `nnet`, the network in `model`, or else the packaged one. None means the parser's own front end."""
    check_choice(front_end, FRONT_ENDS, "front_end")
    return FrontEndChoice(front_end, model).listener
