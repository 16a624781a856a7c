"""Scoring the states of `artic` and `gentri` by a network's tiers, in place of their Gaussians.

A state's score is the product over the tiers of how likely the network finds its value there. That needs no training
data for the state, so none is left out as unseen.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from featlex.acoustic.dense import DenseScores
from featlex.acoustic.nnet.model import NetworkModel
from featlex.arrays import Floats
from featlex.features.archive import Utterance
from featlex.hmm.likeness import value_shares
from featlex.hmm.states import State, StateMap
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.hmm.topology import SILENCE
from featlex.inference.scores import Adaptations, transform_of
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import OPEN, TIERS, FeatureTable, values_in

_SLACK = 0.3
"""How much a value counts on a tier that a state leaves open, and how much no value counts where it borrows one."""

_NOISE = ""
_FLOOR = 1e-6


@dataclass(frozen=True, eq=False)
class TierScorer:
    """A *cell* is what some state has on one tier."""

    network: NetworkModel
    accepted: Sequence[Floats]
    """For each tier, (the network's values, cells): how much each value counts for each cell."""
    members: Floats
    """(the cells of all tiers, states): 1 where the state has the cell."""

    @classmethod
    def of(cls, network: Hybrid, states: StateMap) -> TierScorer:
        columns = zip(*map(_cells, states), strict=True)
        accepted = []
        members = []
        for tier, column in zip(TIERS, columns, strict=True):
            cells, places = np.unique(column, return_inverse=True)
            values = network.acoustic.streams[tier]
            heard_as = _heard_as(tier, states.language.table, network.language.table)
            accepted.append(np.column_stack([_accepted(cell, values, heard_as) for cell in cells.tolist()]))
            members.append(places == np.arange(len(cells))[:, None])
        return cls(network.acoustic, accepted, np.vstack(members).astype(np.float32))

    def scores(self, utterance: Utterance, scale: float, adaptations: Adaptations) -> DenseScores:
        vectors = self.network.vectors(utterance.features, transform_of(utterance, adaptations))
        posteriors = self.network.posteriors(vectors)
        of_cells = np.hstack([posteriors[tier] @ own for tier, own in zip(TIERS, self.accepted, strict=True)])
        return DenseScores((scale * np.log(of_cells + _FLOOR)).astype(np.float32) @ self.members)


def _cells(state: State) -> Sequence[str]:
    """A generalised triphone has its phone's own values, and so no overlap."""
    return state.tiers or [PAUSE_TOKEN if state.name in SILENCE.states else _NOISE] * len(TIERS)


def _accepted(cell: str, values: Sequence[str], heard_as: Mapping[str, Mapping[str, float]]) -> Floats:
    """How much each of the network's values counts for a cell."""
    if cell == _NOISE:
        return np.full(len(values), _SLACK, np.float32)
    weights = {PAUSE_TOKEN: 1.0}
    if cell == OPEN:
        weights = dict.fromkeys(values, _SLACK) | {PAUSE_TOKEN: 0.0, OPEN: 1.0}
    elif cell != PAUSE_TOKEN:
        own = values_in(cell)
        weights = {OPEN: _SLACK * all(each.origin for each in own)}
        for each in own:
            weights |= heard_as[each.name]
    return np.array([weights.get(value, 0) for value in values], np.float32)


def _heard_as(tier: str, ours: FeatureTable, theirs: FeatureTable) -> dict[str, dict[str, float]]:
    """How much the network's values count for each of ours. The states know no stress, so reduced vowels count too."""
    reduced: dict[str, set[str]] = {}
    for phone in theirs.phones.values():
        full = getattr(phone.phases[0], tier)
        if phone.unstressed and full != OPEN:
            reduced.setdefault(full, set()).add(getattr(theirs.phones[phone.unstressed].phases[0], tier))
    found = {}
    for name in ours.values[tier]:
        shares = value_shares(ours, tier, name, theirs)
        weights = {value: share / max(shares.values()) for value, share in shares.items()}
        found[name] = {weak: weights[value] for value in weights for weak in reduced.get(value, ())} | weights
    return found
