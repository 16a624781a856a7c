"""The stretches of a recording that its transcript's times mark out."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from featlex.formats.annotations import Document, Turn

_JOINED = 2.0
_MARGIN = 1.0
"""In seconds, for rough times: one speaker's turns that lie closer are one stretch, and a stretch is widened by so
much, if it then stays clear of others."""


class Stretch(NamedTuple):
    """`turns` are places in the document's. An end of infinity is the recording's."""

    start: float
    end: float
    turns: Sequence[int]


def stretches_of(document: Document) -> list[Stretch]:
    """A document's stretches in order. No two of one speaker overlap. A transcript with no times is one stretch."""
    turns = document.turns
    if all(turn.start is None for turn in turns):
        return [Stretch(0.0, math.inf, range(len(turns)))]
    latest: dict[str, int] = {}
    stretches: list[Stretch] = []
    for (start, end), place in sorted(zip(_times(turns), range(len(turns)), strict=True), key=lambda each: each[0][0]):
        number = latest.get(turns[place].speaker)
        is_next = document.loose and number == len(stretches) - 1
        if number is not None and start < stretches[number].end + _JOINED * is_next - 1e-6:
            earlier = stretches[number]
            stretches[number] = Stretch(earlier.start, max(earlier.end, end), sorted([*earlier.turns, place]))
        else:
            latest[turns[place].speaker] = len(stretches)
            stretches.append(Stretch(start, end, [place]))
    return _widened(stretches) if document.loose else stretches


def _times(turns: Sequence[Turn]) -> list[tuple[float, float]]:
    """A turn with none lies somewhere from the start of the timed one before it to the end of the one after."""
    timed = [place for place, turn in enumerate(turns) if turn.start is not None]
    times = []
    for place in range(len(turns)):
        before = bisect_right(timed, place) - 1
        after = bisect_left(timed, place)
        start = turns[timed[before]].start if before >= 0 else 0.0
        end = turns[timed[after]].end if after < len(timed) else math.inf
        times.append((max(start or 0.0, 0.0), max(end or 0.0, 0.0)))
    return times


def _widened(stretches: Sequence[Stretch]) -> list[Stretch]:
    widened = []
    reached = -math.inf
    for stretch, following in zip(stretches, [*(each.start for each in stretches[1:]), math.inf], strict=True):
        gaps = stretch.start - reached, following - stretch.end if following < math.inf else math.inf
        before, after = (min(max(gap / 2, 0.0), _MARGIN) for gap in gaps)
        widened.append(Stretch(max(stretch.start - before, 0.0), stretch.end + after, stretch.turns))
        reached = max(reached, stretch.end)
    return widened
