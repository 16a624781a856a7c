"""Forced alignment: when words, syllables, phones and articulators start and end."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from contextvars import Context
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from featlex.aligner import files, outputs
from featlex.aligner.adapting import adaptable, adapted_to
from featlex.aligner.alignment import AlignOptions, CorpusAligner, align_sources
from featlex.aligner.channels import EVERYONE
from featlex.aligner.languages import has_just_the_phones, lacking, model_for
from featlex.aligner.results import Aligned
from featlex.aligner.transcripts import Transcripts, transcripts_of, with_entries
from featlex.annotation import Annotation
from featlex.annotation.layouts import Layout
from featlex.api import arguments
from featlex.api.align_jobs import AlignJob, Plot
from featlex.api.arguments import LanguageLike, LexiconLike, PathLike, os_errors, writing_call
from featlex.api.audio import Audio, as_recording
from featlex.api.large_jobs import Workers
from featlex.api.measuring import as_channels
from featlex.api.models import ModelLike, as_model
from featlex.api.pictures import Drawable
from featlex.api.whispers import as_dictation
from featlex.audio.recordings import Recording
from featlex.config import LAYOUTS, MORE_FORMATS, PICTURES
from featlex.corpus.names import name_fault, without
from featlex.corpus.sources import Reading, Sources, read_sources, written_words
from featlex.errors import FeatlexError, some
from featlex.files.checkpoints import Checkpoints
from featlex.files.inputs import is_input, note_input
from featlex.files.writing import Policy, output_folder, unguarded, write_lines
from featlex.formats import textgrid
from featlex.formats.annotations import Document, parse_plain, read_document
from featlex.inference.failures import Failure, within_memory
from featlex.inference.parts import from_anywhere
from featlex.languages import alphabets_of
from featlex.languages.variants import CASUAL, read_variant_rules
from featlex.lexicon import Lexicon
from featlex.model import Model, StoredModel, storage
from featlex.phonetics.words import aligned_speakers
from featlex.phonology.language import Language
from featlex.transcriber.dictation import Dictation
from featlex.transcriber.drafts import MODEL_LABELLED, fill_transcripts
from featlex.transcriber.names import language_code

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

Channels: TypeAlias = int | Mapping[str, int] | None
"""Counted from 1: everybody's, or some speakers' by name."""


@dataclass(frozen=True, repr=False)
class Alignment(Aligned, Drawable):
    """One recording's tiers. Each is a list of (start, end, label), in seconds. A notebook shows it as a picture.

    `words` leads from each word back to `text`, and `mismatches` says where speech and text part.
    """

    guessed: Sequence[str] = ()
    """The words that were in no dictionary, and whose pronunciations come from G2P."""
    _language: Language = field(kw_only=True, compare=False)

    def write_textgrid(
        self, path: PathLike, *, overwrite: bool = False, layout: str = "tiers", ipa: bool = False
    ) -> Path:
        """Write a TextGrid. A file that is there may be somebody's work, and is kept unless you say `overwrite`."""
        return self._write(arguments.as_path(path, "path"), textgrid.SUFFIX, overwrite, layout, ipa)

    def write(self, path: PathLike, *, overwrite: bool = False, layout: str = "tiers", ipa: bool = False) -> Path:
        """The same in the format that the suffix names: .TextGrid, .json, .eaf, .srt, .vtt or .tsv."""
        file = arguments.as_path(path, "path")
        suffix = next((each for each in files.SUFFIXES if each.lower() == file.suffix.lower()), file.suffix)
        arguments.check_choice(suffix, files.SUFFIXES, "the suffix")
        return self._write(file, suffix, overwrite, layout, ipa)

    @os_errors()
    def _write(self, file: Path, suffix: str, overwrite: bool, layout: str, ipa: bool) -> Path:
        arguments.check_choice(layout, LAYOUTS, "layout")
        if file.exists() and not overwrite:
            raise FeatlexError("is there already: give overwrite=True to replace it", file)
        annotation = Layout(self._language.table, alphabets_of(self._language), layout, ipa).applied(self.annotation)
        with unguarded():
            write_lines(file, [files.file_text(suffix, self, annotation)])
        return file

    def _figure(self, start: float | None, end: float | None) -> Figure:
        from featlex.views.signals import alignment_figure

        return alignment_figure(self, start, end)

    def __repr__(self) -> str:
        words = len(self.tiers["words"])
        return f"<Alignment of {self.recording.id}: {words} words in {self.end - self.start:.2f} s>"


@dataclass(frozen=True)
class AlignedCorpus:
    """All by the recording's name."""

    textgrids: dict[str, Path]
    poor: list[str]
    """The recordings that were aligned, but only in part, or that fit their transcripts poorly."""
    failures: dict[str, str]
    """Why each of the others could not be aligned."""


@os_errors()
def align(
    audio: Audio,
    text: str | Sequence[str] | os.PathLike[str] | None = None,
    *,
    sample_rate: float | None = None,
    transcribe: PathLike | None = None,
    model: ModelLike | None = None,
    lexicon: LexiconLike | None = None,
    language: LanguageLike | None = None,
    format: str | None = None,
    adapt: bool = False,
    tiers: str | Sequence[str] = (),
    channel: Channels = None,
    strict: bool = False,
    variants: PathLike | None = None,
    refine: bool = True,
    engine: str = "numba",
) -> Alignment:
    """Align one recording with what is said in it.

    `audio` is a file, or an array of samples at `sample_rate`. `text` is a string, a list of words or the `Path` of a
    transcript in any format; without it, the transcript beside the audio is read. `lexicon` adds to the model's own.
    If there is no transcript, the Whisper that `transcribe` names writes one, and `mismatches` says where to check it.
    `tiers` are those to read of a TextGrid or ELAN file. With `strict`, every word is placed, whatever the sound says.
    Without `refine`, the tiers are the acoustic model's alone, and nothing is measured on the waveform.
    With `variants`, "casual" or a file of rules, the sound chooses among the pronunciations of connected speech.

    With a `language`, such as `ipa`, the `lexicon` is that language's, and a network scores its phones by their tiers.
    `espeak:VOICE` needs no lexicon. `adapt` first adapts the network to the recording.
    """
    recording = as_recording(audio, sample_rate, "align_corpus")
    reading = _reading(tiers, transcribe, commands=False)
    sources = Sources([recording], {recording.id: _document_of(recording, text, reading)})
    options = AlignOptions(strict, _channels(channel, sources), refine, measure=True)
    _warn_of_realigning(sources)
    stored = _aligning_model(model)
    if transcribe is not None:
        fill_transcripts(sources, _dictation(transcribe, language, lexicon, stored, 1), None)
    trained, words = _in_language(stored, language, lexicon, format, sources)
    transcripts = _varied(transcripts_of(sources.documents, words), variants)
    with arguments.executor_for(1) as executor:
        if adapt:
            network = adaptable(trained)
            plain = replace(options, measure=False)
            first = align_sources(sources, transcripts, trained, arguments.engine_for(engine), executor, plain)
            trained = adapted_to(network, first, executor, options.channels)
        job = _job(sources, transcripts, trained, engine, options)
        usable = job.aligner.recordings
        found = within_memory(partial(job.aligned, executor), usable) if usable else []
    result = found[0] if found else job.aligner.failures[0]
    if isinstance(result, Failure):
        raise FeatlexError(result.cause)
    guessed = {entry.word for entry in transcripts.guessed}
    spoken = dict.fromkeys(word.word for word in result.words)
    return Alignment(**vars(result), guessed=[word for word in spoken if word in guessed], _language=trained.language)


@writing_call()
def align_corpus(
    source: PathLike,
    out: PathLike,
    *,
    text: str | None = None,
    transcribe: PathLike | None = None,
    model: ModelLike | None = None,
    lexicon: LexiconLike | None = None,
    language: LanguageLike | None = None,
    format: str | None = None,
    adapt: bool = False,
    save_model: PathLike | None = None,
    also: str | Sequence[str] = (),
    plot: str | None = None,
    plot_span: tuple[float, float] | None = None,
    layout: str = "tiers",
    ipa: bool = False,
    tiers: str | Sequence[str] = (),
    channel: Channels = None,
    strict: bool = False,
    variants: PathLike | None = None,
    refine: bool = True,
    speaker_per_file: bool = False,
    overwrite: bool = False,
    allow_commands: bool = False,
    engine: str = "numba",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> AlignedCorpus:
    """Write a TextGrid in `out` for each recording of a corpus, or for one with its `text`.

    `also` names more formats: ctm, mlf, json, eaf, srt, vtt, table, measure. `plot` is png, svg or pdf. If a
    recording fails, the rest go on. A file in `out` that somebody has edited is kept under another name, unless you
    say `overwrite`. `save_model` names a file for the model as `language` and `adapt` leave it.

    `transcribe` names a Whisper, for the recordings that have no transcript. What it writes is kept in
    OUT/transcripts, and the next run reads it from there, with any corrections.

    A later run into `out` aligns only the speakers whose inputs have changed, or that a killed run did not finish.
    """
    arguments.check_choice(plot, PICTURES, "plot")
    arguments.check_choice(layout, LAYOUTS, "layout")
    formats = arguments.choices_of(also, MORE_FORMATS, "also")
    folder = arguments.as_path(out, "out")
    stored = _aligning_model(model)
    model_file = _new_model_file(save_model, stored, overwrite)
    sources = read_sources(arguments.existing(source, "source"), text, _reading(tiers, transcribe, allow_commands))
    for file in sources.files:
        note_input(file)
    sources = without(sources, {each.id: name_fault(each, textgrid.SUFFIX) for each in sources.recordings})
    options = AlignOptions(strict, _channels(channel, sources), refine, measure="measure" in formats)
    _warn_of_realigning(sources)
    if speaker_per_file:
        sources.recordings = [replace(each, speaker=each.id) for each in sources.recordings]
    if transcribe is not None:
        fill_transcripts(sources, _dictation(transcribe, language, lexicon, stored, jobs), folder)
    if scheduler:
        sources.recordings = list(map(from_anywhere, sources.recordings))
    trained, words = _in_language(stored, language, lexicon, format, sources)
    plain = transcripts_of(sources.documents, words)
    transcripts = _varied(plain, variants)
    rules = variants if variants in (None, CASUAL) else arguments.existing(variants, "variants")
    checkpoints = Checkpoints.beside(folder, "align")
    workers = Workers(jobs, scheduler)
    with output_folder(folder, "align", Policy(overwrite=overwrite)) as output:
        if not overwrite:
            outputs.refuse_to_replace_labels(sources, folder)
        if model_file and is_input(model_file):
            raise FeatlexError("is an input: choose another name for the model", model_file)
        if adapt:
            first = _job(sources, transcripts, trained, engine, replace(options, measure=False))
            trained = _adapted(replace(first, variants=rules), checkpoints, workers)
        if model_file:
            output.owner = outputs.SAVED_MODEL
            storage.save_model(model_file, trained, {"made_from": stored.digest, "adapted": adapt})
        chosen = Layout(trained.language.table, alphabets_of(trained.language), layout, ipa)
        writer = outputs.Writer(folder, output, sources, formats, chosen)
        job = _job(sources, transcripts, trained, engine, options)
        job = replace(job, variants=rules, plot=Plot(plot, *(plot_span or ())) if plot else None)
        for result, picture in job.results(checkpoints, workers):
            writer.add(result)
            if picture and isinstance(result, Aligned):
                writer.write(f"{result.recording.id}.{plot}", picture, result.recording.id)
        summary = writer.finish(plain)
        checkpoints.prune()
    counts = len(writer.textgrids), len(writer.textgrids) + len(writer.failures), len(writer.poor)
    log.info("aligned %d of %d recordings, %d of them poorly; see %s", *counts, summary)
    return AlignedCorpus(writer.textgrids, writer.poor, writer.failures)


def _warn_of_realigning(sources: Sources) -> None:
    """A TextGrid with phones may have been corrected, and `align` takes no more than its words."""
    beside = (each.file.with_suffix(textgrid.SUFFIX) for each in sources.recordings if each.file)
    read = (path for path in sources.files if path.suffix.lower() == textgrid.SUFFIX.lower())
    if aligned := [str(path) for path in dict.fromkeys([*read, *beside]) if _has_phones(path)]:
        advice = "to keep their boundaries, use 'featlex measure'"
        log.warning("aligning anew what has its phones timed already, in %s: %s", some(aligned, 3), advice)


def _has_phones(path: Path) -> bool:
    """Looking into a TextGrid does not make it an input."""
    with suppress(FeatlexError):
        return bool(aligned_speakers(Context().run(Annotation.read, path)))
    return False


def _names(names: str | Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _reading(tiers: str | Sequence[str], transcribe: PathLike | None, commands: bool) -> Reading:
    is_later = transcribe is not None
    return Reading(_names(tiers), needed=not is_later, commands=commands, transcribed_later=is_later)


def _dictation(
    whisper: PathLike, language: LanguageLike | None, lexicon: LexiconLike | None, model: Model, jobs: int | None
) -> Dictation:
    """Whisper is told the language that is being aligned."""
    is_given = language is not None or isinstance(lexicon, Lexicon)
    aligned = arguments.as_language(language, lexicon) if is_given else model.language
    return as_dictation(whisper, language_code(aligned), jobs)


def _channels(channel: Channels, sources: Sources) -> dict[str, int]:
    """Counted from 0."""
    named = as_channels(channel)
    speakers = {name for each in sources.recordings for name in (each.speaker, *sources.documents[each.id].speakers)}
    for name in named:
        if name != EVERYONE and name not in speakers:
            raise FeatlexError(f"a channel is given for {name!r}, but the speakers are {some(sorted(speakers - {''}))}")
    if named and not all(each.file or each.span for each in sources.recordings):
        raise FeatlexError("an array's channels are mixed: pass just the one that you want")
    return named


def _document_of(
    recording: Recording, text: str | Sequence[str] | os.PathLike[str] | None, reading: Reading
) -> Document:
    if isinstance(text, str):
        return parse_plain(text)
    if isinstance(text, os.PathLike):
        return read_document(arguments.existing(text, "text"), reading.tiers, recording.file)
    if text is None and isinstance(recording.audio, Path):
        (document,) = read_sources(recording.audio, reading=reading).documents.values()
        return document
    if text is None and reading.transcribed_later:
        return parse_plain("")
    if not isinstance(text, Sequence) or not all(isinstance(word, str) for word in text):
        raise FeatlexError("text must be a string, a list of words or the Path of a transcript")
    return parse_plain(" ".join(text))


def _aligning_model(model: ModelLike | None) -> StoredModel:
    trained = as_model(model)
    trained.require_audio()
    if not (trained.hmms.system.has_bundles or trained.tier_values):
        log.info("%s is made of phones, so the articulators' tiers show no overlap", trained.path)
    return trained


def _new_model_file(path: PathLike | None, source: StoredModel, overwrite: bool) -> Path | None:
    if path is None:
        return None
    file = arguments.as_path(path, "save_model")
    if file.is_dir():
        raise FeatlexError("is a folder: name a file for the model, such as model.npz", file)
    if file.exists() and source.path.exists() and file.samefile(source.path):
        raise FeatlexError("is the model that is being read: save the new one under another name", file)
    if file.exists() and not overwrite:
        raise FeatlexError("is there already: choose another name for the model, or give --overwrite", file)
    return file


def _in_language(
    model: StoredModel, language: LanguageLike | None, lexicon: LexiconLike | None, format: str | None, sources: Sources
) -> tuple[Model, Lexicon]:
    """The model to align with, and all the words that it may use. A `Lexicon` in IPA brings its own language."""
    needed = list(written_words(sources.documents))
    if language is None and isinstance(lexicon, Lexicon) and lexicon.language.table.notation:
        language = lexicon.language
    if language is not None:
        wanted = arguments.as_language(language)
        if has_just_the_phones(model, wanted):
            model = replace(model, hmms=replace(model.hmms, language=wanted))
        elif lexicon is not None or (wanted.voice and needed):
            given = arguments.as_lexicon(lexicon, wanted, format, needed)
            # A model that has all the phones of a dictionary in IPA reads that as more of its own words.
            if not wanted.unbuilt or lacking(model, given.language.table):
                return model_for(model, given), given
            lexicon = given if wanted.voice else lexicon
        elif not (wanted.voice or (wanted.unbuilt and model.language.table.notation)):
            raise FeatlexError("--language needs the dictionary of that language: name one with --lexicon")
    extra = None if lexicon is None else arguments.as_lexicon(lexicon, model.language, format, needed)
    return model, with_entries(model.hmms.lexicon(), extra)


def _varied(transcripts: Transcripts, variants: PathLike | None) -> Transcripts:
    if variants is None:
        return transcripts
    source = CASUAL if variants == CASUAL else arguments.existing(variants, "variants")
    return transcripts.varied(read_variant_rules(source, transcripts.lexicon.language))


def _job(sources: Sources, transcripts: Transcripts, model: Model, engine: str, options: AlignOptions) -> AlignJob:
    aligner = CorpusAligner.of(sources, transcripts, model, arguments.engine_for(engine), options)
    return AlignJob(aligner, {name for name, origin in sources.origins.items() if origin.startswith(MODEL_LABELLED)})


def _adapted(job: AlignJob, checkpoints: Checkpoints, workers: Workers) -> Model:
    network = adaptable(job.aligner.model)
    results = [result for result, _ in job.results(checkpoints, workers)]
    with arguments.executor_for(workers.jobs) as executor:
        return adapted_to(network, results, executor, job.aligner.options.channels)
