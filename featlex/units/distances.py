"""How unlike the bundles of one list are to those of another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from featlex.phonology.bundles import TIERS, Bundle, FeatureTable
from featlex.phonology.similarity import tier_distance


def bundle_distances(table: FeatureTable, rows: Sequence[Bundle], columns: Sequence[Bundle]) -> NDArray[np.float64]:
    """A tier has few distinct contents, so each pair of them is compared once."""
    total = np.zeros((len(rows), len(columns)))
    for place, tier in enumerate(TIERS):
        (_, row_examples, row_kinds), (_, column_examples, column_kinds) = (
            np.unique([bundle[place] for bundle in group], return_index=True, return_inverse=True)
            for group in (rows, columns)
        )
        small = [[tier_distance(table, tier, rows[i], columns[j]) for j in column_examples] for i in row_examples]
        total += np.array(small)[np.ix_(row_kinds, column_kinds)]
    return total
