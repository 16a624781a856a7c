"""Which phones each letter of a word stands for: none, one or two. It is learned by expectation maximisation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints

MOST_PHONES = 2
"""For one letter, such as x."""
_START = 0.1, 1.0, 0.001
"""The first weights of a letter's having no phone, a given one, and a given two."""
_ITERATIONS = 5
_SAMPLE = 30_000
"""So many words train the weights as well as any more do."""


class _Group(NamedTuple):
    """Words with equal numbers of letters and of phones. `chunks[n]` is (words, places): the number of the run of n
    phones that starts at each place."""

    letters: Ints
    chunks: list[Ints]

    def weights(self, table: Floats) -> list[list[Floats]]:
        return [[table[letter[:, None], chunk] for chunk in self.chunks] for letter in self.letters.T]


def align_letters(words: Sequence[Sequence[int]], sounds: Sequence[Sequence[int]]) -> list[list[int]]:
    """How many phones each letter has. Letters and phones are numbered from 0, and no word has too many phones."""
    letters, phones = (1 + max(map(max, side)) for side in (words, sounds))
    table = np.tile(np.repeat(_START, [1, phones, phones**2]), (letters, 1))
    shapes = defaultdict(list)
    for number, (word, sound) in enumerate(zip(words, sounds, strict=True)):
        shapes[len(word), len(sound)].append(number)

    def group(members: Sequence[int]) -> _Group:
        spelt, said = (np.array([side[number] for number in members]) for side in (words, sounds))
        nothing = np.zeros((len(said), said.shape[1] + 1), np.int64)
        return _Group(spelt, [nothing, 1 + said, 1 + phones + said[:, :-1] * phones + said[:, 1:]])

    sample = [group(members[:: len(words) // _SAMPLE + 1]) for members in shapes.values()]
    for _ in range(_ITERATIONS):
        counts = 1e-4 * table / table.sum(axis=1, keepdims=True) + 1e-8
        for each in sample:
            _count(each, table, counts)
        table = counts / counts.sum(axis=1, keepdims=True)
    found: list[list[int]] = [[] for _ in words]
    for members in shapes.values():
        for number, lengths in zip(members, _best(group(members), table).tolist(), strict=True):
            found[number] = lengths
    return found


def _forward(weights: list[list[Floats]], join: Callable[[Floats, Floats], Floats]) -> Floats:
    """(letters + 1, words, phones + 1): the weight of having read so many of each."""
    sums = np.zeros((len(weights) + 1, *weights[0][0].shape))
    sums[0, :, 0] = 1
    for place, choices in enumerate(weights):
        for length, weight in enumerate(choices):
            sums[place + 1, :, length:] = join(sums[place + 1, :, length:], sums[place, :, : weight.shape[1]] * weight)
    return sums


def _count(group: _Group, table: Floats, counts: Floats) -> None:
    weights = group.weights(table)
    before = _forward(weights, np.add)
    after = _forward([[each[:, ::-1] for each in choices] for choices in weights[::-1]], np.add)[::-1, :, ::-1]
    before /= np.maximum(before[-1, :, -1:], 1e-300)
    for length, chunk in enumerate(group.chunks):
        shares = before[:-1, :, : chunk.shape[1]] * np.array([each[length] for each in weights]) * after[1:, :, length:]
        cells = group.letters.T[:, :, None] * table.shape[1] + chunk
        counts += np.bincount(cells.ravel(), shares.ravel(), counts.size).reshape(counts.shape)


def _best(group: _Group, table: Floats) -> Ints:
    weights = group.weights(table)
    best = _forward(weights, np.maximum)
    lengths = np.zeros(group.letters.shape, np.int64)
    rows = np.arange(len(group.letters))
    ends = np.full(len(rows), best.shape[2] - 1)
    for place in reversed(range(len(weights))):
        ways = np.full((MOST_PHONES + 1, *best.shape[1:]), -1.0)
        for length, weight in enumerate(weights[place]):
            ways[length, :, length:] = best[place, :, : weight.shape[1]] * weight
        lengths[:, place] = ways[:, rows, ends].argmax(axis=0)
        ends -= lengths[:, place]
    return lengths
