"""The inner loops of Gaussian scoring and accumulation. The tests hold them to plain NumPy.

They work on a *tile*: `WIDTH` frames, transposed to (D, WIDTH), so that each frame has a lane.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from featlex.acoustic.gmm.lanes import WIDTH, Lanes, every, exp, load, log, maximum, store
from featlex.arrays import Floats, Ints, gather, offsets_of
from featlex.compiled import double, inner, kernel, step

_MIN_SHARE = 1e-5
"""A Gaussian with less of a tile than this, in frames, gets none."""


class Gaussians(NamedTuple):
    """State s owns rows `offsets[s]` up to `offsets[s + 1]`. A row holds a weighted log density's constant and its
    factors of x and of x squared, in single precision."""

    offsets: Ints
    coefficients: Floats

    def moments(self, features: Floats, frames: Ints, states: Ints, weights: Floats) -> Floats:
        """(Gaussians, 1 + 2D): each one's occupancy and sums of x and of x squared, if each of `frames` is spent in
        the matching state with the matching weight."""
        moments = np.zeros(self.coefficients.shape)
        _accumulate(self, features, frames, states, weights, moments)
        return moments


class GaussianScores(NamedTuple):
    """An utterance's log likelihoods, times `scale`, yet to be worked out. `features` is (frames, D)."""

    gaussians: Gaussians
    features: Floats
    scale: float

    @property
    def frames(self) -> int:
        return len(self.features)

    @property
    def pdfs(self) -> int:
        return len(self.gaussians.offsets) - 1

    def table(self, pdfs: Ints | None = None) -> Floats:
        return _table(self, np.arange(self.pdfs) if pdfs is None else pdfs.astype(np.int64))

    def between(self, start: int, end: int) -> GaussianScores:
        return self._replace(features=self.features[start:end])

    def strided(self, stride: int) -> GaussianScores:
        return self._replace(features=np.ascontiguousarray(self.features[::stride]))

    def renumbered(self, pdfs: Ints) -> GaussianScores:
        rows, counts = gather(self.gaussians.offsets, pdfs)
        return self._replace(gaussians=Gaussians(offsets_of(counts), self.gaussians.coefficients[rows]))


class Cache(NamedTuple):
    """A state's row of `scores` is for the tile that `stamps` names. `rows` has one for each Gaussian of a state."""

    tile: Floats
    rows: Floats
    scores: Floats
    stamps: Ints


@step
def _workspace(gaussians: Gaussians) -> tuple[Floats, Floats]:
    """A tile, and a row of lanes for each Gaussian of the largest mixture and one more."""
    largest = 0
    for state in range(len(gaussians.offsets) - 1):
        largest = max(largest, gaussians.offsets[state + 1] - gaussians.offsets[state])
    size = gaussians.coefficients.shape[1] // 2
    return np.zeros((size, WIDTH), np.float32), np.zeros((largest + 1, WIDTH), np.float32)


@inner
def _densities(tile: Floats, coefficients: Floats, first: int, end: int, rows: Floats) -> tuple[Lanes, Lanes]:
    """Fill `rows` with these Gaussians' densities over the greatest. Returns the log of that, and the rows' sum."""
    size = len(tile)
    peak = every(-np.inf)
    # Two at a time keep the multipliers busy. An odd one out is its own partner.
    for one in range(first, end, 2):
        other = min(one + 1, end - 1)
        a = every(coefficients[one, 0])
        b = every(coefficients[other, 0])
        for column in range(size):
            x = load(tile, column * WIDTH)
            linear = np.uintp(1 + column)
            square = np.uintp(1 + size + column)
            a = (x * coefficients[one, square] + coefficients[one, linear]) * x + a
            b = (x * coefficients[other, square] + coefficients[other, linear]) * x + b
        store(rows, (one - first) * WIDTH, a)
        store(rows, (one - first + 1) * WIDTH, b)
        peak = maximum(peak, maximum(a, b))
    total = every(0)
    for place in range(0, (end - first) * WIDTH, WIDTH):
        density = exp(load(rows, place) - peak)
        store(rows, place, density)
        total = total + density
    return peak, total


@inner
def mixture_shape(scores: GaussianScores) -> tuple[int, int]:
    return len(scores.features), len(scores.gaussians.offsets) - 1


@step
def mixture_cache(scores: GaussianScores) -> Cache:
    count = len(scores.gaussians.offsets) - 1
    tile, rows = _workspace(scores.gaussians)
    return Cache(tile, rows, np.empty((count, WIDTH), np.float32), np.full(count, -1, np.int32))


@inner
def turn_tile(scores: GaussianScores, cache: Cache, frame: int) -> None:
    """A search calls it for each frame in turn. Lanes beyond the last frame keep what they had."""
    if frame % WIDTH == 0:
        for lane in range(min(WIDTH, len(scores.features) - frame)):
            for column in range(len(cache.tile)):
                cache.tile[column, lane] = scores.features[frame + lane, column]


@inner
def mixture_score(scores: GaussianScores, cache: Cache, state: int, frame: int) -> float:
    """The first call for a state scores it for the whole tile."""
    if cache.stamps[state] != frame // WIDTH:
        cache.stamps[state] = frame // WIDTH
        offsets, coefficients = scores.gaussians
        peak, total = _densities(cache.tile, coefficients, offsets[state], offsets[state + 1], cache.rows)
        store(cache.scores, state * WIDTH, (log(total) + peak) * scores.scale)
    return double(cache.scores[state, frame % WIDTH])


@kernel
def _table(scores: GaussianScores, states: Ints) -> Floats:
    cache = mixture_cache(scores)
    table = np.empty((len(scores.features), len(states)), np.float32)
    for frame in range(len(table)):
        turn_tile(scores, cache, frame)
        for place in range(len(states)):
            table[frame, place] = mixture_score(scores, cache, states[place], frame)
    return table


@kernel
def _accumulate(
    gaussians: Gaussians, features: Floats, frames: Ints, states: Ints, weights: Floats, moments: Floats
) -> None:
    """The entries are sorted by state first, so that a tile is full of one state's frames."""
    offsets, coefficients = gaussians
    tile, rows = _workspace(gaussians)
    size = len(tile)
    padded = -(-len(tile) // WIDTH) * WIDTH
    vectors = np.zeros((WIDTH, padded), np.float32)
    sums = np.zeros((2, padded), np.float32)
    masses = np.zeros(WIDTH, np.float32)
    starts, order = _by_state(states, len(offsets) - 1)
    for state in range(len(offsets) - 1):
        first = offsets[state]
        end = offsets[state + 1]
        for start in range(starts[state], starts[state + 1], WIDTH):
            count = min(WIDTH, starts[state + 1] - start)
            for lane in range(count):
                frame = np.uintp(frames[order[start + lane]])
                masses[lane] = weights[order[start + lane]]
                for column in range(size):
                    tile[column, lane] = vectors[lane, column] = features[frame, column]
            factors = load(masses, 0) / _densities(tile, coefficients, first, end, rows)[1]
            for member in range(end - first):
                store(rows, member * WIDTH, load(rows, member * WIDTH) * factors)
                mass = np.float32(0)
                for lane in range(count):
                    mass += rows[member, lane]
                if mass < _MIN_SHARE:
                    continue
                for column in range(0, padded, WIDTH):
                    linear = every(0)
                    square = every(0)
                    for lane in range(count):
                        x = load(vectors, lane * padded + column)
                        part = x * rows[member, lane]
                        linear = linear + part
                        square = part * x + square
                    store(sums, column, linear)
                    store(sums, padded + column, square)
                moments[first + member, 0] += mass
                for power in range(2):
                    for column in range(size):
                        moments[first + member, np.uintp(1 + power * size + column)] += sums[power, column]


def best_gaussians(gaussians: Gaussians, features: Floats, states: Ints) -> Ints:
    """The likeliest Gaussian of each frame's state."""
    has_mixtures = len(gaussians.coefficients) >= len(gaussians.offsets)
    return _best_gaussians(gaussians, features, states) if has_mixtures else states.astype(np.int64)


@kernel
def _best_gaussians(gaussians: Gaussians, features: Floats, states: Ints) -> Ints:
    offsets, coefficients = gaussians
    tile, rows = _workspace(gaussians)
    starts, order = _by_state(states, len(offsets) - 1)
    best = np.empty(len(states), np.int64)
    for state in range(len(offsets) - 1):
        first = offsets[state]
        end = offsets[state + 1]
        for start in range(starts[state], starts[state + 1], WIDTH):
            frames = order[start : min(start + WIDTH, starts[state + 1])]
            for lane in range(len(frames)):
                for column in range(len(tile)):
                    tile[column, lane] = features[frames[lane], column]
            _densities(tile, coefficients, first, end, rows)
            for lane in range(len(frames)):
                best[frames[lane]] = first + np.argmax(rows[: end - first, lane])
    return best


@step
def _by_state(states: Ints, count: int) -> tuple[Ints, Ints]:
    """A counting sort: where each state's entries start, and the entries in that order."""
    starts = np.zeros(count + 2, np.int64)
    order = np.empty(len(states), np.int64)
    for state in states:
        starts[state + 2] += 1
    for state in range(count):
        starts[state + 2] += starts[state + 1]
    for entry in range(len(states)):
        order[starts[states[entry] + 1]] = entry
        starts[states[entry] + 1] += 1
    return starts, order
