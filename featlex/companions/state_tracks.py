"""Features from a network's states: each one's probability is that of all the states whose own values give it.

The network's tier outputs also hold what a phone borrows from its neighbours, and they are the weaker evidence.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from featlex.acoustic.nnet.model import Outputs
from featlex.arrays import Floats
from featlex.companions.tracks import FeatureTrack, utterance_grid
from featlex.hmm.likeness import posture_distances, postures
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.inference.posteriors import TierPosteriors
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import OPEN, OWN, Bundle, FeatureTable, values_in

_SPREAD = 0.2
"""A sound of another language that is so much further from a state gets 1/e as much of it."""
_REMOTE = 0.7
"""The share of its distance that is forgiven a sound which the network's language lacks."""
_BLOCK = 2000
_LEAST_LOG = -40
"""Anything smaller would only make subnormal numbers, which are slow."""


@dataclass(frozen=True)
class StateTracker:
    """`shares` is (pdfs, features). The last of the `names` is the pause, which noises count as too."""

    outputs: Outputs
    names: Sequence[str]
    shares: Floats

    @classmethod
    def of(
        cls,
        network: Hybrid,
        table: FeatureTable,
        names: Sequence[str],
        features_of: Callable[[Bundle], Collection[str]],
    ) -> StateTracker | None:
        """`features_of` says which of the `names` a bundle of `table`'s language has.

        None if trees have tied different bundles, so that a state has no one set of values.
        """
        speech = network.states.speech
        bundles = [state.tiers for state in network.states if state.tiers]
        if len(bundles) != speech.sum():
            return None
        known = network.language.table
        shares = np.zeros((len(speech), len(names) + 1), np.float32)
        shares[~speech, -1] = 1

        def having(each: Sequence[Bundle]) -> Floats:
            return np.array([[name in own for name in names] for own in map(features_of, each)], np.float32)

        if set(_phases(table)) == set(_phases(known)):
            shares[speech, :-1] = having(bundles)
        else:
            shares[speech, :-1] = _stand_ins(bundles, known, table) @ having(_phases(table))
        return cls(network.acoustic.outputs, [*names, PAUSE_TOKEN], shares)

    def track(self, posteriors: TierPosteriors) -> FeatureTrack:
        """The posteriors must have their `vectors`."""
        assert posteriors.vectors is not None
        parts = []
        for block in np.array_split(posteriors.vectors, len(posteriors.vectors) // _BLOCK + 1):
            logs = block @ self.outputs.states.T + self.outputs.log_priors
            weights = np.exp((logs - logs.max(axis=1, keepdims=True)).clip(_LEAST_LOG))
            parts.append(weights @ self.shares / weights.sum(axis=1, keepdims=True))
        return FeatureTrack(np.concatenate(parts).clip(0, 1), utterance_grid(posteriors), tuple(self.names))


def _phases(table: FeatureTable) -> list[Bundle]:
    return [phase for phone in table.phones.values() for phase in phone.phases]


def _stand_ins(bundles: Sequence[Bundle], known: FeatureTable, table: FeatureTable) -> Floats:
    """(bundles, phases of `table`): each of `known`'s bundles is shared among the sounds that are most like it."""
    ours, theirs = ([p for phone in each.phones.values() for p in postures(each, phone)] for each in (known, table))
    distances = posture_distances(ours, theirs)
    distances -= _REMOTE * distances.min(axis=0)
    phases = _phases(table)
    # Phones that have a phase in common must not draw a share each.
    weights = np.exp((distances.min(axis=1, keepdims=True) - distances) / _SPREAD) / list(map(phases.count, phases))
    weights /= weights.sum(axis=1, keepdims=True)
    own = np.array([[_own_value(cell) for cell in bundle] for bundle in bundles])
    alike = (own[:, None] == np.array(_phases(known))).sum(axis=2)
    return np.asarray(weights[alike.argmax(axis=1)])


def _own_value(cell: str) -> str:
    return next((value.name for value in values_in(cell) if value.origin == OWN), OPEN)
