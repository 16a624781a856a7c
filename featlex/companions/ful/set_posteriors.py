"""The `nnet` front end: from a network's tiers to the probability of each set of features."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from featlex.arrays import Floats
from featlex.audio.recordings import Recording
from featlex.companions.events import GradedEvent
from featlex.companions.ful.by_rule import Features, slots_by_rule
from featlex.companions.ful.rules import Rules
from featlex.companions.listening import Listener
from featlex.companions.state_tracks import StateTracker
from featlex.companions.tracks import FeatureTrack, utterance_grid
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.inference.posteriors import TierPosteriors
from featlex.jobs.executors import Executor
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import OPEN, TIERS, Bundle
from featlex.phonology.language import Language

SET_MS = 20
"""The paper passes on no set that is shorter."""

_BORROWED = 0.15
"""How far a value on a tier that a sound leaves open counts as borrowed from a neighbour, and so as nothing."""
_FLOOR = 1e-6


@dataclass(frozen=True, eq=False)
class SetDetector:
    """What the sounds of a network's language are in FUL's features."""

    features: Sequence[str]
    sets: Sequence[Features]
    """The sets of features that can be detected. The last is empty: a pause."""
    bundles: Mapping[Bundle, int]
    """Each sound's place among the `sets`."""
    variants: Mapping[str, Sequence[str]]
    """The values that no phone has but that may stand in for a value, as a tap does for an alveolar closure."""

    @classmethod
    def of(cls, trained: Language, language: Language, rules: Rules) -> SetDetector:
        """The network was `trained` on one language. A phone that `language` shares with it has the features of the
        `rules`, and any other has them by rule."""
        sets = dict[Features, int]()
        bundles = dict[Bundle, int]()
        for symbol, phone in trained.table.phones.items():
            twin = language.table.phones.get(symbol)
            slots = (
                rules.phones[symbol] if twin and twin.phases == phone.phases else slots_by_rule(phone, trained.table)
            )
            for number, phase in enumerate(phone.phases):
                slot = slots[min(number, len(slots) - 1)].intersection(rules.signal)
                if phase not in bundles:
                    bundles[phase] = sets.setdefault(slot, len(sets))
        bundles[Bundle(*[PAUSE_TOKEN] * len(TIERS))] = len(sets)
        owned = {value for bundle in bundles for value in bundle}
        variants = dict[str, list[str]]()
        for variant, values in trained.possibilities.replaces.items():
            for value in values if variant not in owned else ():
                variants.setdefault(value, []).append(variant)
        return cls(list(rules.signal), [*sets, frozenset()], bundles, variants)

    def tracks(
        self, listener: Listener, recordings: Sequence[Recording], executor: Executor, *, tiers_only: bool = False
    ) -> list[FeatureTrack]:
        """Each recording's probabilities of the `sets`, which add up to 1 at each frame.

        A set gets the probability of all the states whose tiers give it. Where the states are not those of phones, or
        if `tiers_only`, the network's outputs for the tiers serve instead.
        """
        tracker = None if tiers_only else self._tracker(listener.network)
        found = {
            each.recording.id: tracker.track(each) if tracker else self.from_tiers(each)
            for each in listener.stream(recordings, executor, vectors=bool(tracker))
        }
        return [found[each.id] for each in recordings]

    def _tracker(self, network: Hybrid) -> StateTracker | None:
        if any(state.tiers and state.tiers not in self.bundles for state in network.states):
            return None
        names = self._names
        return StateTracker.of(network, network.language.table, names[:-1], lambda each: [names[self.bundles[each]]])

    @property
    def _names(self) -> tuple[str, ...]:
        return *("+".join(sorted(each)) for each in self.sets[:-1]), PAUSE_TOKEN

    def from_tiers(self, posteriors: TierPosteriors) -> FeatureTrack:
        """A sound's probability is the product of those of its five values."""
        chances = np.ones((len(posteriors.times), len(self.bundles)))
        for tier in TIERS:
            columns = dict(zip(posteriors.values[tier], posteriors.tiers[tier].T, strict=True))
            columns[OPEN] = columns[OPEN] + _BORROWED * (1 - columns[OPEN] - columns[PAUSE_TOKEN])
            for number, value in enumerate(getattr(bundle, tier) for bundle in self.bundles):
                variants = [columns[each] for each in self.variants.get(value, ()) if each in columns]
                chances[:, number] *= sum(variants, columns[value]) + _FLOOR
        chances /= chances.sum(axis=1, keepdims=True)
        by_set = chances @ np.eye(len(self.sets))[list(self.bundles.values())]
        return FeatureTrack(by_set.astype(np.float32), utterance_grid(posteriors), self._names)

    def events(self, track: FeatureTrack) -> list[GradedEvent]:
        """Each feature's events, from the probabilities of the sets."""
        members = np.array([[name in each for name in self.features] for each in self.sets], np.float32)
        return FeatureTrack(track.values @ members, track.grid, tuple(self.features)).events(shortest=SET_MS)


def steps(track: FeatureTrack, span: tuple[float, float] | None = None) -> Floats:
    """(steps, sets): the mean probabilities in each 20 ms of a stretch, or of all."""
    probabilities = track.during(*span) if span else track.values
    starts = np.arange(0, len(probabilities), track.grid.frames(SET_MS / 1000))
    sums = np.add.reduceat(probabilities, starts)
    return np.asarray(sums / sums.sum(axis=1, keepdims=True))
