"""Recognising recordings: cut them at pauses, adapt to each speaker who says enough, and search."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from featlex.aligner.edges import tightened
from featlex.arrays import Ints
from featlex.audio.recordings import Recording
from featlex.config import Decoding
from featlex.decoding.recogniser import Recogniser, Search
from featlex.features.recordings import Statics
from featlex.formats.textgrid import Interval
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.inference.adaptation import adapt
from featlex.inference.failures import Failure
from featlex.inference.forced import ForcedAligner
from featlex.inference.mixed_speakers import with_speakers_apart
from featlex.inference.scores import Adaptations
from featlex.inference.speech import Speech, read_speech
from featlex.lexicon import Lexicon
from featlex.search.graph import NONE
from featlex.transcriber.results import Transcription

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Transcriber:
    recogniser: Recogniser
    lexicon: Lexicon | None
    """The words to recognise, or None for phones."""
    settings: Decoding
    timed: bool

    def transcribe(self, recordings: Sequence[Recording]) -> Iterator[Transcription | Failure]:
        """One or the other for each recording of a part, which memory holds whole."""
        search = self.recogniser.search(self.settings)
        model = self.recogniser.model
        executor = self.recogniser.executor
        whole, failures = read_speech(recordings, model.audio_front_end, executor)
        for recording, statics in whole.excerpts.values():
            if statics.clearance < model.calibration.least_clearances[1] and statics.has_speech():
                cause = f"its loud sounds are only {statics.clearance:.0f} dB above its quiet ones"
                log.warning("%s: is too noisy to trust what is recognised: %s", recording.place, cause)
        speech = with_speakers_apart(whole).segmented()
        adaptations = adapt(model, speech, search.first_pass, executor, self.settings)
        found = executor.map(partial(self._tokens, search, speech, adaptations), list(speech.excerpts), "recognising")
        tokens: dict[str, list[Interval]] = {name: [] for name in whole.excerpts}
        for segment, part in zip(speech.excerpts.values(), found, strict=True):
            tokens[segment.recording.id] += part
        for name, timed in tokens.items():
            yield Transcription(name, [token.label for token in timed], timed if self.timed else None)
        yield from failures

    def _tokens(self, search: Search, speech: Speech, adaptations: Adaptations, name: str) -> list[Interval]:
        """A segment's tokens. Unless times are wanted, each word has those of the whole segment."""
        recording, statics = speech.excerpts[name]
        utterance = speech.utterance(name)
        arcs = search.best_arcs(utterance, adaptations)
        if self.lexicon is None:
            return list(self._phones(arcs, statics))
        labels = self.recogniser.graph.words[arcs]
        words = self.recogniser.spelt(labels[labels != NONE])
        if self.timed and words:
            forced = ForcedAligner.of(self.recogniser.model, self.lexicon, {name: words}, search.engine)
            if path := forced.path(utterance, adaptations):
                spans = tightened(forced.words(name, path), statics.loudness, statics.grid)
                return [Interval(statics.time(span.start), statics.time(span.end), span.token) for span in spans]
            times = statics.start, statics.end
            log.warning("%s: the words from %.1f s to %.1f s could not be timed", recording.place, *times)
        return [Interval(statics.start, statics.end, word) for word in words]

    def _phones(self, arcs: Ints, statics: Statics) -> Iterator[Interval]:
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
                yield Interval(statics.time(start), statics.time(end), phone)
