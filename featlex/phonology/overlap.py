"""The leftward and rightward scans, which fire operators (sections 2.3 and 3.2)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from featlex.phonology.bundles import OPEN, TIERS, UNKNOWN, Bundle, Phone
from featlex.phonology.operators import QUARTERS, Action, Direction, Operator, Possibilities, Step
from featlex.phonology.patterns import Selection
from featlex.phonology.prosody import Segment

View = tuple[tuple[str, ...], ...]
"""What a phone shows its neighbour on each tier: its own value, then any that spread right through it."""

SILENCE: View = ((),) * len(TIERS)
# Speech always has the tongue body somewhere, so that is where an unknown neighbour shows.
UNKNOWN_NEIGHBOUR: View = tuple((UNKNOWN,) if tier == "dorsum" else () for tier in TIERS)


class Spread(NamedTuple):
    """A value that covers `extent` quarters of a phone."""

    tier: str
    value: str
    extent: int
    action: Action


class Outcome(NamedTuple):
    """One way that a scan can treat a segment whose neighbour shows `seen`."""

    seen: View
    operators: tuple[Operator, ...]
    spreads: tuple[Spread, ...]
    shown: View


def scan(
    segments: Sequence[Segment],
    selections: Sequence[Selection],
    direction: Direction,
    possibilities: Possibilities,
    complexity: int,
    edge: View,
) -> list[tuple[Outcome, ...]]:
    """Every segment's outcomes. The leftward scan starts from the last segment, with `edge` beyond it."""
    order = range(len(segments))
    outcomes: list[tuple[Outcome, ...]] = [()] * len(segments)
    views: tuple[View, ...] = (edge,)
    for index in reversed(order) if direction is Direction.LEFT else order:
        phone = segments[index].phone
        operators = selections[index].operators
        outcomes[index], views = _advance(phone, operators, views, direction, possibilities, complexity)
    return outcomes


@lru_cache(maxsize=1 << 16)
def _advance(
    phone: Phone,
    operators: tuple[Operator, ...],
    views: tuple[View, ...],
    direction: Direction,
    possibilities: Possibilities,
    complexity: int,
) -> tuple[tuple[Outcome, ...], tuple[View, ...]]:
    """A segment's outcomes under all that its neighbour may show, and all that it may show in turn."""
    outcomes = tuple(
        each for seen in views for each in fire(phone, operators, seen, direction, possibilities, complexity)
    )
    return outcomes, tuple(dict.fromkeys(outcome.shown for outcome in outcomes))


@lru_cache(maxsize=1 << 16)
def fire(
    phone: Phone,
    operators: tuple[Operator, ...],
    seen: View,
    direction: Direction,
    possibilities: Possibilities,
    complexity: int,
) -> tuple[Outcome, ...]:
    """Fire the first `complexity` overlaps whose conditions hold, and as many substitutions, as alternatives.

    A substitution is always optional. One that spreads nothing itself goes together with each overlap.
    """
    near, far = (phone.phases[-1], phone.phases[0])[:: 1 if direction is Direction.LEFT else -1]
    closed = possibilities.contrasts.get(phone.symbol, ())
    offered = tuple(tuple(value for value in values if value not in closed) for values in seen)
    ready = {operator: timings for operator in operators if (timings := _try(operator, near, offered, possibilities))}
    overlaps = [operator for operator in ready if not operator.substitutes][:complexity]
    substitutions = [operator for operator in ready if operator.substitutes][:complexity]
    plain: list[tuple[tuple[Operator, ...], tuple[Spread, ...]]]
    plain = [((operator,), spreads) for operator in overlaps for spreads in ready[operator]] or [((), ())]
    choices = list(plain)
    for operator in substitutions:
        alone = any(step.action is not Action.SUBSTITUTE for step in operator.steps)
        for spreads in ready[operator]:
            choices += [((operator, *fired), spreads + more) for fired, more in ([((), ())] if alone else plain)]
    return tuple(Outcome(seen, fired, spreads, _shown(phone, far, spreads)) for fired, spreads in choices)


def _try(operator: Operator, own: Bundle, seen: View, possibilities: Possibilities) -> list[tuple[Spread, ...]]:
    """The operator's spreads under each of its timings, or nothing if a condition fails."""
    values = []
    for step in operator.steps:
        tier = TIERS.index(step.tier)
        value = _incoming(step, own[tier], seen[tier], possibilities)
        if value is None:
            return []
        values.append(value)
    return [
        tuple(
            Spread(step.tier, value, extent, step.action)
            for step, value, extent in zip(operator.steps, values, timing, strict=True)
        )
        for timing in operator.timings
    ]


def _incoming(step: Step, own: str, offered: tuple[str, ...], possibilities: Possibilities) -> str | None:
    if step.action is Action.SUBSTITUTE:
        # With no value of its own, a substitution assimilates the phone to its neighbour.
        candidates = offered if step.value is None else (step.value,)
        return next((value for value in candidates if own in possibilities.replaces.get(value, ())), None)
    if step.action is Action.MIX:
        has_room = own != OPEN
    else:
        has_room = own == OPEN or (step.tier in possibilities.exclusive and own not in offered)
    allowed = offered if step.value is None else possibilities.value_classes.get(step.value, (step.value,))
    return next((value for value in offered if value in allowed), None) if has_room else None


def _shown(phone: Phone, far: Bundle, spreads: tuple[Spread, ...]) -> View:
    """Only a spread over the whole phone is seen beyond it, and only on a tier that the phone does not block."""
    view = {tier: [value] for tier, value in zip(TIERS, far, strict=True)}
    for spread in spreads:
        if spread.extent == QUARTERS and spread.action is Action.SUBSTITUTE:
            view[spread.tier][0] = spread.value
        elif spread.extent == QUARTERS and spread.tier not in phone.blocks:
            view[spread.tier].append(spread.value)
    return tuple(tuple(value for value in values if value != OPEN) for values in view.values())
