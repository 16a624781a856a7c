"""Adapting a network to a corpus, from its own alignment of that corpus."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from featlex.aligner.channels import EVERYONE
from featlex.aligner.results import Aligned
from featlex.arrays import Floats, Ints
from featlex.audio.decoding import Span
from featlex.audio.recordings import Recording
from featlex.errors import FeatlexError
from featlex.inference.failures import Failure
from featlex.inference.speech import read_speech, speaker_batches
from featlex.jobs.executors import Executor
from featlex.model import Model
from featlex.model.adapting import PhoneStatistics, adapted
from featlex.model.nnet import Hybrid, with_output_layer
from featlex.phonetics.spans import phone_named
from featlex.phonology.bundles import FeatureTable

log = logging.getLogger(__name__)

_PAUSE_SECONDS = 0.3
"""Only so much of a pause counts on each side of a word, since the rest may hold anything."""
_EDGE_SECONDS = 0.01
_OUTER_EDGE_SECONDS = 0.03
"""Nothing counts so near the edge of a phone, or of a pause, or the model would learn its own errors."""
_UNKNOWN = -1


def adaptable(model: Model) -> Hybrid:
    network = with_output_layer(model)
    if network is None or not model.hmms.system.has_phones:
        raise FeatlexError(f"--adapt needs a network whose states are phones, and this {model.system} system is none")
    return network


def adapted_to(
    model: Hybrid, results: Iterable[Aligned | Failure], executor: Executor, channels: Mapping[str, int] | None = None
) -> Hybrid:
    """A recording that failed, or that fits its transcript poorly, teaches it nothing."""
    trusted = {each.recording.id: each for each in results if isinstance(each, Aligned) and each.status != "poor fit"}
    statistics = PhoneStatistics.empty(model)
    for batch in speaker_batches(_on_channel(each.recording, channels or {}) for each in trusted.values()):
        speech, _ = read_speech(batch, model.audio_front_end, executor)
        layers = executor.map(model.acoustic.vectors, [each.features for each in speech.utterances()], "adapting")
        for (recording, statics), vectors in zip(speech.excerpts.values(), layers, strict=True):
            times = statics.grid.centres(statics.frames)
            statistics.add(vectors, _classes(trusted[recording.id], times, model.language.table))
    if not statistics.speech_frames:
        log.warning("no recording fits its transcript well enough to adapt to")
        return model
    log.info("adapted to %.0f s of speech", model.front_end.grid.seconds(statistics.speech_frames))
    return adapted(model, statistics)


def _on_channel(recording: Recording, channels: Mapping[str, int]) -> Recording:
    """Speakers who take turns on channels of their own are heard in the mix."""
    channel = channels.get(recording.speaker, channels.get(EVERYONE))
    return (
        recording if channel is None else replace(recording, span=(recording.span or Span())._replace(channel=channel))
    )


def _classes(aligned: Aligned, times: Floats, table: FeatureTable) -> Ints:
    """The classes of `PhoneStatistics`, for the frames at these times."""
    numbers = {phone: number for number, phone in enumerate(table.phones.values())}
    classes = np.full(len(times), _UNKNOWN)

    def between(start: float, end: float) -> slice:
        return slice(*np.searchsorted(times, [start, end]))

    for word in aligned.words:
        classes[between(word.start - _PAUSE_SECONDS, word.end + _PAUSE_SECONDS)] = len(numbers)
    for word in aligned.words:
        for start, end, label in word.phones:
            phone = phone_named(label, table)
            classes[between(start, end)] = _UNKNOWN
            classes[between(start + _EDGE_SECONDS, end - _EDGE_SECONDS)] = numbers[phone] if phone else _UNKNOWN
    for edge in {word.start for word in aligned.words} ^ {word.end for word in aligned.words}:
        classes[between(edge - _OUTER_EDGE_SECONDS, edge + _OUTER_EDGE_SECONDS)] = _UNKNOWN
    for mismatch in aligned.mismatches:
        classes[between(mismatch.start, mismatch.end)] = _UNKNOWN
    return classes
