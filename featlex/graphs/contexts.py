"""Context expansion, the C of HCLG: from a graph of phones to one of HMM states, each chosen by two phones on either
side, across words.

A plain expansion needs a node for every four phones, 2.5 million for a loop of 40. Here a node remembers only what
the trees can still tell apart, and an HMM state is put out as soon as the phones read so far decide it. The result is
exact. Words' labels and weights come where their phones are read, which is up to two phones before those phones' pdfs.
"""

from __future__ import annotations

from collections.abc import Sequence, Sized
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints, offsets_of, unique_rows
from featlex.compiled import columns, kernel_unless_small, wide
from featlex.graphs.fsts import Acceptor
from featlex.search.graph import NONE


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


class UnitTables(NamedTuple):
    """One unit's part of `Contexts`, in which everything is numbered from 0. It depends on no other unit."""

    symbol: int
    centres: Ints
    """(far, near)."""
    choices: Ints
    weights: Floats
    """(groups, routes)."""
    heads: Ints
    waiting: Ints
    tails: Ints
    """(tail, symbol after next, states), padded in front."""

    @classmethod
    def of(cls, model: ContextModel) -> UnitTables:
        size = len(model.lefts)
        # A triphone does not care about the symbol after next, so one of those stands for all.
        is_triphone = (model.rights == model.rights[:, :1]).all()
        # (left classes, next symbol, states, symbol after next)
        table = model.pdfs[:, model.rights[:, :1] if is_triphone else model.rights].transpose(0, 1, 3, 2)
        # Equal parts are merged an axis at a time. A row is one state's pdf for each symbol after next, a group has a
        # row for each state, and a centre has a group for each next symbol.
        rows, row_of = unique_rows(table.reshape(-1, table.shape[3]))
        groups, group_of = unique_rows(row_of.reshape(-1, table.shape[2]))
        choices, centre_of = unique_rows(group_of.reshape(-1, size))

        # (groups * routes, states): the rows along each route. NONE as an index picks a last row, of padding.
        longest = max(1, *(len(states) for states, _ in model.routes))
        ways = np.array([[NONE] * (longest - len(states)) + list(states) for states, _ in model.routes])
        passed = np.where(ways == NONE, NONE, groups[:, ways]).reshape(-1, longest)
        rows = np.vstack([rows, np.full_like(rows[:1], NONE)]).astype(np.int32)
        # A row with one pdf throughout need not wait for the symbol after next, unless an earlier row does.
        varies = (rows != rows[:, :1]).any(axis=1)
        waits = np.logical_or.accumulate(varies[passed], axis=1)
        tail_rows, waiting = unique_rows(np.where(waits, passed, NONE))
        return cls(
            symbol=model.symbol,
            centres=centre_of[model.lefts.T],
            choices=choices,
            weights=np.tile([weight for _, weight in model.routes], (len(groups), 1)),
            heads=np.where(waits, NONE, rows[passed, 0]),
            waiting=waiting,
            tails=np.broadcast_to(rows, (len(rows), size))[tail_rows].transpose(0, 2, 1),
        )

    def renumbered(self, pdfs: Sequence[int]) -> UnitTables:
        """The tables with `pdfs[i]` for pdf i."""
        numbers = np.array([*pdfs, NONE], np.int32)
        return self._replace(heads=numbers[self.heads], tails=numbers[self.tails])


def compile_contexts(units: Sequence[UnitTables]) -> Contexts:
    size = len(units[0].centres)
    one_class = np.zeros((size, size), np.int64)
    end_model = ContextModel(0, one_class, one_class, np.zeros((1, 1, 1), np.int64), [((), 0.0)])
    units = [*units, UnitTables.of(end_model)]

    def joined(tables: Sequence[Ints], counted: Sequence[Sized]) -> list[Ints]:
        """The units' tables, with numbers that run on from each unit's `counted` things to the next's."""
        firsts = offsets_of(np.array([len(each) for each in counted]))
        return [table + first for table, first in zip(tables, firsts, strict=False)]

    centres = joined([unit.centres for unit in units], [unit.choices for unit in units])
    choices = joined([unit.choices for unit in units], [unit.weights for unit in units])
    waiting = joined([unit.waiting for unit in units], [unit.tails for unit in units])
    centres_by_pair, pairs = unique_rows(np.stack(centres, axis=-1).reshape(size * size, -1))
    # Units share equal tails. Counted from NONE, the empty one is all zeros, and so comes first.
    all_tails = _padded([unit.tails for unit in units])
    tails, tail_of = unique_rows(all_tails.reshape(len(all_tails), -1) - NONE)
    return Contexts(
        symbols=np.array([unit.symbol for unit in units]),
        pairs=pairs.reshape(size, size),
        centres=centres_by_pair,
        choices=np.concatenate(choices),
        offsets=offsets_of(np.concatenate([np.full(len(unit.weights), unit.weights.shape[1]) for unit in units])),
        weights=np.concatenate([unit.weights.ravel() for unit in units]),
        heads=_padded([unit.heads for unit in units]),
        waiting=tail_of[np.concatenate(waiting)],
        tails=(tails + NONE).reshape(-1, *all_tails.shape[1:]),
    )


def _padded(tables: Sequence[Ints]) -> Ints:
    """The tables one after another, with NONE in front of the rows that are shorter than the longest."""
    starts = offsets_of(np.array([len(table) for table in tables]))
    longest = max(table.shape[-1] for table in tables)
    padded = np.full((starts[-1], *tables[0].shape[1:-1], longest), NONE, np.int32)
    for table, start in zip(tables, starts, strict=False):
        padded[start : start + len(table), ..., -table.shape[-1] :] = table
    return padded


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
                                chain[length] = first + wide(pdf)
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
