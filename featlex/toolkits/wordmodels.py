"""The jobs of `generate`. They are plain Python, so they run in processes, and get their language as text."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from featlex.config import Units
from featlex.errors import FeatlexError
from featlex.formats.htk import models
from featlex.formats.kaldi.lang import RESERVED
from featlex.formats.kaldi.transducers import Networks
from featlex.hmm.bundles import Bundles, bundle_topology
from featlex.hmm.question_sets import question_set
from featlex.hmm.questions import Question
from featlex.hmm.topology import FLAT_LOOP, GARBAGE, SILENCE, Topology, transitions, unskipped
from featlex.languages import parse_language
from featlex.phonology.language import Language
from featlex.phonology.pronunciations import parse_pronunciation
from featlex.systems import SYSTEMS

MAX_STATES = 3000
"""The most states in a word. Its HTK model grows with their square. CMUdict's largest has 83."""

Sources = tuple[tuple[str, str], ...]
"""A language's files."""
Sound = tuple[str, bool]
"""A pronunciation, and whether it is accented. Homophones share it, and so their model."""


class Wanted(NamedTuple):
    htk: bool
    networks: bool
    """Whether networks are wanted, for Kaldi and k2."""
    max_paths: int


@dataclass
class Inventory:
    """What some words are made of."""

    states: set[str] = field(default_factory=set)
    demisyllables: set[str] = field(default_factory=set)
    counts: Counter[str] = field(default_factory=Counter)

    def add(self, other: Inventory) -> None:
        self.states |= other.states
        self.demisyllables |= other.demisyllables
        self.counts.update(other.counts)


class WordModel(NamedTuple):
    sound: Sound
    definition: str
    """The word's definition for HTK."""
    paths: list[str]
    """The word's paths for Kaldi."""


@lru_cache(maxsize=1 << 14)
def state_macro(state: str) -> str:
    """A name that depends on the bundle alone, so that states trained with one lexicon serve another."""
    for name, topology in (("sil", SILENCE), ("spn", GARBAGE)):
        if state in topology.states:
            return f"{name}_{topology.states.index(state) + 2}"
    return f"b_{hashlib.blake2s(state.encode(), digest_size=6).hexdigest()}"


def in_macros(topology: Topology) -> Topology:
    return Topology(tuple(map(state_macro, topology.states)), topology.arcs, topology.costs)


def word_models(
    sources: Sources, units: Units, wanted: Wanted, entries: Sequence[tuple[str, str]]
) -> tuple[list[WordModel], Networks, Inventory]:
    """The models of some words and their pronunciations. The networks are those of the words that Kaldi can have."""
    language = _language(sources)
    found = []
    networks = []
    inventory = Inventory()
    system = Bundles(language, units.complexity)
    for spelling, phones in entries:
        word = language.word(spelling, parse_pronunciation(phones.split(), language.table))
        network = system.network(word)
        parse = word.parse
        if len(network.states) > MAX_STATES:
            raise FeatlexError(f"the network of {spelling!r} has over {MAX_STATES} states: lower the complexity")
        topology = bundle_topology(network)
        named = in_macros(topology)
        text = ""
        paths = []
        if wanted.htk:
            text = models.hmm(named.states, transitions(named, FLAT_LOOP, units.skip_probability))
        if wanted.networks and spelling not in RESERVED:
            networks.append(named)
            paths = list(islice(unskipped(named), wanted.max_paths + 1))
            inventory.counts["capped_pronunciations"] += len(paths) > wanted.max_paths
        found.append(
            WordModel((str(parse.pronunciation), word.accented), text, [" ".join(p) for p in paths[: wanted.max_paths]])
        )
        inventory.states.update(topology.states)
        inventory.demisyllables.update([half.word_based for half in network.demisyllables])
        inventory.counts["ambiguous_parses"] += bool(parse.ambiguities)
        inventory.counts["fallback_parses"] += parse.fell_back
    return found, Networks.of(networks), inventory


def quinphone_questions(sources: Sources, complexity: int, symbols: tuple[str, ...]) -> list[Question]:
    return question_set(SYSTEMS["quin"], _language(sources), symbols, complexity, {})


@lru_cache(maxsize=1)
def _language(sources: Sources) -> Language:
    return parse_language(dict(sources), Path())
