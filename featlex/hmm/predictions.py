"""The questions that the overlap model predicts (section 4.3).

A question gathers the contexts in which the rules may change one state of the centre phone in the same way: by the
same values, by one value, or by values that share a tier or a property, such as front or rounded.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from featlex.arrays import Bools
from featlex.hmm.questions import LEFT, RIGHT, Question, phone_classes
from featlex.phonology.bundles import UNKNOWN, FeatureTable, Phone
from featlex.phonology.language import Language
from featlex.phonology.operators import QUARTERS, Direction
from featlex.phonology.windows import Changes, Neighbour, Windows

_STATES = {Direction.LEFT: ("last", "middle", "first"), Direction.RIGHT: ("first", "middle", "last")}
_EXTENTS = (1, QUARTERS // 2, QUARTERS)
"""How far a spread must go to reach each of those states."""
_RANKS = 5


class _Change(NamedTuple):
    """`rank` puts the most telling descriptions first, and `depth` indexes `_EXTENTS`."""

    rank: int
    depth: int
    what: str


@lru_cache(maxsize=2)
def predicted_questions(language: Language, symbols: tuple[str, ...], complexity: int) -> list[Question]:
    """Over `symbols`, of which the first is the pause. Centre phones whose contexts agree share a question."""
    neighbours: list[Neighbour] = [None, *(language.table.phones[symbol] for symbol in symbols[1:])]
    class_names = {members: name for name, members in phone_classes(language.table, symbols).items()}

    def listed(members: Sequence[str]) -> str:
        if name := class_names.get(frozenset(members)):
            return name
        return "_".join(members) if len(members) <= 4 else f"{'_'.join(members[:3])}_etc"

    questions = []
    for direction, origin, side in ((Direction.LEFT, "ahead", RIGHT), (Direction.RIGHT, "carried", LEFT)):
        windows = Windows(language, direction, complexity)
        found: dict[tuple[bytes, bytes], dict[_Change, list[str]]] = defaultdict(lambda: defaultdict(list))
        for centre in filter(None, neighbours):
            for change, behind, mask in _contexts(windows, language.table, centre, neighbours):
                found[behind.tobytes(), mask.tobytes()][change].append(centre.symbol)
        for key, uses in found.items():
            behind, mask = (np.frombuffer(part, np.bool_).reshape(len(symbols), -1) for part in key)
            ranked = sorted(uses, key=lambda change: (change.rank, -len(uses[change]), change))
            best = ranked[0]
            states = _STATES[direction]
            name = f"{origin}_{best.what.replace(' ', '_')}_in_{states[best.depth]}_of_{listed(uses[best])}"
            if not behind.all():
                name += "_after_" if side == RIGHT else "_before_"
                rare = behind.mean() < 0.5
                name += ("" if rare else "not_") + listed([symbols[i] for i in np.flatnonzero(behind == rare)])
            meanings = (f"{origin} {each.what} in {states[each.depth]} of {' '.join(uses[each])}" for each in ranked)
            questions.append(Question.of(name, len(symbols), {side: mask, 1 - side: behind}, meanings))
    return questions


def _contexts(
    windows: Windows, table: FeatureTable, centre: Phone, neighbours: Sequence[Neighbour]
) -> Iterator[tuple[_Change, Bools, Bools]]:
    """Each change of the centre, with the neighbours behind it and the (near, far) pairs that bring it about."""
    size = len(neighbours)
    found: dict[_Change, dict[bytes, Bools]] = defaultdict(dict)
    for group in windows.behind(centre, neighbours):
        cells = defaultdict(list)
        for cell, changes in enumerate(windows.changes(group[0], centre, neighbours)):
            cells[changes].append(cell)
        masks: dict[_Change, Bools] = defaultdict(lambda: np.zeros(size * size, np.bool_))
        for changes, members in cells.items():
            for change in _described(changes, table):
                masks[change][members] = True
        for change, mask in masks.items():
            behind = found[change].setdefault(mask.tobytes(), np.zeros(size, np.bool_))
            behind |= [neighbour in group for neighbour in neighbours]
    for change, cases in sorted(found.items()):
        for key, behind in cases.items():
            yield change, behind, np.frombuffer(key, np.bool_)
            if not behind.all():
                # The pairs are asked about alone too. Where few phones behind allow the change, they only make room.
                relaxed = change._replace(rank=change.rank + _RANKS, what=f"room for {change.what}")
                yield relaxed if behind.mean() < 0.5 else change, np.ones(size, np.bool_), np.frombuffer(key, np.bool_)


@cache
def _described(changes: Changes, table: FeatureTable) -> set[_Change]:
    described = set()
    for depth, extent in enumerate(_EXTENTS):
        for spreads in changes:
            values = [(each.tier, each.value) for each in spreads if each.extent >= extent and each.value != UNKNOWN]
            for tier, value in values:
                described.add(_Change(0, depth, f"{tier} {value}"))
                properties = table.values[tier].get(value, {}).values()
                described.update(_Change(1, depth, f"{tier} {each}") for each in properties)
                described.update((_Change(3, depth, f"any {tier}"), _Change(4, depth, "anything")))
            if len(values) > 1:
                described.add(_Change(2, depth, " and ".join(value for _, value in values)))
    return described
