"""Time Map's two front ends, which detect a language's features in recordings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from featlex.arrays import Floats
from featlex.audio.recordings import Recording
from featlex.companions.events import from_tracks
from featlex.companions.listening import Listener
from featlex.companions.state_tracks import StateTracker
from featlex.companions.timemap.automaton import Automaton
from featlex.companions.timemap.features import FeatureSet
from featlex.companions.tracks import Condition, FeatureTrack
from featlex.errors import FeatlexError
from featlex.features.recordings import features_of, speaker_moments, statics_of
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.jobs.executors import Executor
from featlex.model import StoredModel
from featlex.phonology.bundles import TIERS
from featlex.phonology.language import Language
from featlex.phonology.logic import Event

_ACOUSTIC_SCALE = 0.35
_SWITCH = 0.1
"""The chance at each frame that the phone's own values change."""
_PRESENT = 0.25
"""A feature is an event where its posterior is above this."""
_SHORTEST_MS = 20
_BLOCK = 2000


class NetworkDetector:
    """Features from a network's states, or from its tiers if `tiers_only` or if the states have no values."""

    def __init__(self, listener: Listener, language: Language, *, tiers_only: bool = False) -> None:
        features = FeatureSet.of(language)
        network = listener.network
        self._listener = listener
        self._conditions = {name: Condition(*values) for name, values in features.conditions.items()}
        self._conditions[PAUSE_TOKEN] = Condition([f"{TIERS[-1]}:{PAUSE_TOKEN}"])
        self._tracker = None
        if not tiers_only:
            self._tracker = StateTracker.of(network, language.table, list(features.conditions), features.of_bundle)
        if not self._tracker and language.table.values != network.language.table.values:
            cause = "--tiers-only needs" if tiers_only else "a network whose states have no values of their own needs"
            raise FeatlexError(f"{cause} the tiers of the network's language, {network.language.name}")

    def signals(self, recordings: Sequence[Recording], executor: Executor) -> Iterator[tuple[Recording, FeatureTrack]]:
        """Each recording's track, speaker by speaker."""
        for each in self._listener.stream(recordings, executor, vectors=bool(self._tracker)):
            yield (
                each.recording,
                self._tracker.track(each) if self._tracker else FeatureTrack.of(each, self._conditions),
            )


class BundleDetector:
    """Events from sound alone: the posteriors of a model's bundles, summed over those that have each feature."""

    def __init__(self, model: StoredModel, features: FeatureSet, automaton: Automaton) -> None:
        model.require_audio()
        if not (model.hmms.system.names_bundles or model.tier_values):
            raise FeatlexError(f"--model must be a `bundle` system or an `nnet`, and not {model.system}")
        self._model = model
        self._automaton = automaton
        self._names = list(features.conditions)
        sets = [features.of_bundle(state.tiers) if state.tiers else () for state in model.states]
        self._kinds, kinds = np.unique(
            [[name in each for name in self._names] for each in sets], axis=0, return_inverse=True
        )
        shares = np.eye(len(self._kinds))[kinds.ravel()] * (model.hmms.occupancies[:, None] + 1)
        self._shares = shares / shares.sum(axis=0)
        self._priors = np.sqrt(shares.sum(axis=0))

    def signals(self, recordings: Sequence[Recording], executor: Executor) -> Iterator[tuple[Recording, list[Event]]]:
        return zip(recordings, executor.map(self._events, recordings, "listening"), strict=True)

    def _events(self, recording: Recording) -> list[Event]:
        front_end = self._model.audio_front_end
        statics = statics_of(recording, front_end)
        scores = self._model.acoustic.scores(features_of(statics, speaker_moments([statics]), front_end))
        parts = []
        for start in range(0, scores.frames, _BLOCK):
            logs = scores.between(start, start + _BLOCK).table().astype(np.float64)
            parts.append((np.exp(logs - logs.max(axis=1, keepdims=True)) @ self._shares) ** _ACOUSTIC_SCALE)
        tracks = (_posteriors(np.concatenate(parts), self._priors / self._priors.sum()) @ self._kinds).T > _PRESENT
        events = from_tracks(dict(zip(self._names, tracks, strict=True)), front_end.grid)
        return self._automaton.own_events([each for each in events if each.end - each.start >= _SHORTEST_MS])


def _posteriors(likelihoods: Floats, priors: Floats) -> Floats:
    """Forward-backward over sets of features, any of which may follow any other."""
    forward = np.empty(likelihoods.shape)
    arriving = priors
    backward = np.ones(len(priors))
    for frame, row in enumerate(likelihoods):
        forward[frame] = arriving * row / (arriving @ row)
        arriving = (1 - _SWITCH) * forward[frame] + _SWITCH * priors
    for frame in reversed(range(len(forward))):
        forward[frame] *= backward / (forward[frame] @ backward)
        backward = backward * likelihoods[frame]
        backward = (1 - _SWITCH) * backward / (priors @ backward) + _SWITCH
    return forward
