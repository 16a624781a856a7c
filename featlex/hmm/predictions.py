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
"""The number of ranks that `_descriptions` gives."""


class _Change(NamedTuple):
    """A description of a change to the centre phone, such as "lips rounded".

    `rank` puts the most telling descriptions first. `depth` indexes `_EXTENTS`, and so says which state changes.
    """

    rank: int
    depth: int
    what: str


@lru_cache(maxsize=2)
def predicted_questions(language: Language, symbols: tuple[str, ...], complexity: int) -> list[Question]:
    """The predicted questions about `symbols`, of which the first is the pause.

    Centre phones whose contexts agree share a question.
    """
    neighbours: list[Neighbour] = [None, *(language.table.phones[symbol] for symbol in symbols[1:])]
    class_names = {members: name for name, members in phone_classes(language.table, symbols).items()}

    def name_of(members: Sequence[str]) -> str:
        if name := class_names.get(frozenset(members)):
            return name
        return "_".join(members) if len(members) <= 4 else f"{'_'.join(members[:3])}_etc"

    def behind_suffix(behind: Bools, side: int) -> str:
        """The end of a question's name: the phones that pass on its other side or, if fewer, those that fail."""
        if behind.all():
            return ""
        relation = "after" if side == RIGHT else "before"
        if behind.mean() < 0.5:
            passing = [symbols[i] for i in np.flatnonzero(behind)]
            return f"_{relation}_{name_of(passing)}"
        failing = [symbols[i] for i in np.flatnonzero(~behind)]
        return f"_{relation}_not_{name_of(failing)}"

    questions = []
    for direction, origin, side in ((Direction.LEFT, "ahead", RIGHT), (Direction.RIGHT, "carried", LEFT)):
        windows = Windows(language, direction, complexity)
        states = _STATES[direction]
        # For each set of contexts, as the bytes of its two masks: the centre phones that undergo each change there.
        by_contexts: dict[tuple[bytes, bytes], dict[_Change, list[str]]] = defaultdict(lambda: defaultdict(list))
        for centre in filter(None, neighbours):
            for change, behind, mask in _contexts(windows, language.table, centre, neighbours):
                by_contexts[behind.tobytes(), mask.tobytes()][change].append(centre.symbol)
        for (behind_bytes, mask_bytes), centres in by_contexts.items():
            behind = np.frombuffer(behind_bytes, np.bool_).reshape(len(symbols), -1)
            mask = np.frombuffer(mask_bytes, np.bool_).reshape(len(symbols), -1)
            ranked = sorted(centres, key=lambda change: (change.rank, -len(centres[change]), change))
            best = ranked[0]
            name = f"{origin}_{best.what.replace(' ', '_')}_in_{states[best.depth]}_of_{name_of(centres[best])}"
            name += behind_suffix(behind, side)
            predictions = [
                f"{origin} {change.what} in {states[change.depth]} of {' '.join(centres[change])}" for change in ranked
            ]
            questions.append(Question.of(name, len(symbols), {side: mask, 1 - side: behind}, predictions))
    return questions


def _contexts(
    windows: Windows, table: FeatureTable, centre: Phone, neighbours: Sequence[Neighbour]
) -> Iterator[tuple[_Change, Bools, Bools]]:
    """Each change of the centre phone, with two masks of the contexts that bring it about.

    The first is (neighbours,), for the phone behind the centre. The second is (near, far) flattened, for the two
    phones on the side that the change comes from.
    """
    size = len(neighbours)
    # For each change and each mask of pairs, as bytes: the mask of the phones behind.
    cases: dict[_Change, dict[bytes, Bools]] = defaultdict(dict)
    for group in windows.behind(centre, neighbours):
        pairs_by_changes: dict[Changes, list[int]] = defaultdict(list)
        for changes, some_pairs in windows.grouped(group[0], centre, neighbours):
            pairs_by_changes[changes] += some_pairs
        in_group = np.array([neighbour in group for neighbour in neighbours])
        masks: dict[_Change, Bools] = defaultdict(lambda: np.zeros(size * size, np.bool_))
        for changes, pairs in pairs_by_changes.items():
            places = np.array(pairs)
            for change in _descriptions(changes, table):
                masks[change][places] = True
        for change, mask in masks.items():
            behind = cases[change].setdefault(mask.tobytes(), np.zeros(size, np.bool_))
            behind |= in_group
    for change, behind_by_mask in sorted(cases.items()):
        for mask_bytes, behind in behind_by_mask.items():
            mask = np.frombuffer(mask_bytes, np.bool_)
            yield change, behind, mask
            if behind.all():
                continue
            # The pairs are asked about alone too. Where few phones behind allow the change, they only make room.
            relaxed = change
            if behind.mean() < 0.5:
                relaxed = change._replace(rank=change.rank + _RANKS, what=f"room for {change.what}")
            yield relaxed, np.ones(size, np.bool_), mask


@cache
def _descriptions(changes: Changes, table: FeatureTable) -> set[_Change]:
    """Every way to describe the changes. By rank: a value, a property, all values together, a tier, and anything."""
    described = set()
    for depth, extent in enumerate(_EXTENTS):
        for spreads in changes:
            values = [
                (spread.tier, spread.value) for spread in spreads if spread.extent >= extent and spread.value != UNKNOWN
            ]
            for tier, value in values:
                described.add(_Change(0, depth, f"{tier} {value}"))
                for property_ in table.values[tier].get(value, {}).values():
                    described.add(_Change(1, depth, f"{tier} {property_}"))
                described.add(_Change(3, depth, f"any {tier}"))
                described.add(_Change(4, depth, "anything"))
            if len(values) > 1:
                described.add(_Change(2, depth, " and ".join(value for _, value in values)))
    return described
