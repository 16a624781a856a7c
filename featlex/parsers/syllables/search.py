"""The dynamic programme of section 3. The tests hold it to an exhaustive search.

A state is the last two symbols. The paper's first case gives a phoneme a segment of its own, its second lets the next
phoneme share that segment, and its third is the first again after such a pair.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.compiled import kernel, with_room


class Tables(NamedTuple):
    """Logs, over S symbols, P phonemes and C codes of two streams. Symbol 0 is the pause.

    phonemes  (S)           each symbol's phoneme
    trigrams  (S, S, S)
    joins     (2, P, P)     that two phonemes in a row do not share a segment, and that they do
    singles   (2, C, S)     how much likelier a code is in a symbol's own segment than anywhere
    doubles   (2, C, P, P)  the same in a segment that two phonemes share
    sides     (2, 2, C, P, S)  how much likelier still, given the phoneme before and the one after
    """

    phonemes: Ints
    trigrams: Floats
    joins: Floats
    singles: Floats
    doubles: Floats
    sides: Floats


@kernel
def best_parse(tables: Tables, codes: Ints, beam: float) -> tuple[float, Ints]:
    """The score, and for each segment its symbol and a second one or -1. `codes` is (segments, 2)."""
    phonemes, trigrams, joins, singles, doubles, sides = tables
    size = len(phonemes)
    # Four numbers a token: its last two symbols, the token before, and whether both symbols are this segment's.
    tokens = np.zeros(4, np.int32)
    scores = np.zeros(size * size)
    first = 0
    count = 1
    origins = np.zeros((size, size), np.int32)
    shared = np.zeros((size, size), np.int32)
    for segment in range(len(codes)):
        a = codes[segment, 0]
        b = codes[segment, 1]
        opened = np.full((size, size), -np.inf)
        for token in range(first, count):
            p = tokens[4 * token]
            q = tokens[4 * token + 1]
            for r in range(size):
                score = scores[token - first] + trigrams[p, q, r]
                if score > opened[q, r]:
                    opened[q, r] = score
                    origins[q, r] = token
        closed = np.full((size, size), -np.inf)
        peak = -np.inf
        for q in range(size):
            for r in range(size if opened[q].max() > -np.inf else 0):
                one = phonemes[q]
                other = phonemes[r]
                opened[q, r] += joins[0, one, other] + sides[0, 0, a, one, r] + sides[0, 1, b, one, r]
                for stream in range(2 if segment else 0):
                    opened[q, r] += sides[1, stream, codes[segment - 1, stream], other, q]
                closed[q, r] = opened[q, r] + singles[0, a, r] + singles[1, b, r]
                shared[q, r] = -1
                peak = max(peak, closed[q, r])
        for q in range(size):
            for r in range(1, size):
                for s in range(1, size if opened[q, r] > peak - beam else 0):
                    one = phonemes[r]
                    other = phonemes[s]
                    score = opened[q, r] + trigrams[q, r, s] + joins[1, one, other]
                    score += doubles[0, a, one, other] + doubles[1, b, one, other]
                    if score > closed[r, s]:
                        closed[r, s] = score
                        shared[r, s] = q
        tokens = with_room(tokens, 4 * (count + size * size))
        first = count
        peak = closed.max()
        for q in range(size):
            for r in range(size):
                if closed[q, r] > peak - beam:
                    tokens[4 * count] = q
                    tokens[4 * count + 1] = r
                    tokens[4 * count + 3] = shared[q, r] >= 0
                    tokens[4 * count + 2] = origins[q, r] if shared[q, r] < 0 else origins[shared[q, r], q]
                    scores[count - first] = closed[q, r]
                    count += 1
    best = -np.inf
    token = first
    parse = np.full((len(codes), 2), -1)
    for last in range(first, count):
        p = tokens[4 * last]
        q = tokens[4 * last + 1]
        score = scores[last - first] + (trigrams[p, q, 0] if q else 0.0)
        if score > best:
            best = score
            token = last
    for segment in range(len(codes) - 1, -1, -1):
        both = tokens[4 * token + 3]
        parse[segment, 0] = tokens[4 * token]
        parse[segment, both] = tokens[4 * token + 1]
        token = tokens[4 * token + 2]
    return best, parse
