"""Vector quantisation, by Linde, Buzo and Gray's splitting."""

from __future__ import annotations

import numpy as np

from featlex.acoustic.moments import sum_frames
from featlex.arrays import Floats, Ints

_ROUNDS = 5
_BLOCK = 4096


def codebook(vectors: Floats, bits: int) -> Floats:
    """(2 ** bits, D). A code that no vector is nearest to stays where it was."""
    book = vectors.mean(axis=0, keepdims=True)
    random = np.random.default_rng(0)
    for _ in range(bits):
        shifts = 0.01 * vectors.std(axis=0) * random.standard_normal(book.shape, np.float32)
        book = np.concatenate([book + shifts, book - shifts])
        for _ in range(_ROUNDS):
            counts, sums, _ = np.hsplit(
                sum_frames(vectors, quantised(vectors, book), len(book)), [1, 1 + book.shape[1]]
            )
            book = np.where(counts > 0, sums / np.maximum(counts, 1), book).astype(np.float32)
    return np.asarray(book)


def quantised(vectors: Floats, book: Floats) -> Ints:
    """Each vector's nearest code."""
    halves = np.square(book).sum(axis=1) / 2
    blocks = np.split(vectors, range(_BLOCK, len(vectors), _BLOCK))
    return np.concatenate([(block @ book.T - halves).argmax(axis=1) for block in blocks])
