"""The `nnet` front end that the companions share: from recordings to a network's tier posteriors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from featlex.audio.recordings import Recording
from featlex.errors import FeatlexError
from featlex.inference.posteriors import TierPosteriors, posteriors_of
from featlex.inference.segments import long_cepstra
from featlex.inference.speech import Speech, speaker_batches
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
        network = as_predicting_network(model)
        model.require_audio()
        if any(tier not in network.acoustic.streams for tier in TIERS):
            raise FeatlexError(f"is a {model.system} system, which predicts no tiers: train an nnet", model.path)
        return cls(network)

    def hear(self, recordings: Sequence[Recording], executor: Executor) -> list[TierPosteriors]:
        """In the order of `recordings`. Each speaker's are normalised together, and adapted to if they are enough."""
        found = {each.recording.id: each for each in self.stream(recordings, executor)}
        return [found[each.id] for each in recordings]

    def stream(
        self, recordings: Sequence[Recording], executor: Executor, *, vectors: bool = False
    ) -> Iterator[TierPosteriors]:
        """The same, speaker by speaker, so that a corpus need not fit in memory. It can keep the `vectors` too."""
        for batch in speaker_batches(recordings):
            speech = Speech.read(batch, self.network.audio_front_end, executor, long_cepstra)
            if speech.failures:
                raise FeatlexError(speech.failures[0].cause)
            yield from posteriors_of(self.network, speech, TIERS, executor, vectors=vectors)


def recording_of(audio: Path) -> Recording:
    """A file that is its own speaker."""
    return Recording(audio.stem, audio.stem, audio, str(audio))
