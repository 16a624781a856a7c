"""What the commands of all three parsers are given: a front end, and speech with the times of its phones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeGuard

from featlex.audio.decoding import ANY_SUFFIXES
from featlex.companions import BASELINE
from featlex.companions.labelled import Labelled, Labeller
from featlex.companions.listening import Listener
from featlex.errors import FeatlexError
from featlex.model.storage import read_model
from featlex.pretrained import model_path


@dataclass(frozen=True)
class FrontEndChoice:
    """The options `--front-end`, `--model` and `--tiers-only`. With no `name`, the model's abilities decide."""

    name: str | None = None
    model: Path | None = None
    tiers_only: bool = False

    @cached_property
    def listener(self) -> Listener | None:
        """The network, or None for the paper's own front end."""
        if self.name != BASELINE:
            model = read_model(model_path(self.model))
            if self.name or model.tier_values:
                return Listener.of(model)
        if self.tiers_only:
            raise FeatlexError("--tiers-only needs --front-end nnet")
        return None

    def for_source(self, source: Path | str) -> FrontEndChoice:
        """Events and phones need no network, so none is the default for them."""
        return self if self.name or is_audio(source) else replace(self, name=BASELINE, tiers_only=False)

    def require_network(self, option: str, value: object) -> None:
        """Refuse an option that has a value, unless the front end is a network."""
        if value is not None and not self.listener:
            raise FeatlexError(f"{option} needs --front-end nnet")


class Corpus(NamedTuple):
    """Recordings as `align` takes them, the folder of their label files, and how many to use."""

    source: Path
    labels: Path | None = None
    most: int | None = None

    def read(self, labeller: Labeller) -> list[Labelled]:
        return labeller.read(self.source, self.labels, self.most)


def is_audio(source: Path | str) -> TypeGuard[Path]:
    """Whether a parser's input is a recording, and not a file of events or a string of phones."""
    return isinstance(source, Path) and source.suffix.lower() in ANY_SUFFIXES
