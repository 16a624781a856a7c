"""The jobs of `generate`. They are plain Python, so they run in processes, and get their language as text."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from featlex.config import Units
from featlex.formats.htk import models
from featlex.languages import parse_language
from featlex.lexicon import parse_lexicon
from featlex.phonology.language import Language
from featlex.units.questions import Question
from featlex.units.systems import Bundles, bundle_topology, question_set
from featlex.units.topology import SILENCE, Topology, transitions

Sources = tuple[tuple[str, str], ...]
"""A language's files."""
Sound = tuple[str, bool]
"""A pronunciation, and whether it is accented. Homophones share it, and so their model."""

_LOOP = 0.6


@dataclass
class Inventory:
    """What some words are made of."""

    states: set[str] = field(default_factory=set)
    demisyllables: set[str] = field(default_factory=set)
    pronunciations: set[tuple[str, ...]] = field(default_factory=set)
    parses: Counter[str] = field(default_factory=Counter)

    def add(self, other: Inventory) -> None:
        self.states |= other.states
        self.demisyllables |= other.demisyllables
        self.pronunciations |= other.pronunciations
        self.parses.update(other.parses)


@lru_cache(maxsize=1 << 14)
def state_macro(state: str) -> str:
    """A name that depends on the bundle alone, so that states trained with one lexicon serve another."""
    if state in SILENCE.states:
        return f"sil_{SILENCE.states.index(state) + 2}"
    return f"b_{hashlib.blake2s(state.encode(), digest_size=6).hexdigest()}"


def definition(topology: Topology, units: Units) -> str:
    return models.hmm(list(map(state_macro, topology.states)), transitions(topology, _LOOP, units.skip_probability))


def word_models(sources: Sources, units: Units, lines: Sequence[str]) -> tuple[list[tuple[str, Sound, str]], Inventory]:
    """The spelling, sound and HMM definition of each of a lexicon's lines."""
    lexicon, system = (
        parse_lexicon("\n".join(lines), "", _language(sources)),
        Bundles(_language(sources), units.complexity),
    )
    entries, inventory = [], Inventory()
    for word in (word for spelling in lexicon for word in lexicon.lookup(spelling)):
        network, parse = system.network(word), word.parse
        topology = bundle_topology(network)
        entries.append((word.spelling, (str(parse.pronunciation), word.accented), definition(topology, units)))
        inventory.states.update(topology.states)
        inventory.demisyllables.update([half.word_based for half in network.demisyllables])
        inventory.pronunciations.add(parse.pronunciation.symbols)
        inventory.parses["ambiguous_parses"] += bool(parse.ambiguities)
        inventory.parses["fallback_parses"] += parse.fell_back
    return entries, inventory


def quinphone_questions(sources: Sources, complexity: int, symbols: tuple[str, ...]) -> list[Question]:
    return question_set("quin", _language(sources), symbols, complexity, {})


@lru_cache(maxsize=1)
def _language(sources: Sources) -> Language:
    return parse_language(dict(sources), Path())
