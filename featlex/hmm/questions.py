"""Decision-tree questions about a phone's neighbours, and the ordinary ones about phone classes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from featlex.arrays import Bools
from featlex.phonology.bundles import OPEN, TIERS, FeatureTable

PAUSE = "(sil)"
"""The context symbol for silence, unknown words and the edge of an utterance. It is always symbol 0."""
LEFT = 0
RIGHT = 1

_MAX_NAME = 80


@dataclass(frozen=True, eq=False)
class Question:
    """A yes-or-no question about a phone's context.

    `masks` is (side, near, far): which pairs of neighbours pass on each side. Yes means that both sides pass.
    """

    name: str
    masks: Bools
    predictions: tuple[str, ...] = ()
    """The changes that the overlap model predicts in just these contexts; none for a phone class."""
    mark: str | None = None
    """What the phone itself must have, in a question that asks nothing of its neighbours."""

    @classmethod
    def of(cls, name: str, size: int, sides: Mapping[int, Bools], predictions: Iterable[str] = ()) -> Question:
        """A question over `size` symbols, from the mask of each side that it asks about.

        A side that is not given passes. Whatever lies beyond a pause counts as a pause.
        """
        masks = np.ones((2, size, size), np.bool_)
        for side, mask in sides.items():
            masks[side] = mask
        masks[:, 0, :] = masks[:, 0, :1]
        return cls(name, masks, tuple(predictions))

    @property
    def kind(self) -> str:
        if self.mark:
            return "own"
        return "predicted" if self.predictions else "class"

    @property
    def reach(self) -> int:
        """How many phones away the question looks."""
        if self.mark:
            return 0
        far_matters = (self.masks != self.masks[:, :, :1]).any()
        return 2 if far_matters else 1


def phone_classes(table: FeatureTable, symbols: Sequence[str]) -> dict[str, frozenset[str]]:
    """The sets of phones that ordinary questions ask about, by name.

    They are every phone alone, the language's categories and classes, the phones that share a feature value or a
    property of one, and such phones within each class. A set with several names keeps the first.
    """
    features: dict[str, set[str]] = defaultdict(set)
    for phone in table.phones.values():
        # The two ends of a diphthong or an affricate face different neighbours.
        for suffix, bundle in (("", phone.phases[0]), ("_end", phone.phases[-1])):
            for tier, value in zip(TIERS, bundle, strict=True):
                if value == OPEN:
                    continue
                properties = table.values[tier][value]
                property_names = [f"{tier}_{property_}" for property_ in properties.values()]
                for name in (value, *property_names, f"any_{tier}"):
                    features[name + suffix].add(phone.symbol)
                if "place" in properties:
                    features[properties["place"] + suffix].add(phone.symbol)
    broad = {name: members for name, members in table.classes.items() if name not in table.phones}
    candidates = {symbol: {symbol} for symbol in symbols} | {"speech": set(table.phones)}
    candidates |= {name: set(members) for name, members in broad.items()} | features
    candidates |= {f"{name}_{feature}": features[feature] & broad[name] for name in broad for feature in features}
    named: dict[frozenset[str], str] = {}
    for name, members in candidates.items():
        if present := frozenset(members).intersection(symbols):
            named.setdefault(present, "sil" if name == PAUSE else name)
    return {name: members for members, name in named.items()}


def class_questions(classes: Mapping[str, frozenset[str]], symbols: Sequence[str], reach: int) -> Iterator[Question]:
    """A question for each class at each single position: L1 and R1, and with a `reach` of 2 also L2 and R2."""
    for distance in range(1, reach + 1):
        for side, letter in ((LEFT, "L"), (RIGHT, "R")):
            for name, members in classes.items():
                passing = np.array([symbol in members for symbol in symbols])
                mask = passing[:, None] if distance == 1 else passing[None, :]
                yield Question.of(f"{letter}{distance}_{name}", len(symbols), {side: mask})


def distinct(questions: Iterable[Question]) -> list[Question]:
    """The first of each set of equal questions, under a unique name. Those with only one answer are left out."""
    kept: dict[bytes, Question] = {}
    taken: set[str] = set()
    for question in questions:
        key = np.packbits(question.masks).tobytes()
        if key in kept:
            continue
        can_pass = question.masks.any(axis=(1, 2)).all()
        can_fail = not question.masks.all()
        if can_pass and can_fail:
            stem = re.sub(r"[^\w+.-]", "_", question.name.replace("?", "glottal"))[:_MAX_NAME]
            name = stem
            number = 1
            while name in taken:
                number += 1
                name = f"{stem}_{number}"
            taken.add(name)
            kept[key] = replace(question, name=name)
    return list(kept.values())
