"""GMM updates, by maximum likelihood or MMI, and mixture splitting.

The statistics, or *moments*, are (Gaussians, 1 + 2 * dimensions): the occupancy, the sums and the sums of squares.
"""

from __future__ import annotations

import heapq

import numpy as np

from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.arrays import Floats, Ints, offsets_of, sums_by

_MIN_OCCUPANCY = 3.0
"""A Gaussian with fewer frames is dropped or, if it is its state's heaviest, left as it was."""
_ALLOCATION_POWER = 0.3
_SPLIT_DISTANCE = 0.2
"""How far each half of a split Gaussian moves from the old mean, in standard deviations."""


def reestimate(mixtures: Mixtures, moments: Floats, floor: Floats, smoothing: float, tied_below: float = 0) -> Mixtures:
    """The maximum-likelihood update.

    Each variance is drawn towards the average of all Gaussians, as if by `smoothing` more frames. Gaussians with fewer
    than `tied_below` frames share one variance instead. No new variance is below `floor`.
    """
    owners = mixtures.owners
    counts = moments[:, 0]
    sums, squares = np.hsplit(moments[:, 1:], 2)
    divisor = np.maximum(counts, 1e-10)[:, None]
    scatter = np.maximum(squares - sums**2 / divisor, 0)
    prior_scatter = smoothing * scatter.sum(axis=0) / divisor.sum()
    variances = (scatter + prior_scatter) / (divisor + smoothing)
    trained = counts >= _MIN_OCCUPANCY
    tied = trained & (counts < tied_below)
    if tied.any():
        variances[tied] = scatter[tied].sum(axis=0) / (counts[tied] - 1).sum()
    means = np.where(trained[:, None], sums / divisor, mixtures.means)
    variances = np.where(trained[:, None], np.maximum(variances, floor), mixtures.variances)

    by_state_then_count = np.lexsort((-counts, owners))
    heaviest = by_state_then_count[mixtures.offsets[:-1]]
    kept = trained.copy()
    kept[heaviest] = True
    kept_owners = owners[kept]
    kept_counts = divisor[kept, 0]
    state_counts = sums_by(kept_owners, kept_counts, len(mixtures))
    weights = kept_counts / state_counts[kept_owners]
    return Mixtures(offsets_of(np.bincount(kept_owners)), weights, means[kept], variances[kept])


def discriminate(mixtures: Mixtures, right: Floats, wrong: Floats, smoothing: float, floor: Floats) -> Mixtures:
    """The extended Baum-Welch update. `right` is the numerator's moments, and `wrong` the denominator's.

    Each Gaussian is held back by D frames drawn from itself. D is `smoothing` plus twice the larger of its denominator
    occupancy and the least D that keeps its variances positive.
    """
    difference = right - wrong
    counts = difference[:, :1]
    sums, squares = np.hsplit(difference[:, 1:], 2)
    means = mixtures.means
    variances = mixtures.variances
    centred_sums = sums - counts * means
    centred_squares = squares - 2 * sums * means + counts * means**2

    # A new variance is positive beyond the larger root of: variances * D**2 + linear * D + constant.
    linear = centred_squares + counts * variances
    constant = counts * centred_squares - centred_sums**2
    discriminant = np.maximum(linear**2 - 4 * variances * constant, 0)
    roots = (np.sqrt(discriminant) - linear) / (2 * variances)
    least_d = roots.max(axis=1, keepdims=True)
    d = smoothing + 2 * np.maximum(wrong[:, :1], least_d) + 1e-10

    mean_steps = centred_sums / (counts + d)
    new_variances = (centred_squares + d * variances) / (counts + d) - mean_steps**2
    return Mixtures(mixtures.offsets, mixtures.weights, means + mean_steps, np.maximum(new_variances, floor))


def split(mixtures: Mixtures, occupancies: Floats, total: int, min_frames: float, seed: int) -> Mixtures:
    """Grow towards `total` Gaussians, leaving each about `min_frames` frames at least."""
    sizes = _allocate(np.diff(mixtures.offsets), occupancies, total, min_frames)
    return split_to(mixtures, sizes, seed)


def split_to(mixtures: Mixtures, sizes: Ints, seed: int) -> Mixtures:
    """Split each state's heaviest Gaussian in two, again and again, until state s has `sizes[s]` of them."""
    offsets = offsets_of(sizes)
    old_count = len(mixtures.weights)
    new_count = offsets[-1]
    dimensions = mixtures.means.shape[1]
    random = np.random.default_rng(seed)
    signs = iter(random.choice([-1, 1], (new_count - old_count, dimensions)))
    weights = np.zeros(new_count)
    means = np.zeros((new_count, dimensions))
    variances = np.zeros((new_count, dimensions))
    # A state's old Gaussians come first among its new ones.
    place_in_state = np.arange(old_count) - mixtures.offsets[mixtures.owners]
    places = offsets[mixtures.owners] + place_in_state
    weights[places] = mixtures.weights
    means[places] = mixtures.means
    variances[places] = mixtures.variances
    for first, present, end in zip(offsets[:-1], np.diff(mixtures.offsets), offsets[1:], strict=True):
        for new in range(first + present, end):
            heaviest = first + int(np.argmax(weights[first:new]))
            shift = _SPLIT_DISTANCE * np.sqrt(variances[heaviest]) * next(signs)
            weights[heaviest] /= 2
            weights[new] = weights[heaviest]
            variances[new] = variances[heaviest]
            means[new] = means[heaviest] + shift
            means[heaviest] -= shift
    return Mixtures(offsets, weights, means, variances)


def _allocate(present: Ints, occupancies: Floats, total: int, min_frames: float) -> Ints:
    """Mixture sizes in proportion to a power of occupancy. No state shrinks."""
    sizes = present.copy()
    shares = occupancies**_ALLOCATION_POWER
    queue = [(-share / size, state) for state, (share, size) in enumerate(zip(shares, sizes, strict=True))]
    heapq.heapify(queue)
    spare = total - int(sizes.sum())
    while queue and spare > 0:
        _, state = heapq.heappop(queue)
        if occupancies[state] >= (sizes[state] + 1) * min_frames:
            sizes[state] += 1
            spare -= 1
            heapq.heappush(queue, (-shares[state] / sizes[state], state))
    return sizes
