"""The training frames and their labels, end to end in two files, from which batches are cut."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from featlex.acoustic.nnet.layers import whole_steps
from featlex.arrays import Floats, Ints
from featlex.errors import FeatlexError
from featlex.features.archive import Features
from featlex.files.scratch import scratch_file
from featlex.search.engine import BestPath
from featlex.training.nnet.labels import COLUMNS, Labeller, Run

log = logging.getLogger(__name__)

PDF = 0
SPEAKER = 1
FIRST_CELL = 2
"""The columns of the labels. From the last of these on, they number the cells of each of `COLUMNS`."""

_BLOCK = 60_000


class Alignments(Protocol):
    def paths(self) -> Iterator[dict[str, BestPath]]:
        """The utterances' best paths, shard by shard."""


class Span(NamedTuple):
    """An utterance's place in the files."""

    speaker: int
    start: int
    end: int


@dataclass(frozen=True)
class Examples:
    folder: Path
    width: int
    spans: Sequence[Span]
    speakers: Sequence[str]
    cells: dict[str, list[str]]
    """For each of the `COLUMNS`, what its numbers stand for."""
    failed: Sequence[str]

    def __len__(self) -> int:
        return self.spans[-1].end

    def frames(self, start: int, end: int) -> Floats:
        return self._rows("frames", np.float32, self.width, start, end)

    def labels(self, start: int, end: int) -> Ints:
        return self._rows("labels", np.int32, FIRST_CELL + len(COLUMNS), start, end)

    def blocks(self) -> Iterator[tuple[int, int]]:
        """All the rows, as many at a time as memory holds with ease. Each block starts on a step."""
        return ((start, min(start + _BLOCK, len(self))) for start in range(0, len(self), _BLOCK))

    def _rows(self, name: str, kind: type, width: int, start: int, end: int) -> NDArray[Any]:
        offset = start * width * np.dtype(kind).itemsize
        return np.fromfile(self.folder / name, kind, (end - start) * width, offset=offset).reshape(-1, width)


def write_examples(
    features: Features, states: Alignments, second: Alignments, labeller: Labeller, stride: int, folder: Path
) -> Examples:
    """`states` gives each frame's pdf, and `second` its other labels. Each utterance is padded to whole steps."""
    speakers: dict[str, int] = {}
    cells: list[dict[str, int]] = [{} for _ in COLUMNS]
    spans: list[Span] = []
    failed = dict(features.lengths)
    both = ((each, each) for each in states.paths())
    if second is not states:
        both = (pair for pair in zip(states.paths(), second.paths(), strict=True))
    with scratch_file(folder / "frames") as frames, scratch_file(folder / "labels") as labels:
        for paths, second_paths in both:
            aligned = [name for name in paths if name in second_paths]
            for name, speaker, values in features.only(aligned).utterances():
                pdfs = paths[name].pdfs
                if len(values) != len(pdfs):
                    cause = f"{name!r} has {len(pdfs)} frames of features, and its audio gives {len(values)}"
                    raise FeatlexError(f"{cause}: run 'featlex features' again", features.folder)
                number = speakers.setdefault(speaker, len(speakers))
                described = _numbered(labeller.runs(name, second_paths[name]), cells)
                rows = np.column_stack([pdfs, np.full(len(pdfs), number), described])
                places = whole_steps(len(pdfs), stride)
                frames.write(values[places].astype(np.float32).tobytes())
                labels.write(rows[np.arange(len(places)).clip(max=len(pdfs) - 1)].astype(np.int32).tobytes())
                start = spans[-1].end if spans else 0
                spans.append(Span(number, start, start + len(places)))
                del failed[name]
    if not spans:
        raise FeatlexError("no utterance aligns with its transcript", features.folder)
    names = {column: list(numbers) for column, numbers in zip(COLUMNS, cells, strict=True)}
    return Examples(folder, features.front_end.width, spans, list(speakers), names, sorted(failed))


def _numbered(runs: Sequence[Run], cells: Sequence[dict[str, int]]) -> Ints:
    """(frames, columns). A cell that is new gets the next number of its column."""
    rows = [[known.setdefault(cell, len(known)) for known, cell in zip(cells, run.cells, strict=True)] for run in runs]
    return np.repeat(np.array(rows), [run.frames for run in runs], axis=0)
