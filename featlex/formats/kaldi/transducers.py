"""L.fst and L_disambig.fst, from pronunciations that may be networks."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from featlex.arrays import Bools, Floats, Ints, offsets_of
from featlex.files.writing import atomic
from featlex.formats import openfst
from featlex.formats.kaldi.dictionaries import UtterancePauses

Arc = tuple[int | None, int | None, int]
"""Source and target, None being the start and the end, and how many states it skips."""

_AFTER_WORD, _BEFORE_WORD, _AFTER_PAUSE, _BEFORE_PAUSE, _PAUSED_BEFORE_WORD = range(5)
"""The states between words. The last two exist only where words have their own odds of a pause."""
_FIELD = 1 << 20


class Networks(NamedTuple):
    """Some pronunciations, packed so that a large lexicon stays small. Each state is one of the phones in `names`."""

    names: list[str]
    phones: Ints
    sizes: Ints
    arcs: Ints
    """Three fields in each number, all networks end to end."""
    arc_counts: Ints
    costs: Floats
    """The costs of all the arcs, or of none."""

    @classmethod
    def of(cls, networks: Sequence[tuple[Sequence[str], Sequence[Arc], Sequence[float]]]) -> Networks:
        states = list(chain.from_iterable(each[0] for each in networks))
        numbers = {name: number for number, name in enumerate(dict.fromkeys(states))}
        return cls(
            list(numbers),
            np.fromiter(map(numbers.__getitem__, states), np.int32),
            np.array([len(each[0]) for each in networks], np.int64),
            np.fromiter(map(_packed, chain.from_iterable(each[1] for each in networks)), np.int64),
            np.array([len(each[1]) for each in networks], np.int64),
            np.fromiter(chain.from_iterable(each[2] for each in networks), np.float32),
        )

    @classmethod
    def of_strings(cls, strings: Sequence[Sequence[str]]) -> Networks:
        """Pronunciations that have one path each."""
        numbers = {name: number for number, name in enumerate(dict.fromkeys(chain.from_iterable(strings)))}
        phones = np.fromiter(map(numbers.__getitem__, chain.from_iterable(strings)), np.int32)
        sizes = np.fromiter(map(len, strings), np.int64)
        firsts = offsets_of(sizes + 1)
        sources = np.arange(firsts[-1]) - np.repeat(firsts[:-1], sizes + 1)
        targets = (sources + 1) % np.repeat(sizes + 1, sizes + 1)
        return cls(list(numbers), phones, sizes, (sources * _FIELD + targets) * _FIELD, sizes + 1, np.zeros(0))


@lru_cache(maxsize=1 << 15)
def _packed(arc: Arc) -> int:
    source, target = (0 if end is None else end + 1 for end in arc[:2])
    return (source * _FIELD + target) * _FIELD + arc[2]


class Labels(NamedTuple):
    """For each pronunciation: its word's number, its cost, and the label that ends it, or 0."""

    words: Ints
    costs: Floats
    endings: Ints
    pauses: Floats | None = None
    """(pronunciations, 3): each one's `PauseOdds`."""


class Silence(NamedTuple):
    """The optional phone, its odds, and the label that follows it, or 0."""

    phone: int
    odds: UtterancePauses
    ending: int


class States(NamedTuple):
    """Some states in a row: each one's final cost and number of arcs, and those arcs end to end."""

    finals: Floats
    counts: Ints
    inputs: Ints
    outputs: Ints
    costs: Floats
    targets: Ints


def write_openfst(path: Path, blocks: Sequence[States]) -> None:
    with atomic(path) as stream:
        stream.write(openfst.header(sum(len(block.counts) for block in blocks), openfst.OUTPUT_SORTED))
        stream.writelines(openfst.packed_states(*block).data for block in blocks)


def transducer(
    parts: Iterable[Networks],
    phones: Mapping[str, int],
    labels: Labels,
    silence: Silence,
    skip_probability: float,
    backoff: tuple[int, int] | None = None,
) -> list[States]:
    """`backoff` is #0 as a phone and as a word. The weights are those of featlex's own graphs."""
    blocks = []
    openings = []
    first = 0
    base = _BEFORE_PAUSE if labels.pauses is None else _PAUSED_BEFORE_WORD + 1
    for part in parts:
        arcs = _arcs_of(part, phones, labels, skip_probability, first, base)
        openings.append(arcs.chosen(arcs.sources < 0))
        inner = arcs.chosen(arcs.sources >= 0)
        if labels.pauses is not None:
            inner = _with_own_pauses(inner, labels.pauses[:, 0])
        inner = inner.chosen(np.argsort(inner.sources, kind="stable"))
        counts = np.bincount(inner.sources, minlength=len(part.phones)).astype(np.int32)
        finals = np.broadcast_to(np.inf, len(counts))
        outputs = np.broadcast_to(0, len(inner.inputs))
        blocks.append(States(finals, counts, inner.inputs, outputs, inner.costs, inner.targets))
        first += len(part.sizes)
        base += len(part.phones)
    return [_between_words(_Arcs.joined(openings), labels, silence, backoff), *blocks]


class _Arcs(NamedTuple):
    """Some arcs of pronunciations. A source counts from the first state of its part, and is -1 at a word's start."""

    owners: Ints
    sources: Ints
    inputs: Ints
    costs: Floats
    targets: Ints

    @classmethod
    def joined(cls, parts: Sequence[_Arcs]) -> _Arcs:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def chosen(self, places: Ints | Bools) -> _Arcs:
        return _Arcs._make(column[places] for column in self)


def _arcs_of(
    part: Networks, phones: Mapping[str, int], labels: Labels, skip_probability: float, first: int, base: int
) -> _Arcs:
    """`first` is the number of the part's first pronunciation, and `base` that of its first state."""
    owners = np.repeat(np.arange(len(part.sizes), dtype=np.int32), part.arc_counts)
    sources = part.arcs // _FIELD**2
    targets = part.arcs // _FIELD % _FIELD
    skipped = part.arcs % _FIELD
    starts = offsets_of(part.sizes)[owners] - 1
    reached = np.array([phones[name] for name in part.names])[part.phones[starts + targets]]
    costs = skipped * -math.log(skip_probability) + (part.costs if len(part.costs) else 0.0)
    return _Arcs(
        owners=first + owners,
        sources=np.where(sources, starts + sources, -1).astype(np.int32),
        inputs=np.where(targets, reached, labels.endings[first + owners]).astype(np.int32),
        costs=costs.astype(np.float32),
        targets=np.where(targets, base + starts + targets, _AFTER_WORD).astype(np.int32),
    )


def _with_own_pauses(arcs: _Arcs, probabilities: Floats) -> _Arcs:
    """Each arc out of a word becomes two: one into a pause, and one straight to the next word."""
    leaving = arcs.targets == _AFTER_WORD
    exits = arcs.chosen(leaving)
    pause = probabilities[exits.owners]
    paused = exits._replace(costs=exits.costs - np.log(pause), targets=np.full_like(exits.targets, _BEFORE_PAUSE))
    direct = exits._replace(costs=exits.costs - np.log1p(-pause), targets=np.full_like(exits.targets, _BEFORE_WORD))
    return _Arcs.joined([arcs.chosen(~leaving), paused, direct])


def _between_words(openings: _Arcs, labels: Labels, silence: Silence, backoff: tuple[int, int] | None) -> States:
    """The first states, whose arcs are the optional silence and the start of every word."""
    openings = openings.chosen(np.argsort(labels.words[openings.owners], kind="stable"))
    owners = openings.owners
    odds = silence.odds

    def into_words(state: int, factors: Floats | float) -> Floats:
        costs = openings.costs + labels.costs[owners] - np.log(factors)
        rows = np.column_stack([openings.inputs, labels.words[owners], costs, openings.targets])
        return np.vstack([rows, (*backoff, 0, state)]) if backoff else rows

    start = [(0, 0, -math.log1p(-odds.first), _BEFORE_WORD), (silence.phone, 0, -math.log(odds.first), _AFTER_PAUSE)]
    # Each state has its final cost, and rows of input, output, cost and target.
    states: list[tuple[float, Any]] = [(np.inf, start)]
    if labels.pauses is None:
        states += [(0, into_words(_BEFORE_WORD, 1.0)), (np.inf, [(silence.ending, 0, 0, _BEFORE_WORD)])]
    else:
        _, after_pause, after_word = labels.pauses[owners].T
        states += [
            (-math.log(odds.end_after_word), into_words(_BEFORE_WORD, after_word)),
            (np.inf, [(silence.ending, 0, 0, _PAUSED_BEFORE_WORD)]),
            (np.inf, [(silence.phone, 0, 0, _AFTER_PAUSE)]),
            (-math.log(odds.end_after_pause), into_words(_PAUSED_BEFORE_WORD, after_pause)),
        ]
    finals, arcs = zip(*states, strict=True)
    return States(np.array(finals), np.array(list(map(len, arcs))), *np.vstack(arcs).T)
