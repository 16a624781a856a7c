"""Trees for a language that has no training data. A phone's first state depends on the kind of sound before it, and
its last on the kind after it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from featlex.hmm.likeness import Posture, postures
from featlex.hmm.questions import LEFT, PAUSE, RIGHT, Question
from featlex.hmm.trees import Split, Tree
from featlex.hmm.tying import Tying, leaf_name
from featlex.phonology.bundles import FeatureTable

SIDES = {0: LEFT, 2: RIGHT}
"""The side that each state asks about."""

Classes = Mapping[int, Mapping[str, Sequence[str]]]
"""For each side, the phones of each kind of neighbour."""


class ContextState(NamedTuple):
    """A phone's first, middle or last state. A middle one faces no `neighbour`."""

    name: str
    symbol: str
    place: int
    neighbour: str


def context_states(table: FeatureTable) -> Iterator[ContextState]:
    """All the leaves of `class_tying`."""
    classes = neighbour_classes(table)
    for place in range(3):
        for leaf, neighbour in enumerate(["pause", *classes[SIDES[place]]] if place in SIDES else [""]):
            for symbol in table.phones:
                yield ContextState(leaf_name(f"{symbol}/{place}", leaf), symbol, place, neighbour)


def neighbour_classes(table: FeatureTable) -> Classes:
    """A neighbour counts by the phase that it turns towards the phone."""
    classes: dict[int, dict[str, list[str]]] = {LEFT: {}, RIGHT: {}}
    for symbol, phone in table.phones.items():
        phases = postures(table, phone)
        classes[LEFT].setdefault(kind_of(phases[-1]), []).append(symbol)
        classes[RIGHT].setdefault(kind_of(phases[0]), []).append(symbol)
    return classes


def class_tying(table: FeatureTable, classes: Classes) -> Tying:
    """Leaf 0 is for a pause, and the side's classes follow in their order."""
    symbols = (PAUSE, *table.phones)
    questions: list[Question] = []
    trees: dict[str, Tree] = {}
    for place, side in SIDES.items():
        tree: Tree = 0
        for leaf, (kind, members) in enumerate(classes[side].items(), 1):
            is_member = np.isin(symbols, members)
            tree = Split(len(questions), 0.0, leaf, tree)
            questions.append(Question.of(f"{'LR'[side]}_{kind}", len(symbols), {side: is_member[:, None]}))
        trees |= {f"{symbol}/{place}": tree for symbol in table.phones}
    return Tying(symbols, tuple(questions), trees, {})


def kind_of(posture: Posture) -> str:
    """The kind of sound that a phase is, to its neighbour."""
    if posture.is_open:
        return "front" if posture.backness < 0.3 else "back" if posture.backness > 0.7 else "central"
    if np.isnan(posture.place):
        return "glottal"
    if posture.friction > 0.5:
        return "sibilant" if posture.hiss else "fricative"
    if not posture.is_closed:
        return "liquid"
    if posture.nasality:
        return "nasal"
    return "labial" if posture.place < 0.3 else "coronal" if posture.place < 1 else "dorsal"
