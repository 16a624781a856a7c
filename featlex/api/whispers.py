"""A Whisper as the model of `transcribe`, and as the writer of `align`'s transcripts."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from featlex.aligner.alignment import AlignOptions, align_sources
from featlex.aligner.languages import model_for
from featlex.aligner.transcripts import transcripts_of
from featlex.api import arguments
from featlex.api.arguments import LanguageLike, PathLike
from featlex.api.models import as_model
from featlex.audio.recordings import Recording
from featlex.corpus.sources import Sources, written_words
from featlex.errors import FeatlexError
from featlex.files.fingerprints import sightings
from featlex.formats.annotations import Document
from featlex.formats.textgrid import Interval
from featlex.g2p.normalisation import NOISE, said_words
from featlex.inference.failures import Failure
from featlex.inference.parts import model_identity
from featlex.jobs.executors import Executor
from featlex.languages import ESPEAK, IPA
from featlex.lexicon import read_lexicon
from featlex.lexicon.voices import words_in
from featlex.model import Model
from featlex.model.nnet import as_predicting_network
from featlex.transcriber.dictation import Dictated, Dictation, document_of
from featlex.transcriber.names import is_whisper, language_code, voice_of
from featlex.transcriber.results import Transcription

_CODE = re.compile("[a-z]{2,3}")
_ENGLISH = "en"


def as_dictation(whisper: PathLike, code: str | None, jobs: int | None) -> Dictation:
    """`code` is Whisper's for the language. The packaged network finds the speech."""
    arguments.check_range(jobs, 1, 1024, "jobs")
    path = arguments.as_path(whisper, "a Whisper")
    if not is_whisper(path):
        raise FeatlexError("is no Whisper: give a name such as openai/whisper-base, or a folder with config.json", path)
    return Dictation(path.as_posix(), code, as_predicting_network(as_model(None)), jobs)


@dataclass(frozen=True)
class Dictating:
    """The work of `transcribe` with a Whisper."""

    dictation: Dictation
    voice: str
    timed: bool

    def __call__(self, _: Executor, recordings: Sequence[Recording]) -> Iterator[Transcription | Failure]:
        """Whisper's words, as featlex's own recogniser would write them. Their times are the aligner's."""
        for recording in recordings:
            result = self.dictation.of(recording)
            if isinstance(result, Failure):
                yield result
                continue
            words = _words(result)
            if self.timed and words:
                yield _timed(recording, result, self.voice)
            else:
                yield Transcription(recording.id, words, [] if self.timed else None)

    def identity(self) -> list[object]:
        """All that the results depend on besides the audio. A name on the hub stands for its weights."""
        name = self.dictation.name
        network = model_identity(self.dictation.network)
        return [name, sightings(Path(name)), self.dictation.language, network, self.voice, self.timed]


def dictating(whisper: PathLike, language: LanguageLike | None, *, timed: bool, jobs: int | None) -> Dictating:
    is_code = isinstance(language, str | os.PathLike) and _CODE.fullmatch(str(language)) and str(language) != IPA
    phonology = None if language is None or is_code else arguments.as_language(language)
    code = str(language) if is_code else None
    dictation = as_dictation(whisper, language_code(phonology) if phonology else code, jobs)
    return Dictating(dictation, phonology.voice if phonology else "", timed)


def _words(result: Dictated) -> list[str]:
    """In lower case and with no punctuation. English numbers are written out."""
    text = " ".join(turn.text for turn in result.turns)
    if result.language != _ENGLISH:
        return list(words_in(text))
    return [word for word in said_words(text, read_lexicon()) if not NOISE.fullmatch(word)]


def _timed(recording: Recording, result: Dictated, voice: str) -> Transcription | Failure:
    """Every word is placed, even one that Whisper invented."""
    sources = Sources([recording], {recording.id: document_of(recording, Document.of(result.turns, loose=True))})
    stored = as_model(None)
    model: Model = stored
    if result.language == _ENGLISH:
        lexicon = stored.hmms.lexicon()
    else:
        try:
            language = ESPEAK + (voice or voice_of(result.language or ""))
            lexicon = read_lexicon(None, language, needed=written_words(sources.documents))
        except FeatlexError as error:
            return Failure(recording.id, f"{recording.place}: its words cannot be timed: {error}")
        model = model_for(stored, lexicon)
    transcripts = transcripts_of(sources.documents, lexicon)
    with arguments.executor_for(1) as executor:
        engine = arguments.engine_for("numba")
        (aligned,) = align_sources(sources, transcripts, model, engine, executor, AlignOptions(strict=True))
    if isinstance(aligned, Failure):
        return aligned
    times = [Interval(each.start, each.end, each.word) for each in aligned.words if not NOISE.fullmatch(each.word)]
    return Transcription(recording.id, [each.label for each in times], times)
