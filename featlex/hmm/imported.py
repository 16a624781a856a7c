"""The units of a system that HTK trained: any models under any names, and a dictionary in those names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from featlex.errors import Faults, FeatlexError, suggestion
from featlex.files.reading import read_text
from featlex.formats.lexicons import FORMATS, parse_entries
from featlex.hmm.topology import Topology
from featlex.lexicon import UNKNOWN_WORD
from featlex.phonology.merging import Arc

COST_UNIT = 0.001
"""In imported models an arc's `skipped` holds its cost, in units of this many nats."""

_CONTEXT = re.compile(r"(?:([^-+]+)-)?([^-+]+)(?:\+([^-+]+))?")

Variant = tuple[float, tuple[str, ...]]
"""A pronunciation: its probability, and the names of its models."""


def split_name(name: str) -> tuple[str | None, str, str | None]:
    """The left context, phone and right context in an HTK model name.

    >>> split_name("a-b+c"), split_name("b+c"), split_name("+noise+")
    (('a', 'b', 'c'), (None, 'b', 'c'), (None, '+noise+', None))
    """
    if match := _CONTEXT.fullmatch(name):
        return match[1], match[2], match[3]
    return None, name, None


@dataclass(frozen=True, eq=False)
class Dictionary:
    """Each word's pronunciations. They have no pauses at their edges, since the recogniser allows its own there."""

    source: str
    words: Mapping[str, Sequence[Variant]]

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {word.casefold(): word for word in reversed(list(self.words))}

    def __contains__(self, word: str) -> bool:
        return word.casefold() in self._spellings

    def variants(self, word: str) -> Sequence[Variant]:
        """The pronunciations of the word as it is spelt, or else in another letter case."""
        if word not in self.words:
            word = self._spellings.get(word.casefold(), "")
        return self.words.get(word, [])

    def is_speech(self, word: str) -> bool:
        return bool(self.variants(word)) and word.lower() != UNKNOWN_WORD


@dataclass(frozen=True, eq=False)
class Imported:
    """An HTK model set, with its dictionary."""

    models: Sequence[Topology]
    logical: Mapping[str, int]
    """The index in `models` of each logical name."""
    silence: str
    dictionary: Dictionary

    @cached_property
    def contexts(self) -> dict[str, dict[tuple[str | None, str | None], int]]:
        """Each phone's models, by left and right neighbour."""
        found: dict[str, dict[tuple[str | None, str | None], int]] = {}
        for name, number in self.logical.items():
            left, phone, right = split_name(name)
            found.setdefault(phone, {})[left, right] = number
        return found

    @cached_property
    def neighbours(self) -> frozenset[str]:
        """The phones that are the left or right context of some model."""
        pairs = (pair for by_context in self.contexts.values() for pair in by_context)
        return frozenset(phone for pair in pairs for phone in pair if phone)

    def crosses_words(self, names: Iterable[str]) -> bool:
        """Whether a dictionary that uses these model names needs cross-word contexts.

        Only cross-word models have silence as a context. A dictionary that spells out its contexts needs no expansion.
        """
        return self.silence in self.neighbours and all(name in self.contexts for name in names)

    def within_word(self, names: Sequence[str]) -> list[int | None]:
        """The model of each of a word's phones, or None, with as much word-internal context as there is a model for."""
        models: list[int | None] = []
        for place, name in enumerate(names):
            left = self._first_neighbour(reversed(names[:place]))
            right = self._first_neighbour(names[place + 1 :])
            by_context = self.contexts.get(name, {})
            for context in ((left, right), (left, None), (None, right)):
                if context in by_context:
                    models.append(by_context[context])
                    break
            else:
                models.append(self.logical.get(name))
        return models

    def _first_neighbour(self, names: Iterable[str]) -> str | None:
        """The first name that can be a context. Context-free models, such as `sp`, are looked past."""
        return next((name for name in names if name in self.neighbours), None)

    def is_pause(self, name: str) -> bool:
        """Whether a model is silence, or a tee model such as `sp`, which can be passed in no time."""
        arcs = self.models[self.logical[name]].arcs if name in self.logical else ()
        return name == self.silence or any(arc.source is None and arc.target is None for arc in arcs)

    def phone_dictionary(self) -> Dictionary:
        """A dictionary with a word for each phone. A pause has no pronunciation in it."""
        cross_word = self.silence in self.neighbours
        words: dict[str, list[Variant]] = {}
        for phone in self.contexts:
            if cross_word or phone in self.logical:
                words[phone] = [] if self.is_pause(phone) else [(1.0, (phone,))]
        return Dictionary("the model", words)

    def read_dictionary(self, path: Path) -> Dictionary:
        """An HTK dictionary, checked against the models. A word that prints nothing is never recognised."""
        entries = list(parse_entries(read_text(path), FORMATS["htk"]))
        faults = []
        names_with_context = (name for entry in entries for name in entry.tokens if name != split_name(name)[1])
        cross_word = self.crosses_words(names_with_context)
        probabilities: dict[str, dict[tuple[str, ...], float]] = {}
        for line, word, names, probability, output, *_ in entries:
            speech = [place for place, name in enumerate(names) if not self.is_pause(name)]
            trimmed = tuple(names[speech[0] : speech[-1] + 1]) if speech else ()
            models = list(map(self.contexts.get, trimmed)) if cross_word else self.within_word(trimmed)
            if None in models:
                name = trimmed[models.index(None)]
                hint = " in this context" if name in self.contexts else suggestion(name, list(self.contexts)[:200])
                faults.append(f"{path}:{line}: there is no model for {name!r} of {word!r}{hint}")
            elif not names or not 0 < probability <= 1:
                faults.append(f"{path}:{line}: expected models for {word!r}, perhaps after a probability up to 1")
            variants = probabilities.setdefault(word, {})
            if trimmed and output != "":
                variants[trimmed] = max(variants.get(trimmed, 0), probability)
        if faults:
            raise Faults(faults)
        if not any(probabilities.values()):
            raise FeatlexError("holds no pronunciations", path)
        words = {
            word: [(probability, names) for names, probability in variants.items()]
            for word, variants in probabilities.items()
        }
        return Dictionary(str(path), words)

    def record(self) -> dict[str, Any]:
        return {
            "models": [(model.states, model.arcs) for model in self.models],
            "logical": self.logical,
            "silence": self.silence,
            "words": self.dictionary.words,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any], states: Iterable[str]) -> Imported:
        """The inverse of `record`. Raises ValueError, KeyError or TypeError if the record is damaged."""
        models = [Topology(tuple(names), tuple(Arc(*arc) for arc in arcs)) for names, arcs in record["models"]]
        words = {
            word: [(float(probability), tuple(names)) for probability, names in variants]
            for word, variants in dict(record["words"]).items()
        }
        logical = dict(record["logical"])
        known = set(states)
        for model in models:
            arc_ends = {end for arc in model.arcs for end in (arc.source, arc.target)}
            valid_ends = {None, *range(len(model.states))}
            if not known.issuperset(model.states) or not arc_ends <= valid_ends:
                raise ValueError("a model has a state that is not there")
        if record["silence"] not in logical or not set(logical.values()) <= set(range(len(models))):
            raise ValueError("a name has no model")
        return cls(models, logical, record["silence"], Dictionary("the model's dictionary", words))
