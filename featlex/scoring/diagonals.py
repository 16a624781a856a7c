"""The alignment of two long strings, without their table.

A cell's worth is what its best alignment saves against one of gaps alone. Only the differences between neighbouring
cells are needed. They fit in a byte, and those of one anti-diagonal do not depend on each other, so NumPy takes them at
once (Suzuki and Kasahara, "Introducing difference recurrence relations for faster semi-global alignment of long
sequences"). Every so many diagonals are kept, and the way back works out again only the triangle that it may cross.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from featlex.arrays import Ints

PAIR, DELETE, INSERT = range(3)

_Bytes = NDArray[np.int8]


def steps_of(
    ref: Ints, hyp: Ints, hits: _Bytes, substitution: int, preference: Sequence[int], stride: int = 2048
) -> list[int]:
    """`hits` is what each of the `ref` tokens saves if it is paired with its like."""
    sweep = _Sweep(ref, hyp, hits, substitution)
    kept = []
    for diagonal in range(len(ref) + len(hyp) - 1):
        if diagonal % stride == 0:
            kept.append((sweep.down.copy(), sweep.across.copy()))
        sweep.advance(diagonal, max(diagonal - len(hyp) + 1, 0), min(diagonal, len(ref) - 1))
    steps = []
    row = len(ref) - 1
    column = len(hyp) - 1
    while row >= 0 and column >= 0:
        first = (row + column) // stride * stride
        sweep.down, sweep.across = kept[first // stride]
        choices = []
        for diagonal in range(first, row + column + 1):
            top = max(diagonal - column, 0)
            allowed = sweep.allowed(diagonal, top, min(diagonal, row))
            choices.append((top, np.argmax([allowed[step] for step in preference], axis=0).astype(np.int8)))
        while row >= 0 and column >= 0 and row + column >= first:
            top, choice = choices[row + column - first]
            steps.append(preference[choice[row - top]])
            row -= steps[-1] != INSERT
            column -= steps[-1] != DELETE
    return [DELETE] * (row + 1) + [INSERT] * (column + 1) + steps[::-1]


class _Sweep:
    """`down` is by how much each row's latest cell beats the one above it. `across` is the same for each column's and
    the one to its left. Columns are stored backwards, so that a diagonal is a slice of each."""

    def __init__(self, ref: Ints, hyp: Ints, hits: _Bytes, substitution: int) -> None:
        narrowest = np.min_scalar_type(hyp.max(initial=0) + 1)
        self._ref = (ref + 1).astype(narrowest)
        self._hyp = (hyp[::-1] + 1).astype(narrowest)
        self._misses = hits - np.int8(substitution)
        self._substitution = np.int8(substitution)
        self._spare = np.zeros((3, len(ref)), np.int8)
        self.down = np.zeros(len(ref), np.int8)
        self.across = np.zeros(len(hyp), np.int8)

    def advance(self, diagonal: int, top: int, bottom: int) -> tuple[_Bytes, _Bytes, _Bytes, _Bytes]:
        """For the diagonal's cells in those rows: what a pair saves, the best step's saving, `down` and `across`."""
        rows = slice(top, bottom + 1)
        start = len(self._hyp) - 1 - diagonal + top
        columns = slice(start, start + bottom + 1 - top)
        paired, best, above = self._spare[:, : bottom + 1 - top]
        np.equal(self._ref[rows], self._hyp[columns], out=paired.view(np.bool_))
        paired *= self._substitution
        paired += self._misses[rows]
        down = self.down[rows]
        across = self.across[columns]
        above[:] = across
        np.maximum(paired, np.maximum(down, across, out=best), out=best)
        np.subtract(best, down, out=across)
        np.subtract(best, above, out=down)
        return paired, best, down, across

    def allowed(self, diagonal: int, top: int, bottom: int) -> dict[int, NDArray[np.bool_]]:
        """Advance, and say which steps back from each cell lose nothing."""
        paired, best, down, across = self.advance(diagonal, top, bottom)
        return {PAIR: paired == best, DELETE: down == 0, INSERT: across == 0}
