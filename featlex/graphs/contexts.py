"""From a graph of phones to one of HMM states, each chosen by two phones on either side, across words.

A plain expansion needs a node for every four phones, 2.5 million for a loop of 40. Here a node remembers only what
the trees can still tell apart, and an HMM state is put out as soon as the phones read so far decide it. The result is
exact. Words' labels and weights come where their phones are read, which is up to two phones before they are heard.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from featlex.arrays import Floats, Ints, offsets_of, unique_rows
from featlex.compiled import columns, kernel
from featlex.graphs.fsts import Acceptor
from featlex.search.graph import NONE

_Key = TypeVar("_Key", bound=Hashable)


class ContextModel(NamedTuple):
    """A phone model in all its contexts. Symbol 0 is the pause, beyond which nothing may matter."""

    symbol: int
    """What it is to its neighbours."""
    lefts: Ints
    rights: Ints
    """(near, far): the class of each pair of neighbours on that side."""
    pdfs: Ints
    """(left classes, right classes, states)."""
    routes: Sequence[tuple[tuple[int, ...], float]]
    """The states on each way through the model, and its log weight."""


class Contexts(NamedTuple):
    """What is known of a phone, narrowed step by step as its neighbours are read. The last unit ends an utterance."""

    symbols: Ints
    pairs: Ints
    """(far, near): the class of two phones as the left context of any third."""
    centres: Ints
    """(pair, unit): a *centre*, which is a unit with all that matters of its left context."""
    choices: Ints
    """(centre, next symbol): a group of routes, which `offsets` delimits in the next three."""
    offsets: Ints
    weights: Floats
    heads: Ints
    """The pdfs that are decided by then, padded with NONE."""
    waiting: Ints
    tails: Ints
    """(waiting, symbol after next): the route's other pdfs, padded with NONE."""


def compile_contexts(models: Sequence[ContextModel]) -> Contexts:
    size = len(models[0].lefts)
    nowhere = np.zeros((size, size), np.int64)
    models = [*models, ContextModel(0, nowhere, nowhere, np.zeros((1, 1, 1), np.int64), [((), 0.0)])]
    # A row is one state's pdf for each symbol after next.
    rows: dict[tuple[int, ...], int] = {}
    waits: dict[tuple[int, ...], int] = {(): 0}
    routes = []
    sizes = list[int]()
    centres = []
    choices = []
    centre_count = 0
    for model in models:
        table = model.pdfs[:, model.rights].transpose(0, 1, 3, 2)
        distinct, row_of = unique_rows(table.reshape(-1, size))
        kinds, kind_of = unique_rows(row_of.reshape(-1, table.shape[2]))
        numbers = [_number(rows, tuple(row)) for row in distinct.tolist()]
        decided = np.where((distinct == distinct[:, :1]).all(axis=1), distinct[:, 0], NONE).tolist()
        own, centre_of = unique_rows(kind_of.reshape(-1, size))
        centres.append(centre_count + centre_of[model.lefts.T])
        choices.append(len(sizes) + own)
        centre_count += len(own)
        for kind in kinds.tolist():
            sizes.append(len(model.routes))
            for states, weight in model.routes:
                pdfs = [decided[kind[state]] for state in states]
                cut = [*pdfs, NONE].index(NONE)
                routes.append((weight, pdfs[:cut], _number(waits, tuple(numbers[kind[s]] for s in states[cut:]))))
    longest = max(len(states) for model in models for states, _ in model.routes)
    by_pair, pairs = unique_rows(np.stack(centres, axis=-1).reshape(size * size, -1))
    weights, heads, waiting = zip(*routes, strict=True)
    row_table = np.array([*rows, (NONE,) * size])
    return Contexts(
        np.array([model.symbol for model in models]),
        pairs.reshape(size, size),
        by_pair,
        np.concatenate(choices),
        offsets_of(np.array(sizes)),
        np.array(weights),
        _padded(heads, longest),
        np.array(waiting),
        np.ascontiguousarray(row_table[_padded(list(waits), longest)].transpose(0, 2, 1)),
    )


def _number(numbers: dict[_Key, int], key: _Key) -> int:
    return numbers.setdefault(key, len(numbers))


def _padded(rows: Sequence[Sequence[int]], width: int) -> Ints:
    return np.array([[*row, *[NONE] * (width - len(row))] for row in rows], np.int64)


def in_context(phones: Acceptor, contexts: Contexts, first: int) -> Acceptor:
    """Labels from `first` up are units in `phones` and pdfs in the result. Lower ones are kept as they are."""
    ending = np.flatnonzero(phones.finals > -np.inf)
    end = len(phones.finals)
    closed, offsets = Acceptor(
        np.concatenate([phones.sources, ending]),
        np.concatenate([phones.targets, np.full(len(ending), end)]),
        np.concatenate([phones.labels, np.full(len(ending), first + len(contexts.symbols) - 1)]),
        np.concatenate([phones.weights, phones.finals[ending]]).astype(np.float64),
        np.zeros(end + 1),
    ).by_source()
    sources, targets, labels, weights, count = _expand(offsets, *closed[1:4], first, contexts)
    finals = np.full(count, -np.inf, np.float32)
    finals[1] = 0
    return Acceptor(sources, targets, labels, weights, finals)


@kernel
def _expand(
    offsets: Ints, targets: Ints, labels: Ints, weights: Floats, first: int, contexts: Contexts
) -> tuple[Ints, Ints, Ints, Floats, int]:
    """The arcs' four columns and the number of nodes. Node 1 is the only final one."""
    symbols, pairs, centres, choices, groups, route_weights, heads, waiting, tails = contexts
    end_unit = len(symbols) - 1
    wait_count = len(tails)
    # A junction is its node, its state of the phone graph, the latest symbol, the pair, the centre, and what waits.
    junctions = [(0, 0, 0, pairs[0, 0], centres[pairs[0, 0], end_unit], 0)]
    known = {(-1, -1): -1}
    # The node from which one pdf leads to a given node. Chains of states that end alike are shared through it.
    before = {(-1, -1): -1}
    arcs = [(np.int32(0), np.int32(0), np.int32(0), np.float32(0))][:0]
    chain = np.empty(2 * heads.shape[1], np.int64)
    count = 2
    while junctions:
        node, state, latest, pair, centre, wait = junctions.pop()
        for arc in range(offsets[state], offsets[state + 1]):
            unit = labels[arc] - first
            symbol = symbols[unit] if unit >= 0 else latest
            group = choices[centre, symbol]
            for route in range(groups[group], groups[group + 1] if unit >= 0 else groups[group] + 1):
                length = 0
                weight = weights[arc]
                after = (pair, centre, wait)
                if unit >= 0:
                    for part in (tails[wait, symbol], heads[route]):
                        for pdf in part:
                            chain[length] = first + pdf
                            length += pdf != NONE
                    weight += route_weights[route]
                    after = (pairs[latest, symbol], centres[pair, unit], waiting[route])
                target = 1
                if unit != end_unit:
                    key = (targets[arc] * len(centres) + after[0], after[1] * wait_count + after[2])
                    if key not in known:
                        known[key] = count
                        junctions.append((count, targets[arc], symbol, after[0], after[1], after[2]))
                        count += 1
                    target = known[key]
                for place in range(length - 1, 0, -1):
                    key = (target, chain[place])
                    if key not in before:
                        before[key] = count
                        arcs.append((np.int32(count), np.int32(target), np.int32(chain[place]), np.float32(0)))
                        count += 1
                    target = before[key]
                label = chain[0] if length else labels[arc] * (unit < 0)
                arcs.append((np.int32(node), np.int32(target), np.int32(label), np.float32(weight)))
    return (*columns(arcs, np.float32), count)
