"""Scores that are all worked out beforehand, as a network's are."""

from __future__ import annotations

from typing import NamedTuple

from featlex.arrays import Floats, Ints


class DenseScores(NamedTuple):
    """`values` is (frames, pdfs), in single precision, and already scaled."""

    values: Floats

    @property
    def frames(self) -> int:
        return len(self.values)

    @property
    def pdfs(self) -> int:
        return int(self.values.shape[1])

    def table(self, pdfs: Ints | None = None) -> Floats:
        return self.values if pdfs is None else self.values.take(pdfs, axis=1)

    def between(self, start: int, end: int) -> DenseScores:
        return DenseScores(self.values[start:end])

    def strided(self, stride: int) -> DenseScores:
        return DenseScores(self.values[::stride].copy())

    def renumbered(self, pdfs: Ints) -> DenseScores:
        return DenseScores(self.table(pdfs))
