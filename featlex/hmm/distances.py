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
        (ours, row_kinds), (theirs, column_kinds) = (
            np.unique([bundle[place] for bundle in group], return_inverse=True) for group in (rows, columns)
        )
        others = theirs.tolist()
        small = [[tier_distance(table, tier, one, other) for other in others] for one in ours.tolist()]
        total += np.array(small)[np.ix_(row_kinds, column_kinds)]
    return total
