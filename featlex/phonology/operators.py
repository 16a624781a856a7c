"""Overlapping operators: what may spread, mix or be substituted, and how far (section 3.2)."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

from featlex.phonology.bundles import OPEN, TIERS, FeatureTable, PhonologyError

QUARTERS = 4
"""Extents are counted in quarters of a phone, from the edge that faces the neighbour."""


class _Key(Enum):
    """An enum whose members are in the keys of busy caches, and Enum's own hash runs in Python."""

    __hash__ = object.__hash__


class Direction(_Key):
    LEFT = "leftward"
    RIGHT = "rightward"


class Action(_Key):
    """The paper's letters for the leftward and the rightward form."""

    SPREAD = "LR"
    MIX = "MN"
    SUBSTITUTE = "SS"

    def letter(self, direction: Direction) -> str:
        return self.value[direction is Direction.RIGHT]


@dataclass(frozen=True, eq=False)
class Possibilities:
    """What the names in operators mean in one language."""

    value_classes: Mapping[str, frozenset[str]]
    replaces: Mapping[str, frozenset[str]]
    """For each value that can be substituted, the values it can stand in for."""
    exclusive: frozenset[str]
    """Tiers that hold one value at a time, so that a spreading value displaces the phone's own."""
    contrasts: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """For a phone, the values that never spread into it."""


@dataclass(frozen=True)
class Step:
    """An operator's action on one tier. `value` constrains what spreads, or is what gets substituted."""

    tier: str
    action: Action
    value: str | None


@dataclass(frozen=True, eq=False)
class Operator:
    name: str
    direction: Direction
    steps: tuple[Step, ...]
    timings: tuple[tuple[int, ...], ...]
    """Alternatives, each with an extent for every step."""

    @property
    def specificity(self) -> tuple[int, int]:
        return len(self.steps), sum(step.value is not None for step in self.steps)

    @property
    def substitutes(self) -> bool:
        return any(step.action is Action.SUBSTITUTE for step in self.steps)

    def mirrored(self, weaker: Mapping[int, int]) -> Operator:
        """The rightward twin of a leftward operator, with its extents shortened by `weaker`."""
        timings = (tuple(weaker.get(extent, extent) for extent in timing) for timing in self.timings)
        return replace(self, direction=Direction.RIGHT, timings=tuple(dict.fromkeys(timings)))

    def __str__(self) -> str:
        steps = ", ".join(
            ".".join(filter(None, (str(TIERS.index(step.tier) + 1), step.action.letter(self.direction), step.value)))
            for step in self.steps
        )
        timings = "; ".join(", ".join(f"{n / QUARTERS:g}".lstrip("0") for n in timing) for timing in self.timings)
        return f"({self.name}, {steps}, ({timings}))"


_OPERATOR = re.compile(r"\(\s*(Op([1-5]+)(?:@([1-5]+))?)\s*,([^()]*),\s*(?:time:)?\(([^()]*)\)\s*\)")
_STEP = re.compile(r"(?:tier_)?([1-5])\.([LRMNS])(?:\.(\S+))?")


def parse_extent(text: str) -> int:
    """A share of a phone, in quarters.

    >>> parse_extent(".75")
    3
    """
    try:
        return (0.25, 0.5, 0.75, 1.0).index(float(text)) + 1
    except ValueError:
        raise PhonologyError(f"the timing {text.strip()!r} is not .25, .5, .75 or 1") from None


def parse_operator(text: str, direction: Direction, table: FeatureTable, possibilities: Possibilities) -> Operator:
    """Read the paper's notation, such as `(Op12@1, 1.L.rnd, 2.M, (.5, .25; 1, .25))`. `()` is the whole phone."""
    match = _OPERATOR.fullmatch(text.strip())
    if not match:
        raise PhonologyError(f"{text!r} is not an operator such as (Op12@1, 1.L.rnd, 2.M, (.5, .25; 1, .25))")
    name, tiers, constrained, body, time = match.groups()
    steps = tuple(_parse_step(part.strip(), direction, table, possibilities) for part in body.split(","))
    numbers = {step: str(TIERS.index(step.tier) + 1) for step in steps}
    if tiers != "".join(numbers[step] for step in steps) or len(set(tiers)) < len(tiers):
        raise PhonologyError(f"{name} must act once on each of the tiers {', '.join(tiers)}, in that order")
    if not set(constrained or "") <= {numbers[step] for step in steps if step.value is not None}:
        raise PhonologyError(f"{name} must give a value on each tier named after its '@'")
    if not time.strip():
        return Operator(name, direction, steps, ((QUARTERS,) * len(steps),))
    timings = tuple(tuple(parse_extent(part) for part in timing.split(",")) for timing in time.split(";"))
    if any(len(timing) != len(steps) for timing in timings):
        raise PhonologyError(f"each timing of {name} must have {len(steps)} numbers, one a tier")
    return Operator(name, direction, steps, timings)


def _parse_step(text: str, direction: Direction, table: FeatureTable, possibilities: Possibilities) -> Step:
    match = _STEP.fullmatch(text)
    actions = {action.letter(direction): action for action in Action}
    if not match or match[2] not in actions:
        raise PhonologyError(f"{text!r} is not a {direction.value} step: tier, {'/'.join(actions)}, optional value")
    step = Step(TIERS[int(match[1]) - 1], actions[match[2]], match[3])
    if step.value is not None:
        substitutes = step.action is Action.SUBSTITUTE
        if step.value not in {*table.values[step.tier], *([OPEN] if substitutes else possibilities.value_classes)}:
            raise PhonologyError(f"{step.value!r} is not a value of the {step.tier} tier")
        if substitutes and step.value not in possibilities.replaces:
            raise PhonologyError(f"'replaces' does not say what {step.value!r} can be substituted for")
    return step
