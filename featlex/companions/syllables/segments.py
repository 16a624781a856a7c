"""An utterance's acoustic segments: their times, the phonemes that they stand for, and what they sound like."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats
from featlex.companions.labelled import Labelled
from featlex.companions.syllables import auditory
from featlex.companions.syllables.template import PAUSE, Symbol, Template
from featlex.features.extraction import samples_of
from featlex.formats.textgrid import Interval
from featlex.scoring.alignment import align

_SHORTEST_PAUSE_SECONDS = 0.03
_SHORTEST_SECONDS = 0.015
"""An aligner gives a phone that was not spoken one frame."""


@dataclass
class AcousticSegment:
    start: float
    end: float
    symbols: list[Symbol] = field(default_factory=list)


class SegmentedUtterance(NamedTuple):
    """`vectors` is (2, segments, channels): the mean envelopes, and their mean differences. With no words, the
    segments of speech have no symbols, and the `reference` is empty."""

    name: str
    segments: list[AcousticSegment]
    vectors: Floats
    reference: list[Symbol]


def describe(template: Template, labelled: Labelled) -> SegmentedUtterance:
    envelopes = auditory.envelopes(samples_of(labelled.recording, auditory.RATE))
    segments = segments_of(template, labelled, len(envelopes) * auditory.STEP)
    steps = np.round(np.array([(each.start, each.end) for each in segments]) / auditory.STEP).astype(int)
    starts = steps[:, 0].clip(0, len(envelopes) - 1)
    ends = np.maximum(steps[:, 1].clip(0, len(envelopes)), starts + 1)
    sums = np.cumsum(np.pad(envelopes, ((1, 0), (0, 0))), axis=0, dtype=np.float64)
    totals = sums[ends] - sums[starts], envelopes[ends - 1] - envelopes[np.maximum(starts - 1, 0)]
    vectors = (np.array(totals) / (ends - starts)[:, None]).astype(np.float32)
    return SegmentedUtterance(labelled.recording.id, segments, vectors, reference_of(template, labelled))


def reference_of(template: Template, labelled: Labelled) -> list[Symbol]:
    return [symbol for each in labelled.words for symbol in template.symbols(each.word.parse)]


def segments_of(template: Template, labelled: Labelled, length: float) -> list[AcousticSegment]:
    """A phoneme that has no segment shares its neighbour's: it was deleted, assimilated or half of a geminate. The
    parser gives every segment a phoneme, so a label that stands for none is joined to the one before."""
    found: list[AcousticSegment] = []
    waiting: list[Symbol] = []
    last = Interval(0, 0, "")
    for symbol, label in _pairs(template, labelled):
        if label:
            if paused := label.start - last.end >= _SHORTEST_PAUSE_SECONDS:
                found.append(AcousticSegment(last.end, label.start, [PAUSE]))
            distinct = label.end - label.start >= _SHORTEST_SECONDS and label.label != last.label
            if paused or not found or (distinct and (not labelled.words or (symbol and found[-1].symbols))):
                found.append(AcousticSegment(label.start, label.end, waiting[-1:]))
                waiting = []
            found[-1].end = label.end
            last = label
        if symbol:
            (found[-1].symbols if found and len(found[-1].symbols) < 2 else waiting).append(symbol)
    if length - last.end >= _SHORTEST_PAUSE_SECONDS or not found:
        found.append(AcousticSegment(last.end, length, [PAUSE]))
    return found


def _pairs(template: Template, labelled: Labelled) -> Iterator[tuple[Symbol | None, Interval | None]]:
    if not labelled.words:
        yield from ((None, each) for each in labelled.phones)
    for _, _, heard, word in labelled.words:
        symbols = template.symbols(word.parse)
        labels = iter(heard)
        for wanted, label in align(word.parse.pronunciation.symbols, [each.label for each in heard]):
            yield None if wanted is None else next(symbols), None if label is None else next(labels)
