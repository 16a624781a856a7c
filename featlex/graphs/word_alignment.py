"""Forced alignment gives one tied state a frame, but no words. This recovers the words, which pronunciation of each
was spoken, and the way through its network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from featlex.arrays import Bools, Ints
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.marks import Site
from featlex.hmm.phones import phone_of, place_of
from featlex.hmm.topology import GARBAGE, NON_SPEECH, SILENCE, Topology, chain
from featlex.lexicon import Filler, Lexicon
from featlex.search.engine import BestPath

_PAUSE = phone_of(SILENCE.states[0])
_GARBAGE = phone_of(GARBAGE.states[0])


class AlignedWord(NamedTuple):
    """A word as it was spoken. `way` numbers what it passed through: the variant's phones, or its network's states."""

    word: str
    variant: int
    way: tuple[int, ...]
    pause: bool = False
    """Whether one follows."""


@dataclass
class WordCounts:
    words: Counter[AlignedWord] = field(default_factory=Counter)
    frames: Counter[tuple[str, int, int]] = field(default_factory=Counter)
    """Spent at each site of each variant of each word."""

    def add(self, other: WordCounts) -> None:
        self.words.update(other.words)
        self.frames.update(other.frames)


class _Variant(NamedTuple):
    labels: Sequence[Collection[str]]
    """The labels that each state may have in a path."""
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
        """The ways through the variant that match the labels from `start` on."""
        waiting: list[tuple[int, ...]] = [()]
        seen = set()
        while waiting:
            way = waiting.pop()
            last = way[-1] if way else None
            at = start + len(way)
            if (last, at) in seen:
                continue
            seen.add((last, at))
            for state in self.following[last]:
                if state is None:
                    yield way
                elif at < len(labels) and labels[at] in self.labels[state]:
                    waiting.append((*way, state))


def variants_of(hmms: HmmSet, lexicon: Lexicon) -> Callable[[str], list[_Variant]]:
    """What gives a word's pronunciations, as labels that a path may have."""
    of_bundles = hmms.system.has_bundles
    tying = hmms.tying
    stand_ins = hmms.phones.stand_ins(tying.symbols) if tying else {}

    @cache
    def labels_of(site: Site) -> Collection[str]:
        symbol = stand_ins.get(site.symbol, site.symbol)
        return tying.reachable(f"{symbol}/0", site.marks) if of_bundles and tying else {symbol}

    def variants(token: str) -> Iterator[_Variant]:
        for sound in [entry.pronunciation for entry in lexicon.entries(token)] or [Filler([lexicon.garbage])]:
            if isinstance(sound, Filler):
                label = _PAUSE if lexicon.is_silent(sound) else _GARBAGE
                yield _Variant.of(chain([label]), [{label}], [None])
                continue
            topology, sites = hmms.word_units.sites(lexicon.language.word(token, sound))
            if of_bundles and not tying:
                yield _Variant.of(topology, [(name,) for name in topology.states], sites)
            else:
                yield _Variant.of(topology, list(map(labels_of, sites)), sites)

    return lambda token: list(variants(token))


@dataclass(frozen=True)
class WordAligner:
    """A matcher of a path's *labels* to its transcript. A label is a phone or, in a model of bundles, a state."""

    labels: Sequence[str]
    opens: Bools
    """For each pdf: its label, and whether that starts with it."""
    variants: Mapping[str, Sequence[_Variant]]
    texts: Mapping[str, Sequence[str]]

    @classmethod
    def of(cls, hmms: HmmSet, lexicon: Lexicon, texts: Mapping[str, Sequence[str]]) -> WordAligner:
        of_bundles = hmms.system.has_bundles
        labels = []
        opens = []
        for state in hmms.state_names:
            is_label = of_bundles and state not in NON_SPEECH
            labels.append(state if is_label else phone_of(state))
            opens.append(is_label or place_of(state) == 0)

        variants = variants_of(hmms, lexicon)
        tokens = dict.fromkeys(token for text in texts.values() for token in text)
        return cls(labels, np.array(opens), {token: variants(token) for token in tokens}, texts)

    def starts(self, path: BestPath) -> Ints:
        """The first frame of each label."""
        return np.flatnonzero(path.enters & self.opens[path.pdfs])

    def words(self, key: str, path: BestPath) -> list[tuple[int, AlignedWord]] | None:
        """Each word of an utterance, after the number of labels before it. None if the path does not match."""
        labels = [self.labels[pdf] for pdf in path.pdfs[self.starts(path)].tolist()]
        # For each number of words matched: where the labels may stand then, and how they got there.
        first_starts = (0, 1) if labels[0] == _PAUSE else (0,)
        layers: list[dict[int, tuple[int, AlignedWord] | None]] = [dict.fromkeys(first_starts)]
        for word in self.texts[key]:
            ends: dict[int, tuple[int, AlignedWord] | None] = {}
            for start in layers[-1]:
                for number, variant in enumerate(self.variants[word]):
                    for way in variant.ways(labels, start):
                        end = start + len(way)
                        ends.setdefault(end, (start, AlignedWord(word, number, way)))
                        if labels[end : end + 1] == [_PAUSE]:
                            ends.setdefault(end + 1, (start, AlignedWord(word, number, way, pause=True)))
            layers.append(ends)
        at = len(labels)
        if at not in layers[-1]:
            return None
        found = []
        while step := layers.pop()[at]:
            found.append(step)
            at = step[0]
        return found[::-1]

    def sites_along(self, key: str, path: BestPath) -> list[Site | None] | None:
        """The site of each of a path's labels."""
        words = self.words(key, path)
        if words is None:
            return None
        sites: list[Site | None] = [None] * len(self.starts(path))
        for at, (word, variant, way, _) in words:
            sites[at : at + len(way)] = [self.variants[word][variant].sites[state] for state in way]
        return sites

    def sites(self) -> list[Site]:
        """All that the transcripts' words have."""
        variants = (variant for word in self.variants.values() for variant in word)
        found = {site for variant in variants for site in variant.sites if site}
        return sorted(found, key=lambda site: (site.symbol, sorted(site.marks)))

    def count(self, paths: Iterable[tuple[str, BestPath]]) -> WordCounts:
        counts = WordCounts()
        for key, path in paths:
            lengths = np.diff(self.starts(path), append=len(path.pdfs)).tolist()
            for at, aligned in self.words(key, path) or ():
                counts.words[aligned] += 1
                for place, site in enumerate(aligned.way, at):
                    counts.frames[aligned.word, aligned.variant, site] += lengths[place]
        return counts
