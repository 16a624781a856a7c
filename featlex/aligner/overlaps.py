"""Choosing among the overlaps that the rules allow by a network's tier posteriors, when its states are only phones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from featlex.acoustic.dense import DenseScores
from featlex.aligner.across_words import bundle_graph, retimed, runs_of
from featlex.aligner.tiers import phone_bounds
from featlex.arrays import Floats
from featlex.config import MAX_BEAM
from featlex.graphs.spans import WordSpan
from featlex.hmm.bundles import bundle_topology
from featlex.hmm.hmm_set import HmmSet
from featlex.phonology.bundles import OPEN, TIERS, Bundle
from featlex.phonology.networks import Network, build_network
from featlex.search.engine import Engine

_LEAST = 1e-4
"""No value is taken to be less likely."""
_STRAYING = 1.0
"""What a frame costs for each frame that it lies outside its phone, as the first search placed that."""


@dataclass(frozen=True)
class OverlapFinder:
    hmms: HmmSet
    streams: Mapping[str, Sequence[str]]
    """The values that the network knows on each tier."""
    engine: Engine
    _targets: dict[Bundle, Floats] = field(default_factory=dict)

    def words(self, words: Sequence[WordSpan], posteriors: Mapping[str, Floats]) -> list[WordSpan]:
        """The words, with the bundles of the best way through the network of each run of words."""
        chances = np.hstack([posteriors[tier] for tier in TIERS])
        logs = np.log(np.maximum(chances, _LEAST), dtype=np.float32)
        return [word for run in runs_of(words) for word in (self._run(run, logs) if run[0].word else run)]

    def _run(self, run: Sequence[WordSpan], logs: Floats) -> Sequence[WordSpan]:
        units = self.hmms.units
        network = build_network([each.word for each in run if each.word], self.hmms.language, units.complexity)
        targets = np.array([self._target(state.bundle) for state in network.states])
        table = logs[run[0].start : run[-1].end] @ targets[:, :-1].T + targets[:, -1] - _straying(run, network)
        graph = bundle_graph(bundle_topology(network), units.skip_probability)
        (path,) = self.engine.best_paths([graph], [DenseScores(table)], MAX_BEAM)
        return retimed(run, network, path) if path else run

    def _target(self, bundle: Bundle) -> Floats:
        """The posteriors that it asks for, and last their entropy, so that it scores minus its divergence from those
        that are heard. As in training, the values of a mix share their tier. An unknown value is not judged."""
        if bundle not in self._targets:
            parts = []
            entropy = 0.0
            for tier in TIERS:
                present = {value.name for value in bundle.values(tier)} or {OPEN}
                wanted = np.array([value in present for value in self.streams[tier]])
                count = max(int(wanted.sum()), 1)
                parts.append(wanted / count)
                entropy += np.log(count)
            self._targets[bundle] = np.concatenate([*parts, [entropy]], dtype=np.float32)
        return self._targets[bundle]


def _straying(run: Sequence[WordSpan], network: Network) -> Floats:
    """(frames, states)."""
    starts, ends = np.array([span for word in run for span in pairwise(phone_bounds(word))]).T
    frames = np.arange(run[0].start, run[-1].end)[:, None]
    distances = np.maximum(np.maximum(starts - frames, frames - ends + 1), 0).astype(np.float32)
    return np.asarray(_STRAYING * distances.take([state.segment for state in network.states], axis=1))
