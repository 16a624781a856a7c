"""From a recording to Whisper's transcript of it, in turns with their times."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from featlex.arrays import Floats
from featlex.audio.decoding import Span
from featlex.audio.recordings import Recording
from featlex.audio.waveforms import Waveform
from featlex.errors import FeatlexError
from featlex.features.extraction import samples_of
from featlex.formats.annotations import Document, Turn
from featlex.inference.failures import Failure, within_memory
from featlex.inference.posteriors import TierPosteriors
from featlex.inference.speech import read_speech
from featlex.jobs.executors import local_executor
from featlex.model.nnet import Hybrid
from featlex.transcriber.speech_spans import speech_probabilities, speech_spans
from featlex.transcriber.whisper import SAMPLE_RATE, Whisper

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Dictated:
    turns: list[Turn]
    """One for each stretch of speech, with its times in the recording's file."""
    language: str | None
    """Whisper's code. It is None only if there was no speech to detect it in."""


@dataclass(frozen=True)
class Dictation:
    """The Whisper of that `name` writes down what the `network` takes for speech. It is loaded at its first use."""

    name: str
    language: str | None
    """Whisper's code. If it is None, each recording's language is detected in its longest stretch of speech."""
    network: Hybrid
    threads: int | None = None

    @cached_property
    def whisper(self) -> Whisper:
        whisper = Whisper(self.name, self.threads)
        if self.language:
            whisper.check_language(self.language)
        return whisper

    def of(self, recording: Recording) -> Dictated | Failure:
        (result,) = within_memory(partial(self._dictated, self.whisper), [recording])
        return result

    def _dictated(self, whisper: Whisper, recordings: Sequence[Recording]) -> Iterator[Dictated | Failure]:
        for recording in recordings:
            try:
                yield self._written(whisper, recording)
            except FeatlexError as error:
                yield Failure(recording.id, str(error))

    def _written(self, whisper: Whisper, recording: Recording) -> Dictated:
        spans = self.spans(recording)
        language = self.language
        texts = {}
        for start, end in sorted(spans, key=lambda span: span[0] - span[1]):
            texts[start], language = whisper.transcribe(_samples(recording, start, end), language)
            if not texts[start]:
                log.warning("%s: Whisper wrote nothing for %.1f to %.1f s", recording.place, start, end)
        if language and not self.language:
            log.info("%s: the language is taken to be %s", recording.place, language)
        return Dictated([Turn(texts[start], "", start, end) for start, end in spans], language)

    def spans(self, recording: Recording) -> list[tuple[float, float]]:
        """The stretches that Whisper is to hear, in seconds."""
        with local_executor(1) as executor:
            speech, failures = read_speech([recording], self.network.audio_front_end, executor)
        if failures:
            raise FeatlexError(failures[0].cause)
        statics = speech.excerpts[recording.id].statics
        if not statics.has_speech():
            return []
        acoustic = self.network.acoustic
        streams = acoustic.posteriors(acoustic.vectors(speech.utterance(recording.id).features, None))
        spans = speech_spans(
            *speech_probabilities(TierPosteriors.of(recording, statics.grid, streams, acoustic.streams))
        )
        return [(statics.time(first), statics.time(end)) for first, end in spans]


def document_of(recording: Recording, document: Document) -> Document:
    """A transcript as the aligner takes it. Its times divide only a whole file: any other audio is one passage."""
    if recording.file and not recording.span:
        return document
    return Document.of(Turn(turn.text, turn.speaker) for turn in document.turns)


def _samples(recording: Recording, start: float, end: float) -> Floats:
    """Only a file is read in part."""
    if isinstance(recording.audio, Waveform):
        return recording.audio.resampled(SAMPLE_RATE)[round(start * SAMPLE_RATE) : round(end * SAMPLE_RATE)]
    span = (recording.span or Span())._replace(start=start, end=end)
    return samples_of(replace(recording, span=span), SAMPLE_RATE)
