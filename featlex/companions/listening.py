"""The `nnet` front end that the companions share: from recordings to a network's tier posteriors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from featlex.audio.recordings import Recording
from featlex.errors import FeatlexError
from featlex.inference.failures import Failure
from featlex.inference.posteriors import TierPosteriors, posteriors_of
from featlex.inference.speech import speaker_batches
from featlex.jobs.executors import Executor
from featlex.model import StoredModel
from featlex.model.nnet import Hybrid, as_predicting_network
from featlex.phonology.bundles import TIERS


@dataclass(frozen=True)
class Listener:
    """A network that predicts the five tiers."""

    network: Hybrid

    @classmethod
    def of(cls, model: StoredModel) -> Listener:
        return cls(as_predicting_network(model, TIERS))

    def stream(
        self, recordings: Sequence[Recording], executor: Executor, *, vectors: bool = False
    ) -> Iterator[TierPosteriors]:
        """The recordings' posteriors, speaker by speaker, so that a corpus need not fit in memory."""
        for batch in speaker_batches(recordings):
            for result in posteriors_of(self.network, TIERS, executor, batch, vectors=vectors):
                if isinstance(result, Failure):
                    raise FeatlexError(result.cause)
                yield result


def recording_of(audio: Path) -> Recording:
    """A file that is its own speaker."""
    return Recording(audio.stem, audio.stem, audio, str(audio))
