"""Adapting a network to a corpus, from its own alignment of that corpus."""

from __future__ import annotations

import logging
from collections.abc import Iterable

import numpy as np

from featlex.acoustic.nnet.model import NetworkModel
from featlex.aligner.labels import phone_named
from featlex.aligner.results import Aligned, Failure
from featlex.aligner.segments import long_cepstra
from featlex.aligner.speech import Speech, speaker_batches
from featlex.arrays import Floats, Ints
from featlex.errors import FeatlexError
from featlex.jobs.executors import Executor
from featlex.model import Model, ModelOf
from featlex.model.adapting import PhoneStatistics, adapted
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import FeatureTable

log = logging.getLogger(__name__)

_PAUSE = 0.3
"""Seconds. Only so much of a pause counts on each side of a word, since the rest may hold anything."""
_UNKNOWN = -1


def adaptable(model: Model) -> Hybrid:
    if not isinstance(model.acoustic, NetworkModel) or model.hmms.system.has_bundles:
        raise FeatlexError(f"--adapt needs a network whose states are phones, and this {model.system} system is none")
    return ModelOf(model.hmms, model.acoustic, model.front_end)


def adapted_to(model: Hybrid, results: Iterable[Aligned | Failure], executor: Executor) -> Hybrid:
    """A recording that failed, or that fits its transcript poorly, teaches it nothing."""
    trusted = {each.recording.id: each for each in results if isinstance(each, Aligned) and each.status != "poor fit"}
    statistics = PhoneStatistics.empty(model)
    for batch in speaker_batches(each.recording for each in trusted.values()):
        speech = Speech.read(batch, model.front_end, executor, long_cepstra)
        features = [speech.utterance(each).features for each in speech.recordings]
        for each, vectors in zip(
            speech.recordings, executor.map(model.acoustic.vectors, features, "adapting"), strict=True
        ):
            statistics.add(vectors, _classes(trusted[each.id], speech.cepstra[each.id].centres, model.language.table))
    if not statistics.speech_frames:
        log.warning("no recording fits its transcript well enough to adapt to")
        return model
    log.info("adapted to %.0f s of speech", statistics.speech_frames / 100)
    return adapted(model, statistics)


def _classes(aligned: Aligned, times: Floats, table: FeatureTable) -> Ints:
    """Those of `PhoneStatistics`, for the frames at these times."""
    numbers = {phone: number for number, phone in enumerate(table.phones.values())}
    classes = np.full(len(times), _UNKNOWN)

    def between(start: float, end: float) -> slice:
        return slice(*np.searchsorted(times, [start, end]))

    for word in aligned.words:
        classes[between(word.start - _PAUSE, word.end + _PAUSE)] = len(numbers)
    for word in aligned.words:
        for start, end, label in word.phones:
            phone = phone_named(label, table)
            classes[between(start, end)] = numbers[phone] if phone else _UNKNOWN
    for mismatch in aligned.mismatches:
        classes[between(mismatch.start, mismatch.end)] = _UNKNOWN
    return classes
