"""Scoring a segment as each phoneme by its five tiers. It needs only the feature table, so it serves any language."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.companions.syllables.phonotactics import Phonotactics
from featlex.companions.syllables.segment_posteriors import HALVES, WHOLE, Evidence, SegmentPosteriors
from featlex.hmm.likeness import value_shares
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import OPEN, TIERS, FeatureTable, Phone
from featlex.phonology.language import Language

_POINTS = 0.35, 0.65
"""Where a segment is compared with a phoneme's first phase, and with its last."""
_FLOOR = 0.002
_BORROWED = 0.1
_SUBSTITUTED = 0.05
"""How much a value counts for a phone that does not have it: at the least, on a tier that the phone leaves open, and
where a rule may put it in place of the phone's own."""


@dataclass(frozen=True, eq=False)
class TierScorer:
    matches: Mapping[str, Floats]
    """For each tier, (2, values, P): how much each value counts for the first phase of a phoneme, and for the last."""
    priors: Floats
    """(P) logs: how common each phoneme is, together with those that the network cannot tell from it."""
    phonemes: Ints
    """Each symbol's phoneme."""

    @classmethod
    def of(cls, phonotactics: Phonotactics, table: FeatureTable, network: Hybrid) -> TierScorer:
        phones = [table.phones[name] for name in phonotactics.phonemes[1:]]
        streams = network.acoustic.streams
        matches = {tier: _matches(tier, phones, table, network.language, streams[tier]) for tier in TIERS}
        alike = np.ones((len(phones) + 1,) * 2)
        for phase in (phase for each in matches.values() for phase in each):
            alike *= np.sqrt(phase[phase.argmax(axis=0)] / phase.max(axis=0))
        shares = np.bincount(phonotactics.phoneme_numbers, phonotactics.unigrams)
        return cls(matches, np.log(shares @ alike).astype(np.float32), phonotactics.phoneme_numbers)

    def evidence(self, segments: SegmentPosteriors) -> Evidence:
        halves = np.array([self._scores(segments, half) for half in HALVES])
        return Evidence(self._scores(segments, WHOLE)[:, self.phonemes], halves)

    def _scores(self, segments: SegmentPosteriors, part: tuple[float, float]) -> Floats:
        """(segments, P). The tiers are taken to be independent."""
        means = {tier: segments.means(segments.posteriors.tiers[tier], _POINTS, part) for tier in TIERS}
        posteriors = np.prod([means[tier] @ self.matches[tier] for tier in TIERS], axis=0)
        return np.asarray(np.log(posteriors).mean(axis=0) - self.priors)


def _matches(tier: str, phones: Sequence[Phone], table: FeatureTable, known: Language, values: Sequence[str]) -> Floats:
    """(2, values, pause and phones). `known` is the network's language, and `values` are its columns on this tier."""
    heard_as = _heard_as(tier, table, known, values)
    found = np.full((2, len(values), len(phones) + 1), _FLOOR, np.float32)
    found[:, values.index(PAUSE_TOKEN), 0] = 1
    for column, phone in enumerate(phones, 1):
        for form in (phone, table.phones[phone.unstressed or phone.symbol]):
            for row, phase in zip(found[:, :, column], (form.phases[0], form.phases[-1]), strict=True):
                for value in [each.name for each in phase.values(tier)] or [OPEN]:
                    np.maximum(row, heard_as[value], out=row)
    return found


def _heard_as(tier: str, table: FeatureTable, known: Language, values: Sequence[str]) -> dict[str, Floats]:
    """For each of the table's values, and for 0, how much each of the network's `values` counts for it."""
    found = {OPEN: {**dict.fromkeys(known.table.values[tier], _BORROWED), OPEN: 1.0}}
    for own in table.values[tier]:
        shares = value_shares(table, tier, own, known.table)
        found[own] = {value: share / max(shares.values()) for value, share in shares.items()}
    # A language with five vowels must still make something of the network's other fifteen.
    for value in known.table.values[tier]:
        for own, share in value_shares(known.table, tier, value, table).items():
            found[own][value] = max(found[own].get(value, 0.0), share)
    owned = {each.name for phone in table.phones.values() for phase in phone.phases for each in phase.values(tier)}
    distinctive = {OPEN} | {value for own in owned for value in found[own]}
    for weights in found.values():
        for value, replaced in known.possibilities.replaces.items():
            if any(weights.get(each) == 1 for each in replaced):
                # A flap counts wholly for /t/, unless it is a phoneme's own.
                weights[value] = max(weights.get(value, 0.0), _SUBSTITUTED if value in distinctive else 1.0)
    return {own: np.array([weights.get(value, 0.0) for value in values]) for own, weights in found.items()}
