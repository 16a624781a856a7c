"""The short stretches of a passage in which speech and words agree, and what lies between them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from featlex.aligner.anchors import Anchor, Anchors
from featlex.aligner.passages import Passage
from featlex.aligner.results import DOUBTFUL, NOT_FOUND, UNTRANSCRIBED, Mismatch
from featlex.arrays import Bools
from featlex.features.front_ends import FrontEnd
from featlex.features.grid import FrameGrid
from featlex.features.recordings import Statics
from featlex.g2p.normalisation import NOISE, Reading

LONGEST_SECONDS = 60.0
"""A longer passage is always anchored and divided."""
_SHORT_SECONDS = 10.0
_LONG_SECONDS = 25.0
"""A piece ends at its longest pause between these."""
_LONG_PAUSE_SECONDS = 1.0
_EDGE_SECONDS = 0.3
_LEAST_EDGE_SECONDS = 0.03
"""What a piece has beyond its words: of silence, and of anything."""
_LEAST_UNTRANSCRIBED_SECONDS = 0.4
"""Less sound may be a breath or a click."""


@dataclass(frozen=True)
class Piece:
    """A passage's frames from `start` up to `end`."""

    passage: Passage
    start: int
    end: int
    readings: Sequence[tuple[int, Reading]]
    """Each token's number and reading."""

    @property
    def name(self) -> str:
        return f"{self.passage.recording.id}\n{self.start}"

    @property
    def voice(self) -> str:
        return self.passage.voice(self.readings[0][0])

    @property
    def words(self) -> list[str]:
        return [word for _, reading in self.readings for word in reading]


def whole(passage: Passage, statics: Statics) -> Piece:
    """A piece with all the passage's frames, and every token's likeliest reading."""
    return Piece(passage, 0, statics.frames, list(enumerate(token.readings[0] for token in passage.tokens)))


def pieces_of(passage: Passage, anchors: Anchors, front_end: FrontEnd) -> list[Piece]:
    grid = front_end.grid
    frames = len(anchors.sounds)
    is_short = frames <= grid.frames(LONGEST_SECONDS)
    if anchors.is_unbroken and is_short and not passage.is_dialogue and not anchors.steady.any():
        return [Piece(passage, 0, frames, [(each.place, each.reading) for each in anchors.found])]
    runs = [part for run in _runs(passage, anchors.found, grid) for part in _shortened(run, grid)]
    middles = [0, *((one[-1].end + other[0].start) // 2 for one, other in pairwise(runs)), frames]
    is_other = anchors.sounds | anchors.steady
    pieces = []
    for run, (earliest, latest) in zip(runs, pairwise(middles), strict=False):
        before = _edge(is_other[earliest : run[0].start][::-1], grid)
        after = _edge(is_other[run[-1].end : latest], grid)
        readings = [(each.place, each.reading) for each in run]
        start = run[0].start - before
        pieces.append(Piece(passage, start + -start % front_end.rows_together, run[-1].end + after, readings))
    return pieces


def _edge(is_other: Bools, grid: FrameGrid) -> int:
    """How many of the frames beside a run go with it. They start from the run."""
    least = grid.frames(_LEAST_EDGE_SECONDS)
    taken = np.append(is_other[least : grid.frames(_EDGE_SECONDS)], True).argmax() + least
    return min(int(taken), len(is_other))


def _runs(passage: Passage, found: Sequence[Anchor], grid: FrameGrid) -> Iterator[list[Anchor]]:
    run = list(found[:1])
    for last, anchor in pairwise(found):
        is_apart = anchor.after_break or anchor.start - last.end > grid.frames(_LONG_PAUSE_SECONDS)
        if is_apart or passage.speakers[anchor.place] != passage.speakers[last.place]:
            yield run
            run = []
        run.append(anchor)
    if run:
        yield run


def _shortened(run: list[Anchor], grid: FrameGrid) -> Iterator[list[Anchor]]:
    first = 0
    while first < len(run):
        cut = len(run)
        if run[-1].end - run[first].start > grid.frames(_LONG_SECONDS):
            pauses = {}
            for place in range(first + 1, len(run)):
                if run[place].start - run[first].start > grid.frames(_SHORT_SECONDS):
                    pauses[place] = run[place].start - run[place - 1].end
                if run[place].start - run[first].start > grid.frames(_LONG_SECONDS):
                    break
            cut = max(pauses, key=pauses.__getitem__, default=cut)
        yield run[first:cut]
        first = cut


def mismatches_of(passage: Passage, anchors: Anchors, statics: Statics) -> Iterator[Mismatch]:
    """A note of a noise explains any sound beside it, and need not be found."""
    frames = len(anchors.sounds)
    edges = Anchor(-1, (), 0, 0, False), Anchor(len(passage.tokens), (), frames, frames, anchors.ends_in_break)
    for last, following in pairwise([edges[0], *anchors.found, edges[1]]):
        if following.doubtful:
            times = statics.time(following.start), statics.time(following.end)
            yield from (each._replace(kind=DOUBTFUL) for each in not_found(passage, [following.place], *times))
        if not following.after_break:
            continue
        between = range(last.place + 1, following.place)
        readings = [last.reading, following.reading, *(passage.tokens[place].readings[0] for place in between)]
        is_noted = any(NOISE.fullmatch(word) for reading in readings for word in reading)
        speaker = "" if passage.is_dialogue else passage.speakers[0]
        sounds = last.end + np.flatnonzero(anchors.sounds[last.end : following.start])
        if len(sounds) >= statics.grid.frames(_LEAST_UNTRANSCRIBED_SECONDS) and not is_noted:
            yield Mismatch(UNTRANSCRIBED, statics.time(sounds[0]), statics.time(sounds[-1] + 1), speaker, "")
        yield from not_found(passage, between, statics.time(last.end), statics.time(following.start))


def not_found(passage: Passage, places: Sequence[int], start: float, end: float) -> Iterator[Mismatch]:
    """One mismatch for those tokens, which should lie between those times, unless all could be left out."""
    readings = {place: passage.tokens[place].readings for place in places}
    spoken = [place for place, own in readings.items() if () not in own and not all(map(NOISE.fullmatch, own[0]))]
    if spoken:
        span = passage.tokens[spoken[0]].start, passage.tokens[spoken[-1]].end
        yield Mismatch(
            NOT_FOUND, start, end, passage.speakers[spoken[0]], passage.written(spoken[0], spoken[-1] + 1), span
        )
