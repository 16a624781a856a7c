"""Context expansion, the C of HCLG: from a graph of phones to one of HMM states, each chosen by two phones on either
side, across words.

A plain expansion needs a node for every four phones, 2.5 million for a loop of 40. Here a node remembers only what
the trees can still tell apart, and an HMM state is put out as soon as the phones read so far decide it. The result is
exact. Words' labels and weights come where their phones are read, which is up to two phones before those phones' pdfs.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from featlex.arrays import Floats, Ints, offsets_of, unique_rows
from featlex.compiled import columns, kernel_unless_small
from featlex.graphs.fsts import Acceptor
from featlex.search.graph import NONE

_Key = TypeVar("_Key", bound=Hashable)


class ContextModel(NamedTuple):
    """A phone model in all its contexts. Symbol 0 is the pause, beyond which nothing may matter."""

    symbol: int
    """The symbol that its neighbours see as their context."""
    lefts: Ints
    """(near, far): the class of each pair of left neighbours."""
    rights: Ints
    """(near, far): the class of each pair of right neighbours."""
    pdfs: Ints
    """(left classes, right classes, states): each state's pdf in each context."""
    routes: Sequence[tuple[tuple[int, ...], float]]
    """The states on each path through the model, and its log weight."""


class Contexts(NamedTuple):
    """Tables that narrow down a phone's pdfs step by step, as its neighbours are read.

    A *unit* is the number of a `ContextModel`. One more unit, the last, ends an utterance.
    """

    symbols: Ints
    """(units,): each unit's context symbol."""
    pairs: Ints
    """(far, near): the class of two phones as the left context of any third."""
    centres: Ints
    """(pair, unit): a *centre*, which is a unit with all that matters of its left context."""
    choices: Ints
    """(centre, next symbol): a group of routes."""
    offsets: Ints
    """(groups + 1,): where each group's routes start in `weights`, `heads` and `waiting`."""
    weights: Floats
    """(routes,): log weights."""
    heads: Ints
    """(routes, states): the route's first pdfs, which the next symbol decides, padded with NONE."""
    waiting: Ints
    """(routes,): the route's *tail*, which is the states that wait for the symbol after next. Tail 0 is empty."""
    tails: Ints
    """(tail, symbol after next, states): the route's other pdfs, padded with NONE."""


def compile_contexts(models: Sequence[ContextModel]) -> Contexts:
    size = len(models[0].lefts)
    one_class = np.zeros((size, size), np.int64)
    end_model = ContextModel(0, one_class, one_class, np.zeros((1, 1, 1), np.int64), [((), 0.0)])
    models = [*models, end_model]
    # A row is one state's pdf for each symbol after next. A tail is a sequence of rows.
    row_numbers: dict[tuple[int, ...], int] = {}
    tail_numbers: dict[tuple[int, ...], int] = {(): 0}
    weights = []
    heads = []
    waiting = []
    group_sizes: list[int] = []
    centres = []
    choices = []
    centre_count = 0
    for model in models:
        # A triphone does not care about the symbol after next, so one of those stands for all.
        is_triphone = (model.rights == model.rights[:, :1]).all()
        # (left classes, next symbol, states, symbol after next)
        table = model.pdfs[:, model.rights[:, :1] if is_triphone else model.rights].transpose(0, 1, 3, 2)
        state_count = table.shape[2]
        # Equal parts are merged an axis at a time: a group has a row for each state, and a centre has a group for
        # each next symbol.
        rows, row_of = unique_rows(table.reshape(-1, table.shape[3]))
        rows = np.broadcast_to(rows, (len(rows), size))
        groups, group_of = unique_rows(row_of.reshape(-1, state_count))
        model_centres, centre_of = unique_rows(group_of.reshape(-1, size))
        centres.append(centre_count + centre_of[model.lefts.T])
        choices.append(len(group_sizes) + model_centres)
        centre_count += len(model_centres)

        numbers = [_number(row_numbers, tuple(row)) for row in rows.tolist()]
        # A row with one pdf throughout need not wait for the symbol after next.
        constant = (rows == rows[:, :1]).all(axis=1)
        decided = np.where(constant, rows[:, 0], NONE).tolist()
        for state_rows in groups.tolist():
            group_sizes.append(len(model.routes))
            for states, weight in model.routes:
                pdfs = [decided[state_rows[state]] for state in states]
                head_length = pdfs.index(NONE) if NONE in pdfs else len(pdfs)
                tail = tuple(numbers[state_rows[state]] for state in states[head_length:])
                weights.append(weight)
                heads.append(pdfs[:head_length])
                waiting.append(_number(tail_numbers, tail))

    longest = max(len(states) for model in models for states, _ in model.routes)
    centres_by_pair, pairs = unique_rows(np.stack(centres, axis=-1).reshape(size * size, -1))
    # NONE as an index picks the extra last row, so padding stays padding.
    row_table = np.array([*row_numbers, (NONE,) * size])
    tails = row_table[_padded(list(tail_numbers), longest)]
    return Contexts(
        symbols=np.array([model.symbol for model in models]),
        pairs=pairs.reshape(size, size),
        centres=centres_by_pair,
        choices=np.concatenate(choices),
        offsets=offsets_of(np.array(group_sizes)),
        weights=np.array(weights),
        heads=_padded(heads, longest),
        waiting=np.array(waiting),
        tails=np.ascontiguousarray(tails.transpose(0, 2, 1)),
    )


def _number(numbers: dict[_Key, int], key: _Key) -> int:
    """The key's number. A new key gets the next one."""
    return numbers.setdefault(key, len(numbers))


def _padded(rows: Sequence[Sequence[int]], width: int) -> Ints:
    return np.array([[*row, *[NONE] * (width - len(row))] for row in rows], np.int64)


def in_context(phones: Acceptor, contexts: Contexts, first: int) -> Acceptor:
    """The acceptor of pdfs for an acceptor of phones.

    Labels from `first` up are units in `phones` and pdfs in the result. Lower ones are kept as they are.
    """
    # Each final weight becomes an arc with the end unit, which brings out the pdfs that are still undecided.
    final_states = np.flatnonzero(phones.finals > -np.inf)
    end_state = len(phones.finals)
    end_label = first + len(contexts.symbols) - 1
    closed, offsets = Acceptor(
        np.concatenate([phones.sources, final_states]),
        np.concatenate([phones.targets, np.full(len(final_states), end_state)]),
        np.concatenate([phones.labels, np.full(len(final_states), end_label)]),
        np.concatenate([phones.weights, phones.finals[final_states]]).astype(np.float64),
        np.zeros(end_state + 1),
    ).by_source()
    sources, targets, labels, weights, count = _expand(
        offsets, closed.targets, closed.labels, closed.weights, first, contexts
    )
    finals = np.full(count, -np.inf, np.float32)
    finals[1] = 0
    return Acceptor(sources, targets, labels, weights, finals)


@kernel_unless_small(lambda offsets, *_: 3e-5 * offsets[-1])
def _expand(
    offsets: Ints, targets: Ints, labels: Ints, weights: Floats, first: int, contexts: Contexts
) -> tuple[Ints, Ints, Ints, Floats, int]:
    """The expanded graph: its arcs' sources, targets, labels and weights, and its number of nodes.

    Node 0 is the start, and node 1 is the only final one.
    """
    symbols, pairs, centres, choices, group_offsets, route_weights, heads, waiting, tails = contexts
    end_unit = len(symbols) - 1
    tail_count = len(tails)
    # A junction is a node that stands for a state of the phone graph in one context. Those yet to be expanded are
    # held as (node, state, latest symbol, pair, centre, tail).
    junctions = [(0, 0, 0, pairs[0, 0], centres[pairs[0, 0], end_unit], 0)]
    # The dummy entries here and below give numba the containers' types.
    junction_nodes = {(-1, -1): -1}
    # The node from which one pdf leads to a given node. Chains of states that end alike are shared through it.
    predecessors = {(-1, -1): -1}
    arcs = [(np.int32(0), np.int32(0), np.int32(0), np.float32(0))][:0]
    chain = np.empty(2 * heads.shape[1], np.int64)
    node_count = 2
    while junctions:
        node, state, latest, pair, centre, tail = junctions.pop()
        for arc in range(offsets[state], offsets[state + 1]):
            unit = labels[arc] - first
            is_phone = unit >= 0
            symbol = symbols[unit] if is_phone else latest
            group = choices[centre, symbol]
            first_route = group_offsets[group]
            # An arc without a phone is copied once, and leaves the context as it is.
            end_route = group_offsets[group + 1] if is_phone else first_route + 1
            for route in range(first_route, end_route):
                length = 0
                weight = weights[arc]
                next_pair = pair
                next_centre = centre
                next_tail = tail
                if is_phone:
                    # This phone decides the tail of the phone two back, and the head of the one just before it.
                    for part in (tails[tail, symbol], heads[route]):
                        for pdf in part:
                            if pdf != NONE:
                                chain[length] = first + pdf
                                length += 1
                    weight += route_weights[route]
                    next_pair = pairs[latest, symbol]
                    next_centre = centres[pair, unit]
                    next_tail = waiting[route]

                target = 1
                if unit != end_unit:
                    key = (targets[arc] * len(centres) + next_pair, next_centre * tail_count + next_tail)
                    if key not in junction_nodes:
                        junction_nodes[key] = node_count
                        junctions.append((node_count, targets[arc], symbol, next_pair, next_centre, next_tail))
                        node_count += 1
                    target = junction_nodes[key]

                # The chain is built backwards from the target. Its first arc leaves the junction, with the weight.
                for place in range(length - 1, 0, -1):
                    key = (target, chain[place])
                    if key not in predecessors:
                        predecessors[key] = node_count
                        arcs.append((np.int32(node_count), np.int32(target), np.int32(chain[place]), np.float32(0)))
                        node_count += 1
                    target = predecessors[key]
                if length:
                    label = chain[0]
                elif is_phone:
                    label = 0
                else:
                    label = labels[arc]
                arcs.append((np.int32(node), np.int32(target), np.int32(label), np.float32(weight)))
    return (*columns(arcs, np.float32), node_count)
