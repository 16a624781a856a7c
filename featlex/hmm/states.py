"""A model's one numbering of its tied states. A state's number is its pdf, in every graph and in the acoustic model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from featlex.arrays import Bools
from featlex.hmm.bundles import bundle_of
from featlex.hmm.marks import PROSODIC_MARKS
from featlex.hmm.phones import Phones, phone_of
from featlex.hmm.topology import NON_SPEECH
from featlex.hmm.tying import Tying
from featlex.phonology.bundles import Bundle
from featlex.phonology.language import Language
from featlex.systems import SystemSpec, UnitKind


class State(NamedTuple):
    """What is true of every frame in a tied state. Silence, noise and HTK's states have only a name."""

    name: str
    phone: str | None = None
    """None for a bundle, which several phones may share."""
    tiers: Bundle | None = None
    """A bundle's values, or a phone's own. None where trees have tied different bundles."""
    prosody: frozenset[str] = frozenset()
    """What the trees know of its stress and its place in syllable and word, such as `coda` or `word_end`."""


@dataclass(frozen=True, eq=False)
class StateMap:
    """A sequence of `State`s, by pdf."""

    names: tuple[str, ...]
    system: SystemSpec
    language: Language
    tying: Tying | None

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[State]:
        return (self[pdf] for pdf in range(len(self)))

    def __getitem__(self, pdf: int) -> State:
        name = self.names[pdf]
        if name in NON_SPEECH or self.system.units is UnitKind.IMPORTED:
            return State(name)
        if self.system.names_bundles or self.system.units is UnitKind.ARTICULATORY:
            return State(name, tiers=bundle_of(name))
        tiers = None if self.system.has_bundles else Phones(self.language).own_values(name)
        prosody = self.tying.certain_marks(name) & PROSODIC_MARKS if self.tying else frozenset()
        return State(name, phone_of(name), tiers, prosody)

    @cached_property
    def pdfs(self) -> dict[str, int]:
        """Each state's pdf, by the state's name."""
        return {name: pdf for pdf, name in enumerate(self.names)}

    @cached_property
    def speech(self) -> Bools:
        """Whether each state is neither silence nor noise."""
        return np.array([name not in NON_SPEECH for name in self.names], np.bool_)


class Numbering:
    """Gives a graph's states their pdfs. The model's keep theirs, and one that it lacks gets the next free number."""

    def __init__(self, names: Iterable[str]) -> None:
        self._pdfs = {name: pdf for pdf, name in enumerate(names)}

    def __call__(self, name: str) -> int:
        return self._pdfs.setdefault(name, len(self._pdfs))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._pdfs)
