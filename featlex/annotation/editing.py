"""Moving a tier's intervals, joining tiers, and changing their values over stretches of time."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from featlex.formats.textgrid import Interval
from featlex.phonology.bundles import MIX


class Edit(NamedTuple):
    """A change between two times, in seconds. `change` takes a label's values, and gives those that it should have."""

    start: float
    end: float
    change: Callable[[Sequence[str]], Iterable[str]]


def replacing(old: Callable[[str], bool], *new: str) -> Callable[[Sequence[str]], list[str]]:
    """The change that puts the `new` values in place of the `old` ones, and keeps the rest."""
    return lambda values: [*new, *(each for each in values if not old(each) and each not in new)]


def edited(tier: Sequence[Interval], edits: Iterable[Edit]) -> list[Interval]:
    """The tier after some edits, which are in order of time and do not overlap."""
    lasting = [each for each in edits if each.start < each.end]
    tier_starts = [each.start for each in tier]
    edit_starts = [each.start for each in lasting]
    times = {*tier_starts, *edit_starts, *(each.end for each in tier), *(each.end for each in lasting)}
    result: list[Interval] = []
    for start, end in pairwise(sorted(times)):
        place = bisect_right(tier_starts, start) - 1
        values = tier[place].label.split(MIX) if place >= 0 and start < tier[place].end else []
        place = bisect_right(edit_starts, start) - 1
        label = MIX.join(lasting[place].change(values) if place >= 0 and start < lasting[place].end else values)
        if label:
            extend(result, Interval(start, end, label))
    return result


def extend(tier: list[Interval], interval: Interval) -> None:
    """Add an interval at the tier's end, or lengthen the last one if that touches it and has the same label."""
    if tier and (tier[-1].end, tier[-1].label) == (interval.start, interval.label):
        tier[-1] = tier[-1]._replace(end=interval.end)
    else:
        tier.append(interval)


def warped(intervals: Sequence[Interval], moves: Mapping[float, float]) -> list[Interval]:
    """The intervals after some times have moved, and what lies between those has stretched. `moves` is in order."""
    spans = np.interp([each[:2] for each in intervals], list(moves), list(moves.values())).tolist()
    pairs = zip(spans, intervals, strict=True)
    return [Interval(round(start, 7), round(end, 7), each.label) for (start, end), each in pairs]


def joined(intervals: Iterable[Interval]) -> list[Interval]:
    """One tier from the intervals of several stretches. Where two overlap, the later one gives way."""
    tier: list[Interval] = []
    for each in sorted(intervals):
        start = max(each.start, tier[-1].end) if tier else each.start
        if start < each.end:
            tier.append(each._replace(start=start))
    return tier


def inside(tier: Sequence[Interval], host: Interval) -> Sequence[Interval]:
    """The intervals of a tier whose middles lie in another interval, such as a word's phones."""
    return tier[bisect_left(tier, host.start, key=_middle) : bisect_left(tier, host.end, key=_middle)]


def _middle(interval: Interval) -> float:
    return (interval.start + interval.end) / 2


def overlapping(tier: Sequence[Interval], start: float, end: float) -> Sequence[Interval]:
    """The intervals of a tier that share some time with a stretch."""
    return tier[bisect_right(tier, start, key=attrgetter("end")) : bisect_left(tier, end, key=attrgetter("start"))]
