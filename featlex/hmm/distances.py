"""Distances between feature bundles."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from featlex.phonology.bundles import TIERS, Bundle, FeatureTable
from featlex.phonology.similarity import tier_distance


def bundle_distances(table: FeatureTable, rows: Sequence[Bundle], columns: Sequence[Bundle]) -> NDArray[np.float64]:
    """The distance between each pair of bundles, summed over the tiers, as (rows, columns)."""
    total = np.zeros((len(rows), len(columns)))
    for place, tier in enumerate(TIERS):
        # A tier has few distinct values, so each pair of them is compared once.
        row_values, row_indices = np.unique([bundle[place] for bundle in rows], return_inverse=True)
        column_values, column_indices = np.unique([bundle[place] for bundle in columns], return_inverse=True)
        others = column_values.tolist()
        distances = [[tier_distance(table, tier, value, other) for other in others] for value in row_values.tolist()]
        total += np.array(distances)[np.ix_(row_indices, column_indices)]
    return total
