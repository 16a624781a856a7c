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
    """Logs, over S symbols, P phonemes and C codes in each of K streams. Symbol 0 is the pause.

    phonemes  (S)           each symbol's phoneme
    trigrams  (S, S, S)
    joins     (2, P, P)     that two phonemes in a row do not share a segment, and that they do
    singles   (K, C, S)     how much likelier a code is in a symbol's own segment than anywhere
    doubles   (K, C, P, P)  the same in a segment that two phonemes share
    sides     (2, K, C, P, S)  how much likelier still, given the phoneme before and the one after
    """

    phonemes: Ints
    trigrams: Floats
    joins: Floats
    singles: Floats
    doubles: Floats
    sides: Floats


@kernel
def best_parse(tables: Tables, codes: Ints, beam: float) -> tuple[float, Ints]:
    """The score, and for each segment its symbol and a second one or -1. `codes` is (segments, K)."""
    phonemes, trigrams, joins, singles, doubles, sides = tables
    size = len(phonemes)
    # Four numbers a token: its last two symbols, the token before, and whether both symbols are this segment's.
    tokens = np.zeros(4, np.int32)
    scores = np.zeros(size * size)
    first = 0
    count = 1
    origins = np.zeros((size, size), np.int32)
    shared = np.zeros((size, size), np.int32)
    pairs = np.zeros(joins.shape[1:])
    best_pairs = np.zeros(len(pairs))
    streams = codes.shape[1]
    for segment in range(len(codes)):
        opened = np.full((size, size), -np.inf)
        closed = np.full((size, size), -np.inf)
        # Which rows of those two have any score.
        live = np.zeros(size, np.bool_)
        filled = np.zeros(size, np.bool_)
        for token in range(first, count):
            p = tokens[4 * token]
            q = tokens[4 * token + 1]
            live[q] = filled[q] = True
            for r in range(size):
                score = scores[token - first] + trigrams[p, q, r]
                if score > opened[q, r]:
                    opened[q, r] = score
                    origins[q, r] = token
        peak = -np.inf
        for q in range(size):
            for r in range(size if live[q] else 0):
                one = phonemes[q]
                other = phonemes[r]
                score = opened[q, r] + joins[0, one, other]
                own = 0.0
                for stream in range(streams):
                    score += sides[0, stream, codes[segment, stream], one, r]
                    score += sides[1, stream, codes[segment - 1, stream], other, q] if segment else 0.0
                    own += singles[stream, codes[segment, stream], r]
                opened[q, r] = score
                closed[q, r] = score + own
                shared[q, r] = -1
                peak = max(peak, score + own)
        for one in range(len(pairs)):
            best_pairs[one] = -np.inf
            for other in range(len(pairs)):
                score = joins[1, one, other]
                for stream in range(streams):
                    score += doubles[stream, codes[segment, stream], one, other]
                pairs[one, other] = score
                best_pairs[one] = max(best_pairs[one], score)
        highest = peak
        for q in range(size):
            for r in range(1, size if live[q] else 0):
                one = phonemes[r]
                # No trigram is above 0, so a pair that this skips would fall outside the beam.
                for s in range(1, size if opened[q, r] + min(best_pairs[one], 0.0) > peak - beam else 0):
                    score = opened[q, r] + trigrams[q, r, s] + pairs[one, phonemes[s]]
                    if score > closed[r, s] and score > peak - beam:
                        closed[r, s] = score
                        shared[r, s] = q
                        filled[r] = True
                        highest = max(highest, score)
        tokens = with_room(tokens, 4 * (count + size * size))
        first = count
        for q in range(size):
            for r in range(size if filled[q] else 0):
                if closed[q, r] > highest - beam:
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
