"""Letter-to-phone alignment, learned by expectation maximisation.

Each letter stands for a *chunk* of no phone, one or two. A table of (letters, chunks) holds the weight of each pairing.
Chunk 0 is the empty one, the single phones follow, and then the pairs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints

MOST_PHONES = 2
"""The most phones that one letter, such as x, may stand for."""
_INITIAL_WEIGHTS = 0.1, 1.0, 0.001
"""The weights that training starts from, for a chunk of no phone, of one and of two."""
_ITERATIONS = 5
_SAMPLE_WORDS = 30_000
"""Training uses about this many words at most, since more do not improve the weights."""


class _Group(NamedTuple):
    """Words that all have the same number of letters and the same number of phones.

    `letters` is (words, letters). `chunks[n]` is (words, starts): the chunk of n phones that starts at each phone.
    """

    letters: Ints
    chunks: list[Ints]

    def weights(self, table: Floats) -> list[list[Floats]]:
        """For each letter position and chunk length, the weights of those chunks as (words, starts)."""
        return [[table[letter[:, None], chunk] for chunk in self.chunks] for letter in self.letters.T]


def align_letters(words: Sequence[Sequence[int]], sounds: Sequence[Sequence[int]]) -> list[list[int]]:
    """The number of phones that each letter of each word stands for.

    `words` holds letters and `sounds` their phones, both numbered from 0. No word may have more than `MOST_PHONES`
    phones a letter.
    """
    letter_count = 1 + max(map(max, words))
    phone_count = 1 + max(map(max, sounds))
    initial_row = np.repeat(_INITIAL_WEIGHTS, [1, phone_count, phone_count**2])
    table = np.tile(initial_row, (letter_count, 1))
    by_shape = defaultdict(list)
    for number, (word, sound) in enumerate(zip(words, sounds, strict=True)):
        by_shape[len(word), len(sound)].append(number)

    def group_of(members: Sequence[int]) -> _Group:
        letters = np.array([words[number] for number in members])
        phones = np.array([sounds[number] for number in members])
        empty = np.zeros((len(phones), phones.shape[1] + 1), np.int64)
        singles = 1 + phones
        pairs = 1 + phone_count + phones[:, :-1] * phone_count + phones[:, 1:]
        return _Group(letters, [empty, singles, pairs])

    stride = len(words) // _SAMPLE_WORDS + 1
    sample = [group_of(members[::stride]) for members in by_shape.values()]
    for _ in range(_ITERATIONS):
        # The counts start above zero, so that no pairing becomes impossible.
        counts = 1e-4 * table / table.sum(axis=1, keepdims=True) + 1e-8
        for group in sample:
            _accumulate(group, table, counts)
        table = counts / counts.sum(axis=1, keepdims=True)

    alignments: list[list[int]] = [[] for _ in words]
    for members in by_shape.values():
        best = _viterbi(group_of(members), table)
        for number, lengths in zip(members, best.tolist(), strict=True):
            alignments[number] = lengths
    return alignments


def _forward(weights: list[list[Floats]], combine: Callable[[Floats, Floats], Floats]) -> Floats:
    """The weight of having read so many letters and phones, as (letters + 1, words, phones + 1).

    `combine` is `np.add` for the sum over alignments, or `np.maximum` for the best one.
    """
    trellis = np.zeros((len(weights) + 1, *weights[0][0].shape))
    trellis[0, :, 0] = 1
    for position, by_length in enumerate(weights):
        for length, weight in enumerate(by_length):
            arriving = trellis[position, :, : weight.shape[1]] * weight
            trellis[position + 1, :, length:] = combine(trellis[position + 1, :, length:], arriving)
    return trellis


def _accumulate(group: _Group, table: Floats, counts: Floats) -> None:
    """Add the group's expected count of each letter with each chunk to `counts`, by forward-backward."""
    weights = group.weights(table)
    forward = _forward(weights, np.add)
    # The backward pass is a forward pass over the reversed words.
    reversed_weights = [[weight[:, ::-1] for weight in by_length] for by_length in weights[::-1]]
    backward = _forward(reversed_weights, np.add)[::-1, :, ::-1]
    word_totals = np.maximum(forward[-1, :, -1:], 1e-300)
    forward /= word_totals
    for length, chunk in enumerate(group.chunks):
        chunk_weights = np.array([by_length[length] for by_length in weights])
        posteriors = forward[:-1, :, : chunk.shape[1]] * chunk_weights * backward[1:, :, length:]
        cells = group.letters.T[:, :, None] * table.shape[1] + chunk
        counts += np.bincount(cells.ravel(), posteriors.ravel(), counts.size).reshape(counts.shape)


def _viterbi(group: _Group, table: Floats) -> Ints:
    """The length of each letter's chunk in the best alignment, as (words, letters)."""
    weights = group.weights(table)
    best = _forward(weights, np.maximum)
    lengths = np.zeros(group.letters.shape, np.int64)
    rows = np.arange(len(group.letters))
    ends = np.full(len(rows), best.shape[2] - 1)
    for position in reversed(range(len(weights))):
        candidates = np.full((MOST_PHONES + 1, *best.shape[1:]), -1.0)
        for length, weight in enumerate(weights[position]):
            candidates[length, :, length:] = best[position, :, : weight.shape[1]] * weight
        lengths[:, position] = candidates[:, rows, ends].argmax(axis=0)
        ends -= lengths[:, position]
    return lengths
