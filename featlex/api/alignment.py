"""Forced alignment: when words, syllables, phones and articulators start and end."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from featlex.aligner import outputs
from featlex.aligner.alignment import align_sources
from featlex.aligner.results import Aligned, Failure
from featlex.aligner.sources import Sources, read_sources, read_transcript
from featlex.aligner.transcripts import Transcripts, transcripts_of, with_entries
from featlex.api import arguments
from featlex.api.arguments import LexiconLike, PathLike, os_errors
from featlex.api.audio import Audio, as_recording
from featlex.api.models import Model, ModelLike, as_model
from featlex.api.pictures import Drawable
from featlex.config import PICTURES
from featlex.errors import FeatlexError
from featlex.formats import textgrid
from featlex.formats.kaldi.recordings import Recording

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)


@dataclass(frozen=True, repr=False)
class Alignment(Aligned, Drawable):
    """One recording's tiers. Each is a list of (start, end, label), in seconds. A notebook shows it as a picture."""

    guessed: Sequence[str] = ()
    """The words that were in no dictionary, and whose pronunciations come from G2P."""

    @os_errors()
    def write_textgrid(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """For Praat. A file that is there may be somebody's work, and is kept unless you say `overwrite`."""
        file = arguments.as_path(path, "path")
        if file.exists() and not overwrite:
            raise FeatlexError("is there already: give overwrite=True to replace it", file)
        textgrid.write_textgrid(file, self.tiers, self.start, self.end)
        return file

    def _figure(self) -> Figure:
        from featlex.views.signals import alignment_figure

        return alignment_figure(self)

    def __repr__(self) -> str:
        words = len(self.tiers["words"])
        return f"<Alignment of {self.recording.id}: {words} words in {self.end - self.start:.2f} s>"


@dataclass(frozen=True)
class AlignedCorpus:
    """All by the recording's name."""

    textgrids: dict[str, Path]
    poor: list[str]
    """Those that were aligned, but fit their transcripts poorly."""
    failures: dict[str, str]
    """Why each of the others could not be aligned."""


@os_errors()
def align(
    audio: Audio,
    text: str | Sequence[str] | os.PathLike[str] | None = None,
    *,
    sample_rate: float | None = None,
    model: ModelLike | None = None,
    lexicon: LexiconLike | None = None,
    format: str | None = None,
    engine: str = "numba",
) -> Alignment:
    """Align one recording with what is said in it.

    `audio` is a file, or an array of samples at `sample_rate`. `text` is a string, a list of words or the `Path` of a
    transcript; without it, the .lab or .txt file beside the audio is read. `lexicon` adds to the model's own.
    """
    recording = as_recording(audio, sample_rate, "align_corpus")
    sources = Sources([recording], {recording.id: _text_of(recording, text)})
    trained = _aligning_model(model)
    transcripts = _transcripts(sources, trained, lexicon, format)
    (result,) = _results(sources, transcripts, trained, engine, jobs=1)
    if isinstance(result, Failure):
        raise FeatlexError(result.cause)
    return result


@os_errors()
def align_corpus(
    source: PathLike,
    out: PathLike,
    *,
    text: str | None = None,
    model: ModelLike | None = None,
    lexicon: LexiconLike | None = None,
    format: str | None = None,
    also: str | Sequence[str] = (),
    plot: str | None = None,
    speaker_per_file: bool = False,
    overwrite: bool = False,
    allow_commands: bool = False,
    engine: str = "numba",
    jobs: int | None = None,
) -> AlignedCorpus:
    """Write a TextGrid in `out` for each recording of a folder or a Kaldi data directory, or for one with its `text`.

    `also` names more formats: ctm, mlf, json. `plot` is png, svg or pdf. If a recording fails, the rest go on.
    """
    arguments.check_choice(plot, PICTURES, "plot")
    folder = arguments.as_path(out, "out")
    writer = outputs.Writer(folder, arguments.choices_of(also, outputs.FORMATS, "also"))
    trained = _aligning_model(model)
    sources = read_sources(arguments.existing(source, "source"), text, commands=allow_commands)
    if speaker_per_file:
        sources.recordings = [replace(each, speaker=each.id) for each in sources.recordings]
    if not overwrite:
        outputs.refuse_to_replace_labels(sources, folder)
    transcripts = _transcripts(sources, trained, lexicon, format)
    for result in _results(sources, transcripts, trained, engine, jobs):
        writer.add(result)
        if plot and isinstance(result, Alignment):
            result.plot(folder / f"{result.recording.id}.{plot}")
    writer.finish(transcripts)
    return AlignedCorpus(writer.textgrids, writer.poor, writer.failures)


def _text_of(recording: Recording, text: str | Sequence[str] | os.PathLike[str] | None) -> str:
    if isinstance(text, str):
        return text
    if isinstance(text, os.PathLike):
        return read_transcript(arguments.existing(text, "text"))
    if text is None and isinstance(recording.audio, Path):
        return read_sources(recording.audio).texts[recording.id]
    if not isinstance(text, Sequence) or not all(isinstance(word, str) for word in text):
        raise FeatlexError("text must be a string, a list of words or the Path of a transcript")
    return " ".join(text)


def _aligning_model(model: ModelLike | None) -> Model:
    trained = as_model(model)
    trained.require_audio()
    if not trained.hmms.system.has_bundles:
        log.info("%s is made of phones, so the articulators' tiers show no overlap", trained.path)
    return trained


def _transcripts(sources: Sources, model: Model, lexicon: LexiconLike | None, format: str | None) -> Transcripts:
    extra = None if lexicon is None else arguments.as_lexicon(lexicon, model.language, format)
    return transcripts_of(sources.texts, with_entries(model.hmms.lexicon(), extra))


def _results(
    sources: Sources, transcripts: Transcripts, model: Model, engine: str, jobs: int | None
) -> Iterator[Alignment | Failure]:
    searcher = arguments.engine_for(engine)
    guessed = {entry.word for entry in transcripts.guessed}
    with arguments.executor_for(jobs) as executor:
        for result in align_sources(sources, transcripts, model, searcher, executor):
            if isinstance(result, Failure):
                yield result
                continue
            words = dict.fromkeys(transcripts.words[result.recording.id])
            yield Alignment(**vars(result), guessed=[word for word in words if word in guessed])
