"""The `nnet` front end of Time Map: from recordings to the probability of each of a language's features."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from featlex.audio.recordings import Recording
from featlex.companions.listening import Listener
from featlex.companions.state_tracks import StateTracker
from featlex.companions.timemap.features import FeatureSet
from featlex.companions.tracks import Condition, Tracks
from featlex.errors import FeatlexError
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.jobs.executors import Executor
from featlex.phonology.bundles import TIERS
from featlex.phonology.language import Language


class NetworkDetector:
    """It reads the network's states, or its tier outputs if `tiers_only` or if the states have no values."""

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

    def tracks(self, recordings: Sequence[Recording], executor: Executor) -> Iterator[tuple[Recording, Tracks]]:
        """Speaker by speaker."""
        for heard in self._listener.stream(recordings, executor, vectors=bool(self._tracker)):
            yield heard.recording, self._tracker.tracks(heard) if self._tracker else Tracks.of(heard, self._conditions)
