"""Whisper's transcripts for `align`, kept as WebVTT files that the user can correct."""

from __future__ import annotations

import logging
from pathlib import Path

from featlex.audio.recordings import Recording
from featlex.audio.waveforms import Waveform
from featlex.corpus.sources import Sources
from featlex.errors import FeatlexError, some
from featlex.files.fingerprints import digest, file_digest, sighting
from featlex.files.ledger import Ledger, Standing
from featlex.files.reading import read_text
from featlex.files.writing import Policy, output_file, write_lines
from featlex.formats.annotations import Document, read_document
from featlex.formats.annotations.subtitles import vtt_lines
from featlex.inference.failures import Failure
from featlex.transcriber.dictation import Dictation, document_of

log = logging.getLogger(__name__)

FOLDER = "transcripts"
MODEL_LABELLED = "model-labelled"
CORRECTED = "corrected"

_SUFFIX = ".whisper.vtt"
"""No recording is paired with a file of such a name, even where the outputs lie among the recordings."""


def fill_transcripts(sources: Sources, dictation: Dictation, out: Path | None) -> None:
    """Give a transcript to each recording that has none. One that has no speech, or cannot be read, has failed.

    Each is kept below `out` as soon as it is written, and is read from there the next time.
    """
    bare = [each for each in sources.recordings if not sources.documents[each.id].text.strip()]
    if others := len(sources.recordings) - len(bare):
        log.info("%d of %d recordings have a transcript already, which is used", others, len(sources.recordings))
    for recording in bare:
        path = out / FOLDER / f"{recording.id}{_SUFFIX}" if out else None
        result = _transcript(recording, dictation, path)
        if isinstance(result, Failure):
            sources.failures[recording.id] = result.cause
            continue
        document, sources.origins[recording.id] = result
        sources.documents[recording.id] = document_of(recording, document)
    sources.recordings = [each for each in sources.recordings if each.id not in sources.failures]
    if corrected := [name for name, origin in sources.origins.items() if origin == CORRECTED]:
        log.info("using your corrections for %s", some(corrected))
    if out and len(corrected) < len(sources.origins):
        log.info("the transcripts in %s are %s: correct them there, and run this again", out / FOLDER, MODEL_LABELLED)


def _transcript(recording: Recording, dictation: Dictation, path: Path | None) -> tuple[Document, str] | Failure:
    """The transcript, and who wrote it."""
    origin = f"{MODEL_LABELLED} by {' '.join(dictation.name.split())}"
    note = f"NOTE {origin} (language {dictation.language or 'detected'}, audio {_identity(recording)})"
    if path and (found := file_digest(path)):
        is_edited = Ledger(path.parent).standing(path.name, found) is not Standing.UNEDITED
        try:
            if is_edited or note in read_text(path).splitlines():
                return read_document(path), CORRECTED if is_edited else origin
        except FeatlexError as error:
            return Failure(recording.id, str(error))
    result = dictation.of(recording)
    if isinstance(result, Failure):
        return result
    turns = [turn for turn in result.turns if turn.text]
    if not turns:
        return Failure(recording.id, f"{recording.place}: has no speech to transcribe")
    if path is None:
        return Document.of(turns, loose=True), origin
    head, *cues = vtt_lines(turns)
    with output_file(path, Policy(consulted=["*"])):
        write_lines(path, [head, f"{note}\n", *cues])
    return read_document(path), origin


def _identity(recording: Recording) -> str:
    """A short value that changes when the audio does. Segments share a file, which is too long to read for each."""
    file = recording.file
    audio = (sighting(file)[1:] if recording.span else file) if file else None
    place = "" if isinstance(recording.audio, Path | Waveform) else str(recording.audio)
    return digest([audio, place, recording.span])[:12]
