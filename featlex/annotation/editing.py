"""Moving a tier's intervals, and changing its values over stretches of time."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from featlex.formats.textgrid import Interval
from featlex.phonetics.sound import millisecond_of
from featlex.phonology.bundles import MIX


class Clock:
    """It moves some edges, which are `times`, and stretches what lies between them. `moves` is in milliseconds."""

    def __init__(self, origin: float, length: int, times: Sequence[float], moves: Mapping[int, int]) -> None:
        self._origin = origin
        self._old = np.array(times)
        self._exact = {}
        new = []
        for time in times:
            was = millisecond_of(time, origin, length)
            now = moves.get(was, was)
            new.append(time if now == was else round(origin + now / 1000, 7))
            self._exact[now] = new[-1]
        self._new = np.array(new)

    def moved(self, interval: Interval) -> Interval:
        start, end = np.interp(interval[:2], self._old, self._new).tolist()
        return Interval(round(start, 7), round(end, 7), interval.label)

    def time(self, millisecond: int) -> float:
        """Exactly that of an edge, if one is now there."""
        return self._exact.get(millisecond, round(self._origin + millisecond / 1000, 7))


class Edit(NamedTuple):
    """In seconds. `change` takes the values that a label has, and gives those that it should."""

    start: float
    end: float
    change: Callable[[Sequence[str]], Iterable[str]]


def replacing(old: Callable[[str], bool], *new: str) -> Callable[[Sequence[str]], list[str]]:
    return lambda values: [*new, *(each for each in values if not old(each) and each not in new)]


def edited(tier: Sequence[Interval], edits: Sequence[Edit]) -> list[Interval]:
    """The edits are in order of time, and do not overlap."""
    edits = [each for each in edits if each.start < each.end]
    tier_starts = [each.start for each in tier]
    edit_starts = [each.start for each in edits]
    result: list[Interval] = []
    for start, end in pairwise(
        sorted({*tier_starts, *edit_starts, *(each.end for each in tier), *(each.end for each in edits)})
    ):
        place = bisect_right(tier_starts, start) - 1
        values = tier[place].label.split(MIX) if place >= 0 and start < tier[place].end else []
        place = bisect_right(edit_starts, start) - 1
        label = MIX.join(edits[place].change(values) if place >= 0 and start < edits[place].end else values)
        if result and (result[-1].end, result[-1].label) == (start, label):
            result[-1] = result[-1]._replace(end=end)
        elif label:
            result.append(Interval(start, end, label))
    return result
