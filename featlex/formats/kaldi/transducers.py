"""L.fst and L_disambig.fst, from pronunciations that may be networks."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints, offsets_of
from featlex.files.writing import atomic
from featlex.formats import openfst

Arc = tuple[int | None, int | None, int]
"""Source and target, None being the start and the end, and how many states it skips."""

_AFTER_WORD, _BEFORE_WORD, _AFTER_PAUSE, _FIRST = range(4)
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
    """Of all the arcs, or of none."""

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


@lru_cache(maxsize=1 << 15)
def _packed(arc: Arc) -> int:
    source, target = (0 if end is None else end + 1 for end in arc[:2])
    return (source * _FIELD + target) * _FIELD + arc[2]


class Labels(NamedTuple):
    """For each pronunciation: its word's number, its cost, and the label that ends it, or 0."""

    words: Ints
    costs: Floats
    endings: Ints


class Silence(NamedTuple):
    """The optional phone, its probability, and the label that follows it, or 0."""

    phone: int
    probability: float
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
    entries = []
    first = 0
    base = _FIRST
    for part in parts:
        owners = np.repeat(np.arange(len(part.sizes)), part.arc_counts)
        sources = part.arcs // _FIELD**2
        targets = part.arcs // _FIELD % _FIELD
        skipped = part.arcs % _FIELD
        starts = offsets_of(part.sizes)[owners] - 1
        reached = np.array([phones[name] for name in part.names])[part.phones[starts + targets]]
        inputs = np.where(targets, reached, labels.endings[first + owners])
        owners = first + owners
        costs = skipped * -math.log(skip_probability) + (part.costs if len(part.costs) else 0.0)
        ends = np.where(targets, base + starts + targets, _AFTER_WORD)
        opening = sources == 0
        inner = np.flatnonzero(sources)
        own = owners[opening]
        entries.append((inputs[opening], labels.words[own], costs[opening] + labels.costs[own], ends[opening]))
        inner = inner[np.argsort((starts + sources)[inner], kind="stable")]
        counts = np.bincount((starts + sources)[inner], minlength=len(part.phones))
        finals = np.broadcast_to(np.inf, len(counts))
        arcs = inputs[inner].astype(np.int32), np.broadcast_to(0, len(inner)), costs[inner].astype(np.float32)
        blocks.append(States(finals, counts.astype(np.int32), *arcs, ends[inner].astype(np.int32)))
        first = first + len(part.sizes)
        base = base + len(part.phones)
    if backoff:
        entries.append((np.array(backoff[:1]), np.array(backoff[1:]), np.zeros(1), np.array([_BEFORE_WORD])))
    words = np.column_stack([np.concatenate(column) for column in zip(*entries, strict=True)])
    pause = [
        (0, 0, -math.log1p(-silence.probability), _BEFORE_WORD),
        (silence.phone, 0, -math.log(silence.probability), _AFTER_PAUSE),
    ]
    hub = np.vstack([pause, words[np.argsort(words[:, 1], kind="stable")], [(silence.ending, 0, 0, _BEFORE_WORD)]])
    return [States(np.array([np.inf, 0, np.inf]), np.array([2, len(words), 1]), *hub.T), *blocks]
