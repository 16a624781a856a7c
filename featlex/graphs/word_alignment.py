"""Reading a best path against its transcript: which variant of each word it took, and by which states."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from featlex.arrays import Bools, Ints
from featlex.graphs.word_hmms import stand_ins
from featlex.hmm.marks import Site, sites_of
from featlex.hmm.phones import Phones, phone_of, place_of
from featlex.hmm.topology import GARBAGE, NON_SPEECH, SILENCE, Topology, chain
from featlex.lexicon import Filler, Lexicon
from featlex.model.storage import Model
from featlex.search.engine import BestPath

_PAUSE, _GARBAGE = (phone_of(each.states[0]) for each in (SILENCE, GARBAGE))


class Reading(NamedTuple):
    """`way` is the sites passed: of the variant's phones, or of its network's states."""

    word: str
    variant: int
    way: tuple[int, ...]
    pause: bool = False
    """Whether one follows."""


@dataclass
class Tally:
    readings: Counter[Reading] = field(default_factory=Counter)
    frames: Counter[tuple[str, int, int]] = field(default_factory=Counter)
    """Spent at each site of each variant of each word."""

    def add(self, other: Tally) -> None:
        self.readings.update(other.readings)
        self.frames.update(other.frames)


class _Variant(NamedTuple):
    labels: Sequence[Collection[str]]
    """Those that each state may be heard as."""
    following: Mapping[int | None, Sequence[int | None]]
    sites: Sequence[Site | None]

    @classmethod
    def of(cls, topology: Topology, labels: Sequence[Collection[str]], sites: Sequence[Site | None]) -> _Variant:
        following: dict[int | None, list[int | None]] = {}
        # The way with the fewest skips is found first.
        for source, target, _ in sorted(topology.arcs, key=lambda arc: -arc.skipped):
            following.setdefault(source, []).append(target)
        return cls(labels, following, sites)

    def ways(self, labels: Sequence[str], start: int) -> Iterator[tuple[int, ...]]:
        """Those that match the labels from `start` on."""
        waiting = [tuple[int, ...]()]
        seen = set()
        while waiting:
            way = waiting.pop()
            at = start + len(way)
            if (here := (way[-1] if way else None, at)) in seen:
                continue
            seen.add(here)
            for state in self.following[here[0]]:
                if state is None:
                    yield way
                elif at < len(labels) and labels[at] in self.labels[state]:
                    waiting.append((*way, state))


@dataclass(frozen=True)
class Reader:
    """A *label* is a phone or, in a model of bundles, a state."""

    labels: Sequence[str]
    opens: Bools
    """For each of the model's states: its label, and whether that starts with it."""
    variants: Mapping[str, Sequence[_Variant]]
    texts: Mapping[str, Sequence[str]]

    @classmethod
    def of(cls, model: Model, lexicon: Lexicon, texts: Mapping[str, Sequence[str]]) -> Reader:
        bundles = not isinstance(model.system, Phones)
        tying = model.tying
        named = [bundles and state not in NON_SPEECH for state in model.states]
        labels = [state if own else phone_of(state) for state, own in zip(model.states, named, strict=True)]
        opens = [own or place_of(state) == 0 for state, own in zip(model.states, named, strict=True)]

        spoken_as = stand_ins(Phones(model.language), tying.symbols) if tying else {}

        @cache
        def heard_as(site: Site) -> Collection[str]:
            symbol = spoken_as.get(site.symbol, site.symbol)
            return tying.reachable(f"{symbol}/0", site.marks) if bundles and tying else {symbol}

        def variants(token: str) -> Iterator[_Variant]:
            for sound in [entry.pronunciation for entry in lexicon.entries(token)] or [Filler([lexicon.garbage])]:
                if isinstance(sound, Filler):
                    label = _PAUSE if lexicon.is_silent(sound) else _GARBAGE
                    yield _Variant.of(chain([label]), [{label}], [None])
                    continue
                topology, sites = sites_of(model.system, lexicon.language.word(token, sound))
                own = [(name,) for name in topology.states] if bundles and not tying else list(map(heard_as, sites))
                yield _Variant.of(topology, own, sites)

        tokens = dict.fromkeys(token for text in texts.values() for token in text)
        return cls(labels, np.array(opens), {token: list(variants(token)) for token in tokens}, texts)

    def sites_along(self, key: str, path: BestPath) -> list[Site | None] | None:
        """The site of each of a path's labels."""
        if (found := self.read(key, path)) is None:
            return None
        sites = list[Site | None]([None]) * len(self.starts(path))
        for at, (word, variant, way, _) in found:
            sites[at : at + len(way)] = [self.variants[word][variant].sites[n] for n in way]
        return sites

    def starts(self, path: BestPath) -> Ints:
        """The first frame of each label."""
        return np.flatnonzero(path.enters & self.opens[path.pdfs])

    def read(self, key: str, path: BestPath) -> list[tuple[int, Reading]] | None:
        """Each word, after the number of labels before it."""
        labels = [self.labels[state] for state in path.pdfs[self.starts(path)].tolist()]
        # For each number of words read: where the labels may stand then, and how they got there.
        layers: list[dict[int, tuple[int, Reading] | None]] = [dict.fromkeys(range(1 + (labels[0] == _PAUSE)))]
        for word in self.texts[key]:
            layers.append({})
            for start in layers[-2]:
                for number, variant in enumerate(self.variants[word]):
                    for way in variant.ways(labels, start):
                        layers[-1].setdefault(end := start + len(way), (start, Reading(word, number, way)))
                        if labels[end : end + 1] == [_PAUSE]:
                            layers[-1].setdefault(end + 1, (start, Reading(word, number, way, pause=True)))
        if (at := len(labels)) not in layers[-1]:
            return None
        found = []
        while step := layers.pop()[at]:
            found.append(step)
            at = step[0]
        return found[::-1]

    def sites(self) -> list[Site]:
        found = {site for own in self.variants.values() for each in own for site in each.sites if site}
        return sorted(found, key=lambda site: (site.symbol, sorted(site.marks)))

    def tally(self, paths: Iterable[tuple[str, BestPath]]) -> Tally:
        tally = Tally()
        for key, path in paths:
            lengths = np.diff(self.starts(path), append=len(path.pdfs)).tolist()
            for at, reading in self.read(key, path) or ():
                tally.readings[reading] += 1
                for place, site in enumerate(reading.way, at):
                    tally.frames[reading.word, reading.variant, site] += lengths[place]
        return tally
