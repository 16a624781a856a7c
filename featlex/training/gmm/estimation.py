"""Re-estimation, by likelihood or discrimination, and mixture splitting."""

from __future__ import annotations

import heapq

import numpy as np

from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.arrays import Floats, Ints, offsets_of, sums_by

_MIN_OCCUPANCY = 3.0
"""A Gaussian with fewer frames is dropped or, if it is its state's heaviest, left as it was."""
_ALLOCATION_POWER = 0.3
_SPLIT_DISTANCE = 0.2
"""In standard deviations."""


def reestimate(mixtures: Mixtures, moments: Floats, floor: Floats, smoothing: float, tied_below: float = 0) -> Mixtures:
    """Maximum-likelihood means and weights. Variances are floored, after being drawn towards the average
    variance of all Gaussians as if by `smoothing` more frames. Those with under `tied_below` frames share one."""
    owners = mixtures.owners
    counts = moments[:, 0]
    sums, squares = np.hsplit(moments[:, 1:], 2)
    divisor = np.maximum(counts, 1e-10)[:, None]
    scatter = np.maximum(squares - sums**2 / divisor, 0)
    variances = (scatter + smoothing * scatter.sum(axis=0) / divisor.sum()) / (divisor + smoothing)
    trained = counts >= _MIN_OCCUPANCY
    if (tied := trained & (counts < tied_below)).any():
        variances[tied] = scatter[tied].sum(axis=0) / (counts[tied] - 1).sum()
    means = np.where(trained[:, None], sums / divisor, mixtures.means)
    variances = np.where(trained[:, None], np.maximum(variances, floor), mixtures.variances)
    kept = trained.copy()
    kept[np.lexsort((-counts, owners))[mixtures.offsets[:-1]]] = True
    mass = divisor[kept, 0]
    weights = mass / sums_by(owners[kept], mass, len(mixtures))[owners[kept]]
    return Mixtures(offsets_of(np.bincount(owners[kept])), weights, means[kept], variances[kept])


def discriminate(mixtures: Mixtures, right: Floats, wrong: Floats, smoothing: float, floor: Floats) -> Mixtures:
    """The extended Baum-Welch update, towards the `right` moments and away from the `wrong`.

    Each Gaussian is held back by made-up frames of its own: `smoothing`, and twice as many as were wrong or as its
    variances need to stay positive.
    """
    counts = (right - wrong)[:, :1]
    sums, squares = np.hsplit((right - wrong)[:, 1:], 2)
    means = mixtures.means
    variances = mixtures.variances
    # About the old mean, a variance is positive beyond the larger root of a quadratic in the made-up frames.
    shifts = sums - counts * means
    spreads = squares - 2 * sums * means + counts * means**2
    slope = spreads + counts * variances
    roots = (np.sqrt(np.maximum(slope**2 - 4 * variances * (counts * spreads - shifts**2), 0)) - slope) / (
        2 * variances
    )
    made_up = smoothing + 2 * np.maximum(wrong[:, :1], roots.max(axis=1, keepdims=True)) + 1e-10
    steps = shifts / (counts + made_up)
    variances = np.maximum((spreads + made_up * variances) / (counts + made_up) - steps**2, floor)
    return Mixtures(mixtures.offsets, mixtures.weights, means + steps, variances)


def split(mixtures: Mixtures, occupancies: Floats, total: int, min_frames: float, seed: int) -> Mixtures:
    """Grow towards `total` Gaussians, leaving each about `min_frames` frames at least."""
    return split_to(mixtures, _allocate(np.diff(mixtures.offsets), occupancies, total, min_frames), seed)


def split_to(mixtures: Mixtures, sizes: Ints, seed: int) -> Mixtures:
    """Halve each state's heaviest Gaussian until it has so many."""
    offsets = offsets_of(sizes)
    signs = iter(
        np.random.default_rng(seed).choice([-1, 1], (offsets[-1] - len(mixtures.weights), mixtures.means.shape[1]))
    )
    weights = np.zeros(offsets[-1])
    means, variances = np.zeros((2, offsets[-1], mixtures.means.shape[1]))
    places = offsets[mixtures.owners] + np.arange(len(mixtures.weights)) - mixtures.offsets[mixtures.owners]
    weights[places] = mixtures.weights
    means[places] = mixtures.means
    variances[places] = mixtures.variances
    for first, present, end in zip(offsets[:-1], np.diff(mixtures.offsets), offsets[1:], strict=True):
        for new in range(first + present, end):
            heaviest = first + int(np.argmax(weights[first:new]))
            shift = _SPLIT_DISTANCE * np.sqrt(variances[heaviest]) * next(signs)
            weights[new] = weights[heaviest] = weights[heaviest] / 2
            variances[new] = variances[heaviest]
            means[new] = means[heaviest] + shift
            means[heaviest] -= shift
    return Mixtures(offsets, weights, means, variances)


def _allocate(present: Ints, occupancies: Floats, total: int, min_frames: float) -> Ints:
    """Mixture sizes in proportion to a power of occupancy. No state shrinks."""
    sizes = present.copy()
    claims = occupancies**_ALLOCATION_POWER
    queue = [(-claim / size, state) for state, (claim, size) in enumerate(zip(claims, sizes, strict=True))]
    heapq.heapify(queue)
    spare = total - int(sizes.sum())
    while queue and spare > 0:
        _, state = heapq.heappop(queue)
        if occupancies[state] >= (sizes[state] + 1) * min_frames:
            sizes[state] += 1
            spare -= 1
            heapq.heappush(queue, (-claims[state] / sizes[state], state))
    return sizes
