"""What a network's states have in common, and what it predicts besides them.

A state is described by its traits: the share of its frames that have each tier value (or phone, left phone and right
phone) and each prosodic mark. Its output weights are the traits' embeddings in those shares, plus a part of its own.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats
from featlex.hmm.bundles import traits_of
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.phonology.bundles import OPEN, TIERS, FeatureTable, values_in
from featlex.training.nnet.examples import FIRST_CELL, PDF, Examples
from featlex.training.nnet.labels import COLUMNS, NOISE, PHONE_COLUMNS, PROSODY

OWN = "own"
"""The name of the weights that are each state's own."""
_STREAMS: dict[str | None, tuple[str, ...]] = {"tiers": TIERS, "phones": PHONE_COLUMNS, None: ()}


class Stream(NamedTuple):
    """One more thing to predict at each frame."""

    name: str
    values: list[str]
    column: int
    """The stream's column among the labels."""
    targets: Floats
    """(cells, values): the probabilities that each cell asks for. Those of a noise are all 0."""


@dataclass(frozen=True)
class Sharing:
    counts: Floats
    """Each state's frames."""
    traits: list[str]
    shares: Floats
    """(states, traits)."""
    streams: list[Stream]

    @classmethod
    def of(cls, kind: str | None, examples: Examples, states: int, table: FeatureTable) -> Sharing:
        names = _STREAMS[kind]
        counts = _cell_counts(examples, PROSODY, states).sum(axis=1)
        frames: dict[str, Floats] = {}
        for column in (*names, PROSODY) if names else ():
            for cell, found in zip(examples.cells[column], _cell_counts(examples, column, states).T, strict=True):
                for trait in traits_of(column, cell) if cell != NOISE else ():
                    frames[trait] = frames.get(trait, 0) + found
        traits = sorted(frames)
        totals = np.array([frames[trait] for trait in traits]).reshape(len(traits), states).T
        streams = [_stream(name, examples.cells[name], table) for name in names]
        return cls(counts, traits, totals / np.maximum(counts, 1)[:, None], streams)

    @property
    def log_priors(self) -> Floats:
        return np.asarray(np.log((self.counts + 1) / (self.counts + 1).sum()))


def _cell_counts(examples: Examples, column: str, states: int) -> Floats:
    """(states, cells): how many frames have both."""
    cells = len(examples.cells[column])
    counts = np.zeros(states * cells)
    for block in examples.blocks():
        labels = examples.labels(*block).astype(np.int64)
        pairs = labels[:, PDF] * cells + labels[:, FIRST_CELL + COLUMNS.index(column)]
        counts += np.bincount(pairs, minlength=len(counts))
    return counts.reshape(states, cells)


def _stream(name: str, cells: Sequence[str], table: FeatureTable) -> Stream:
    """A value counts alike whether it is a phone's own or borrowed. The values of a mix share its probability."""
    values = [PAUSE_TOKEN, OPEN, *table.values[name]] if name in TIERS else [PAUSE_TOKEN, *table.phones]
    targets = np.zeros((len(cells), len(values)), np.float32)
    for row, cell in zip(targets, cells, strict=True):
        if cell != NOISE:
            present = [value.name for value in values_in(cell)] or [OPEN]
            row[[values.index(each) for each in present]] = 1 / len(present)
    return Stream(name, values, FIRST_CELL + COLUMNS.index(name), targets)
