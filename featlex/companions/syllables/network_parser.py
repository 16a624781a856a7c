"""The parser on a network's scores. It has no acoustic training of its own."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from featlex.arrays import Bools, Floats
from featlex.companions.syllables.phonotactics import Phonotactics
from featlex.companions.syllables.search import Tables, best_parse
from featlex.companions.syllables.segment_posteriors import Evidence, SegmentPosteriors
from featlex.companions.syllables.state_scores import StateScorer
from featlex.companions.syllables.template import Symbol
from featlex.companions.syllables.tier_scores import TierScorer
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import FeatureTable

log = logging.getLogger(__name__)

_BEAM = 9.0
_LONGEST = 500
"""More segments are parsed in stretches, since each takes some tens of kilobytes."""
_UNSHARED_TWINS = -4.0
"""The log probability that a phoneme said twice has two segments."""
_UNHEARD = -2.0
"""The log probability of one of two phonemes in a segment leaving no trace."""
_UNLABELLED = -30.0
"""The log probability of a phoneme between the labels, or a pause under one: finite, so that some parse is left."""


@dataclass(frozen=True)
class Weights:
    """The weight of each kind of evidence against the trigram."""

    tiers: float
    states: float
    neighbours: float
    smoothing: float
    """The trigram's smoothing."""
    sharing: float
    """What it costs for two different phonemes to share a segment."""


# local/syllable_parsing.py chose these on the benchmark's dev set.
WITH_STATES = Weights(tiers=0.3, states=1.2, neighbours=1.26, smoothing=5.6, sharing=5.0)
TIERS_ONLY = Weights(tiers=1.54, states=0.0, neighbours=0.0, smoothing=4.0, sharing=7.0)


@dataclass(frozen=True, eq=False)
class NetworkParser:
    phonotactics: Phonotactics
    tiers: TierScorer
    states: StateScorer | None
    weights: Weights

    @classmethod
    def of(
        cls, phonotactics: Phonotactics, table: FeatureTable, network: Hybrid, *, tiers_only: bool = False
    ) -> NetworkParser:
        states = None if tiers_only else StateScorer.of(phonotactics, table, network)
        if not (states or tiers_only):
            log.info("the network has no states for this language's phonemes, so the tiers alone score the segments")
        tiers = TierScorer.of(phonotactics, table, network)
        return cls(phonotactics, tiers, states, WITH_STATES if states else TIERS_ONLY)

    def parse(self, segments: SegmentPosteriors) -> tuple[list[Symbol], list[Symbol]]:
        """The best parse, and each segment's likeliest symbol whatever its neighbours."""
        parse = []
        alone = []
        for stretch in segments.stretches(_LONGEST):
            evidence = self.weighed(self.evidence(stretch), stretch.pauses)
            parse += self.search(evidence)
            alone += self.classify(evidence)
        return parse, alone

    def evidence(self, segments: SegmentPosteriors) -> list[Evidence]:
        """The evidence of the tiers, and then any of the states."""
        return [scorer.evidence(segments) for scorer in (self.tiers, self.states) if scorer]

    def weighed(self, found: Sequence[Evidence], pauses: Bools) -> Evidence:
        """All the evidence as one, and with what the labels' gaps say."""
        scaled = list(zip((self.weights.tiers, self.weights.states), found, strict=False))
        singles = np.sum([weight * each.singles for weight, each in scaled], axis=0)
        halves = np.sum([weight * each.halves for weight, each in scaled], axis=0)
        singles[~pauses, 0] += _UNLABELLED
        singles[pauses, 1:] += _UNLABELLED
        halves[:, pauses] += _UNLABELLED
        tops = singles.max(axis=1, keepdims=True)
        sides = found[-1].sides
        return Evidence(singles - tops, halves - tops, None if sides is None else self.weights.neighbours * sides)

    def search(self, evidence: Evidence) -> list[Symbol]:
        """Each segment is a code of its own, in one stream."""
        singles, halves, sides = evidence
        phonemes = self.tiers.phonemes
        if sides is None:
            sides = np.zeros((2, *halves.shape[1:], len(phonemes)), np.float32)
        sounds = singles[None], self._doubles(evidence)[None], sides[:, None]
        tables = Tables(phonemes, self._trigrams, self._joins, *(np.ascontiguousarray(x, np.float32) for x in sounds))
        found = best_parse(tables, np.arange(len(singles)).reshape(-1, 1), _BEAM)[1]
        return [self.phonotactics.symbols[number] for number in found.ravel().tolist() if number >= 0]

    def classify(self, evidence: Evidence) -> list[Symbol]:
        best = (evidence.singles + np.log(self.phonotactics.unigrams)).argmax(axis=1)
        return [self.phonotactics.symbols[number] for number in best]

    def _doubles(self, evidence: Evidence) -> Floats:
        """(segments, P, P). Two phonemes are heard in a half each, or else one of them fills the segment."""
        first, second = evidence.halves
        whole = np.maximum.reduceat(evidence.singles, np.unique(self.tiers.phonemes, return_index=True)[1], axis=1)
        unheard = _UNHEARD * (1 - np.eye(whole.shape[1], dtype=np.float32))
        one = np.maximum(whole[:, :, None], whole[:, None]) + unheard
        return np.asarray(np.maximum((first[:, :, None] + second[:, None]) / 2, one))

    @cached_property
    def _trigrams(self) -> Floats:
        return self.phonotactics.trigrams(self.weights.smoothing)

    @cached_property
    def _joins(self) -> Floats:
        twins = np.eye(len(self.phonotactics.phonemes))
        return np.array([_UNSHARED_TWINS * twins, -self.weights.sharing * (1 - twins)])
