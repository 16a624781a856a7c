"""The units of a system that HTK trained: any models under any names, and a dictionary in those names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from featlex.errors import Faults, FeatlexError, suggestion
from featlex.formats.files import read_text
from featlex.formats.lexicons import FORMATS, parse_entries
from featlex.hmm.topology import Topology
from featlex.lexicon import UNKNOWN_WORD
from featlex.phonology.merging import Arc

IMPORTED = "htk"
"""Such a system's name."""
COST_UNIT = 0.001
"""In these models an arc's `skipped` is its cost, in so many nats."""

_CONTEXT = re.compile(r"(?:([^-+]+)-)?([^-+]+)(?:\+([^-+]+))?")

Variant = tuple[float, tuple[str, ...]]
"""A probability, and the names of models."""


def split_name(name: str) -> tuple[str | None, str, str | None]:
    """
    >>> split_name("a-b+c"), split_name("b+c"), split_name("+noise+")
    (('a', 'b', 'c'), (None, 'b', 'c'), (None, '+noise+', None))
    """
    return (match[1], match[2], match[3]) if (match := _CONTEXT.fullmatch(name)) else (None, name, None)


@dataclass(frozen=True, eq=False)
class Dictionary:
    """Without pauses at the edges of words: the recogniser allows its own there."""

    source: str
    words: Mapping[str, Sequence[Variant]]

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {word.casefold(): word for word in reversed(list(self.words))}

    def __contains__(self, word: str) -> bool:
        return word.casefold() in self._spellings

    def variants(self, word: str) -> Sequence[Variant]:
        return self.words.get(word if word in self.words else self._spellings.get(word.casefold(), ""), [])

    def is_speech(self, word: str) -> bool:
        return bool(self.variants(word)) and word.lower() != UNKNOWN_WORD


@dataclass(frozen=True, eq=False)
class Imported:
    models: Sequence[Topology]
    logical: Mapping[str, int]
    """Each name's place in `models`."""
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
        return frozenset(each for own in self.contexts.values() for pair in own for each in pair if each)

    def crosses_words(self, names: Iterable[str]) -> bool:
        """Silence is a context only across words. A dictionary that spells out contexts has no need of that."""
        return self.silence in self.neighbours and all(name in self.contexts for name in names)

    def within_word(self, names: Sequence[str]) -> list[int | None]:
        """Each one's model, with as much of its context in the word as there is a model for."""
        found = []
        for place, name in enumerate(names):
            left, right = (
                next((each for each in side if each in self.neighbours), None)
                for side in (names[:place][::-1], names[place + 1 :])
            )
            own = self.contexts.get(name, {})
            fitting = (own[pair] for pair in ((left, right), (left, None), (None, right)) if pair in own)
            found.append(next(fitting, self.logical.get(name)))
        return found

    def is_pause(self, name: str) -> bool:
        """Silence, or a model such as `sp` that can be passed in no time."""
        arcs = self.models[self.logical[name]].arcs if name in self.logical else ()
        return name == self.silence or any(arc.source is None and arc.target is None for arc in arcs)

    def phone_dictionary(self) -> Dictionary:
        phones = (each for each in self.contexts if self.silence in self.neighbours or each in self.logical)
        return Dictionary("the model", {each: [] if self.is_pause(each) else [(1.0, (each,))] for each in phones})

    def read_dictionary(self, path: Path) -> Dictionary:
        """A word that prints nothing is never recognised."""
        entries = list(parse_entries(read_text(path), FORMATS["htk"]))
        faults = []
        crossing = self.crosses_words(name for entry in entries for name in entry.tokens if name != split_name(name)[1])
        words: dict[str, dict[tuple[str, ...], float]] = {}
        for line, word, names, probability, output, _ in entries:
            spoken = [place for place, name in enumerate(names) if not self.is_pause(name)]
            kept = tuple(names[spoken[0] : spoken[-1] + 1]) if spoken else ()
            models = list(map(self.contexts.get, kept)) if crossing else self.within_word(kept)
            if None in models:
                name = kept[models.index(None)]
                hint = " in this context" if name in self.contexts else suggestion(name, list(self.contexts)[:200])
                faults.append(f"{path}:{line}: there is no model for {name!r} of {word!r}{hint}")
            elif not names or not 0 < probability <= 1:
                faults.append(f"{path}:{line}: expected models for {word!r}, perhaps after a probability up to 1")
            variants = words.setdefault(word, {})
            if kept and output != "":
                variants[kept] = max(variants.get(kept, 0), probability)
        if faults:
            raise Faults(faults)
        if not any(words.values()):
            raise FeatlexError("holds no pronunciations", path)
        return Dictionary(str(path), {word: [(p, names) for names, p in own.items()] for word, own in words.items()})

    def record(self) -> dict[str, Any]:
        return {
            "models": [each[:2] for each in self.models],
            "logical": self.logical,
            "silence": self.silence,
            "words": self.dictionary.words,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any], states: Iterable[str]) -> Imported:
        """Raises ValueError, KeyError or TypeError if it is damaged."""
        models = [Topology(tuple(own), tuple(Arc(*arc) for arc in arcs)) for own, arcs in record["models"]]
        words = {word: [(float(p), tuple(names)) for p, names in own] for word, own in dict(record["words"]).items()}
        logical = dict(record["logical"])
        known = set(states)
        for own, arcs, _ in models:
            if not known.issuperset(own) or not {end for arc in arcs for end in arc[:2]} <= {None, *range(len(own))}:
                raise ValueError("a model has a state that is not there")
        if record["silence"] not in logical or not set(logical.values()) <= set(range(len(models))):
            raise ValueError("a name has no model")
        return cls(models, logical, record["silence"], Dictionary("the model's dictionary", words))
