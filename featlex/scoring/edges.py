"""How far the edges of intervals lie from those of a reference."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from featlex.formats.textgrid import Interval
from featlex.scoring.alignment import align

TOLERANCES_MS = 10, 20, 50


class Compared(NamedTuple):
    """One tier of one speaker in one recording, against its reference."""

    intervals: int
    """How many intervals the reference has."""
    errors_ms: Sequence[float]
    """Two errors for each interval that has a partner. A late edge has a positive one."""


def compare(wanted: Sequence[Interval], found: Sequence[Interval], *, alike: bool) -> Compared:
    """Pair the intervals by the edit distance of their labels. With `alike`, partners must have the same label.

    >>> compare([Interval(0, 1, "a"), Interval(1, 2, "b")], [Interval(0.01, 0.98, "a")], alike=True)
    Compared(intervals=2, errors_ms=[10.0, -20.0])
    """
    references = iter(wanted)
    hypotheses = iter(found)
    seconds = []
    for wanted_label, found_label in align([each.label for each in wanted], [each.label for each in found]):
        reference = None if wanted_label is None else next(references)
        hypothesis = None if found_label is None else next(hypotheses)
        if reference and hypothesis and (wanted_label == found_label or not alike):
            seconds += [hypothesis.start - reference.start, hypothesis.end - reference.end]
    # Unrounded, an error of just 20 ms would fall on either side of that tolerance by chance.
    return Compared(len(wanted), [round(1000 * each, 6) for each in seconds])


def errors(wanted: Sequence[Interval], found: Sequence[Interval], *, alike: bool) -> Iterator[float]:
    """The sizes of the errors that `compare` finds, in ms."""
    return map(abs, compare(wanted, found, alike=alike).errors_ms)


def summary(parts: Sequence[Compared]) -> dict[str, float | None]:
    """The figures of some tiers together. With no edge to compare, they are None."""
    signed = np.array([error for part in parts for error in part.errors_ms])
    sizes = np.abs(signed)
    counts = {"edges": len(signed), "unpaired": sum(part.intervals for part in parts) - len(signed) // 2}
    names = ["mean_ms", "median_ms", "bias_ms", *(f"within_{each}_ms" for each in TOLERANCES_MS)]
    if not len(signed):
        return {**counts, **dict.fromkeys(names)}
    shares = [100 * np.mean(sizes <= each) for each in TOLERANCES_MS]
    figures = [sizes.mean(), np.median(sizes), signed.mean(), *shares]
    return {**counts, **dict(zip(names, map(float, figures), strict=True))}
