"""Recognising recordings: cut them at pauses, adapt to each speaker who says enough, and search."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from featlex.aligner.edges import tightened
from featlex.aligner.forced import ForcedAligner
from featlex.aligner.results import Failure, within_memory
from featlex.arrays import Floats, Ints
from featlex.audio.recordings import Recording
from featlex.config import Decoding
from featlex.decoding.recogniser import Recogniser, Search
from featlex.features.archive import Utterance
from featlex.features.recordings import Cepstra, features_of, speaker_moments
from featlex.formats.textgrid import Interval
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.inference.adaptation import Adapter, Transforms
from featlex.inference.segments import long_cepstra, speech_segments
from featlex.inference.speech import ADAPTATION_FRAMES, Speech, by_speaker, speaker_batches
from featlex.lexicon import Lexicon
from featlex.search.graph import NONE
from featlex.transcriber.results import Transcription

log = logging.getLogger(__name__)

_ADAPTATION_SAMPLE = 20_000
"""Frames. Of a speaker who says several times as much, only every nth segment gets a first pass."""


class _Segment(NamedTuple):
    recording: Recording
    cepstra: Cepstra
    moments: Floats
    """Its speaker's."""


@dataclass(frozen=True)
class Transcriber:
    recogniser: Recogniser
    lexicon: Lexicon | None
    """None for phones."""
    settings: Decoding
    timed: bool

    def transcribe(self, recordings: Sequence[Recording]) -> Iterator[Transcription | Failure]:
        """One or the other for every recording, speaker by speaker."""
        search = self.recogniser.search(self.settings)
        for batch in speaker_batches(recordings):
            yield from within_memory(partial(self._batch, search=search), batch)

    def _batch(self, recordings: Sequence[Recording], search: Search) -> Iterator[Transcription | Failure]:
        executor = self.recogniser.executor
        speech = Speech.read(recordings, self.recogniser.model.audio_front_end, executor, long_cepstra)
        speakers = {name: _segments(speech, own) for name, own in by_speaker(speech.recordings).items()}
        segments = [segment for own in speakers.values() for segment in own]
        transforms = self._transforms(speakers, search)
        found = executor.map(partial(self._tokens, search, transforms), segments, "recognising")
        tokens: dict[str, list[Interval]] = {each.id: [] for each in speech.recordings}
        for segment, part in zip(segments, found, strict=True):
            tokens[segment.recording.id] += part
        for name, timed in tokens.items():
            yield Transcription(name, [token.label for token in timed], timed if self.timed else None)
        yield from speech.failures

    def _transforms(self, speakers: Mapping[str, Sequence[_Segment]], search: Search) -> Transforms:
        """A model that does well without a transform gains from one too, but needs more speech and only one pass."""
        model = self.recogniser.model
        samples = {name: own[:: max(_frames(own) // _ADAPTATION_SAMPLE, 1)] for name, own in speakers.items()}
        frames = {name: _frames(own) for name, own in samples.items()}
        is_needed = model.acoustic.adaptive and not model.hmms.system.is_network
        passes = self.settings.adaptation_passes if is_needed else min(self.settings.adaptation_passes, 1)
        least = ADAPTATION_FRAMES // 2 if is_needed else ADAPTATION_FRAMES
        jobs = [partial(self._shard, each) for name, own in samples.items() if frames[name] >= least for each in own]
        adapter = Adapter(model.acoustic, model.states.speech, frames, least)
        return adapter.estimate(search.first_pass, jobs, self.recogniser.executor, passes)

    def _shard(self, segment: _Segment) -> list[Utterance]:
        features = features_of(segment.cepstra, segment.moments, self.recogniser.model.front_end)
        return [Utterance(segment.recording.id, segment.recording.speaker, features)]

    def _tokens(self, search: Search, transforms: Transforms, segment: _Segment) -> list[Interval]:
        """Unless times are wanted, each word has those of the whole segment."""
        (utterance,) = self._shard(segment)
        arcs = search.best_arcs(utterance, transforms)
        if self.lexicon is None:
            return list(self._phones(arcs, segment.cepstra))
        labels = self.recogniser.graph.words[arcs]
        words = self.recogniser.spelt(labels[labels != NONE])
        cepstra = segment.cepstra
        if self.timed and words:
            forced = ForcedAligner.of(self.recogniser.model, self.lexicon, {utterance.name: words}, search.engine)
            if path := forced.path(utterance, transforms.get(utterance.speaker)):
                spans = tightened(forced.words(utterance.name, path), cepstra.loudness)
                return [Interval(cepstra.time(span.start), cepstra.time(span.end), span.token) for span in spans]
            place = segment.recording.place
            log.warning("%s: the words from %.1f s to %.1f s could not be timed", place, cepstra.start, cepstra.end)
        return [Interval(cepstra.start, cepstra.end, word) for word in words]

    def _phones(self, arcs: Ints, cepstra: Cepstra) -> Iterator[Interval]:
        """A phone's label is on its first frame's arc. It lasts until the next phone or a pause."""
        graph = self.recogniser.graph
        arcs = arcs[graph.pdfs[arcs] != NONE]
        labels = graph.words[arcs]
        is_speech = self.recogniser.model.states.speech[graph.pdfs[arcs]]
        ends = np.append(np.flatnonzero((labels != NONE) | ~is_speech), len(arcs))
        for start in np.flatnonzero(labels != NONE).tolist():
            phone = self.recogniser.tokens[labels[start]]
            end = int(ends[np.searchsorted(ends, start, "right")])
            if phone.lower() != PAUSE_TOKEN:
                yield Interval(cepstra.time(start), cepstra.time(end), phone)


def _segments(speech: Speech, recordings: Sequence[Recording]) -> list[_Segment]:
    """Of one speaker. Stretches without speech are left out of the CMVN statistics too."""
    rows = speech.front_end.rows_together
    parts = [
        (recording, speech.cepstra[recording.id].between(first - first % rows, end))
        for recording in recordings
        for first, end in speech_segments(speech.cepstra[recording.id].loudness)
    ]
    if not parts:
        return []
    moments = speaker_moments([cepstra for _, cepstra in parts])
    return [_Segment(recording, cepstra, moments) for recording, cepstra in parts]


def _frames(segments: Sequence[_Segment]) -> int:
    return sum(len(each.cepstra.values) for each in segments)
