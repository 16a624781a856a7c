"""The HMM side of a model: all that graphs are made from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from featlex.acoustic.interface import Blend
from featlex.arrays import Floats
from featlex.config import Units
from featlex.hmm.bundles import Bundles, bundle_of, traits_of
from featlex.hmm.imported import Imported
from featlex.hmm.marks import Site
from featlex.hmm.phones import Phones
from featlex.hmm.states import StateMap
from featlex.hmm.strings import Articulatory, GeneralisedTriphones, Strings
from featlex.hmm.tier_chains import Counts
from featlex.hmm.topology import GARBAGE, SILENCE, Topology
from featlex.hmm.tying import Tying
from featlex.lexicon import Lexicon, read_lexicon, stored_lexicon
from featlex.phonology.articulation import articulation_by_rule
from featlex.phonology.bundles import TIERS
from featlex.phonology.language import Language
from featlex.phonology.prosody import Word
from featlex.systems import SystemSpec, UnitKind

_NEIGHBOURS = 3
_MARGIN = 0.3
"""A neighbour counts only if it is within this distance of the nearest."""
_WHOLE = np.ones(1)


class WordUnits(Protocol):
    """What words are made of, before any trees: phones or bundles."""

    def topology(self, word: Word) -> Topology: ...

    def sites(self, word: Word) -> tuple[Topology, list[Site]]:
        """A word's phones in a chain, or its network of bundles, and the site of each."""

    def family(self, state: str) -> str:
        """States of one family share their data in the first passes from a flat start."""

    def distances(self, states: Sequence[str], others: Sequence[str]) -> NDArray[np.float64]:
        """How unlike each of `states` is to each of `others`: (states, others)."""


class Pauses(NamedTuple):
    """How likely silence is after each word that training saw, after any other, and after a phone."""

    words: Mapping[str, float]
    other_words: float
    phones: float


@dataclass(frozen=True, eq=False)
class HmmSet:
    """Named states, each with a self-loop probability and the number of frames that it was trained on.

    It keeps its own language and lexicon, so that later changes to those files cannot alter what its states mean.
    """

    system: SystemSpec
    language: Language
    units: Units
    lexicon_text: str | None = None
    """None for CMUdict."""
    state_names: tuple[str, ...] = ()
    loops: Floats = field(default_factory=lambda: np.zeros(0))
    occupancies: Floats = field(default_factory=lambda: np.zeros(0))
    tying: Tying | None = None
    """The trees that choose the states, in a system with context."""
    imported: Imported | None = None
    """The models and dictionary of a system that HTK trained, which has no use for the language."""
    pauses: Pauses | None = None
    chains: Counts | None = None
    """What the transitions between articulatory states come from."""
    added_words: tuple[str, ...] = ()
    """The words of the lexicon that the user's dictionary lacked."""

    @cached_property
    def states(self) -> StateMap:
        return StateMap(self.state_names, self.system, self.language, self.tying)

    @property
    def phones(self) -> Phones:
        return Phones(self.language, shaped=self.system.units is UnitKind.SHAPED_PHONES)

    @property
    def bundles(self) -> Bundles:
        return Bundles(self.language, self.units.complexity)

    @cached_property
    def word_units(self) -> WordUnits:
        return self.bundles if self.system.has_bundles else self.phones

    @cached_property
    def string_units(self) -> Strings:
        """The units of a system that only rescores."""
        kind = Articulatory if self.system.units is UnitKind.ARTICULATORY else GeneralisedTriphones
        return kind(self.language, self.language.articulation or articulation_by_rule(self.language.table))

    def family(self, state: str) -> str:
        return (self.string_units if self.system.only_rescores else self.word_units).family(state)

    def lexicon(self) -> Lexicon:
        if self.lexicon_text is None:
            return read_lexicon(None, self.language)
        lexicon = stored_lexicon(self.lexicon_text, "the model's lexicon", self.language)
        lexicon.added_words = frozenset(self.added_words)
        return lexicon

    def blends(self, names: Sequence[str]) -> list[Blend]:
        """What each of these states is made of. One that training did not see is a blend of its nearest that it did."""
        trained = self.states.pdfs
        # Graphs with context number the garbage states whether or not any word needs them.
        garbage = zip(GARBAGE.states, SILENCE.states, strict=True)
        copies = {noise: trained[pause] for noise, pause in garbage if pause in trained} | trained
        unseen = self._neighbours([name for name in names if name not in copies])
        return [unseen.get(name) or Blend(np.array([copies[name]]), _WHOLE) for name in names]

    def with_states(self, names: Sequence[str], blends: Sequence[Blend]) -> HmmSet:
        trained = self.states.pdfs
        loops = [self._blended_loop(blend) for blend in blends]
        occupancies = [self.occupancies[trained[name]] if name in trained else 0.0 for name in names]
        return replace(self, state_names=tuple(names), loops=np.array(loops), occupancies=np.array(occupancies))

    def _blended_loop(self, blend: Blend) -> float:
        if blend.shares is _WHOLE:
            return float(self.loops[blend.pdfs[0]])
        return float(np.average(self.loops[blend.pdfs], weights=blend.shares))

    def _neighbours(self, unseen: Sequence[str]) -> dict[str, Blend]:
        if not unseen:
            return {}
        donors = np.flatnonzero(self.states.speech)
        # A leaf is named after its phone, even in a system of bundles.
        units = self.phones if self.tying else self.word_units
        distances = units.distances(unseen, [self.state_names[pdf] for pdf in donors])
        blends = {}
        for name, row in zip(unseen, distances, strict=True):
            nearest = np.lexsort((-self.occupancies[donors], row))[:_NEIGHBOURS]
            pdfs = donors[nearest[row[nearest] <= row[nearest[0]] + _MARGIN]]
            blends[name] = Blend(pdfs, np.sqrt(self.occupancies[pdfs]), self._traits(name))
        return blends

    def _traits(self, state: str) -> tuple[str, ...]:
        if not self.system.names_bundles:
            return ()
        cells = zip(TIERS, bundle_of(state), strict=True)
        return tuple(trait for tier, cell in cells for trait in traits_of(tier, cell))
