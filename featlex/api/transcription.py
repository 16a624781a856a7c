"""From recordings to words or phones."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, overload

from featlex.aligner.languages import has_just_the_phones, lacking, model_for
from featlex.api import arguments
from featlex.api.arguments import LanguageLike, LexiconLike, PathLike, os_errors
from featlex.api.audio import Audio, as_recording
from featlex.api.corpora import words_of_texts
from featlex.api.large_jobs import MANY, LargeJob, Part, Work, Workers
from featlex.api.models import ModelLike, as_model, tuned_config
from featlex.api.whispers import dictating
from featlex.audio.recordings import Recording
from featlex.config import read_config
from featlex.decoding.decode import with_weights
from featlex.decoding.recogniser import Recogniser
from featlex.errors import Faults, FeatlexError
from featlex.files.checkpoints import Checkpoints
from featlex.files.fingerprints import fingerprint
from featlex.formats.arpa import read_arpa
from featlex.formats.textgrid import Interval
from featlex.graphs.cache import GraphCache, graph_inputs, users_cache
from featlex.hmm.tokens import require_phones
from featlex.inference.failures import Failure
from featlex.inference.parts import from_anywhere, model_identity, seconds_of, speaker_parts
from featlex.inference.sources import find_recordings
from featlex.jobs.executors import Executor, InTurn
from featlex.lexicon import CMUDICT, Lexicon
from featlex.model import Model, StoredModel
from featlex.pretrained import packaged
from featlex.search.engine import Engine
from featlex.transcriber.language_models import default_phone_lm, default_word_lm, packaged_word_graph
from featlex.transcriber.names import is_whisper
from featlex.transcriber.results import Transcription
from featlex.transcriber.transcriber import Transcriber

log = logging.getLogger(__name__)

_FOR_SEARCH = "lm", "phones", "lexicon", "words", "format", "config", "lm_weight", "word_penalty"
_LONG_SECONDS = 600
"""A job has checkpoints if it has so much audio, or `MANY` recordings."""


@dataclass(frozen=True)
class _Options:
    model: ModelLike | None
    language: LanguageLike | None
    words: PathLike | Sequence[PathLike]
    lm: PathLike | None
    phones: bool
    times: bool
    lexicon: LexiconLike | None
    format: str | None
    config: PathLike | None
    lm_weight: float | None
    word_penalty: float | None
    engine: str
    workers: Workers


@overload
def transcribe(audio: list[PathLike] | list[str], **options: Any) -> list[Transcription]: ...
@overload
def transcribe(audio: Audio, **options: Any) -> Transcription: ...
@os_errors()  # type: ignore[misc]
def transcribe(
    audio: Audio | Sequence[PathLike],
    *,
    sample_rate: float | None = None,
    model: ModelLike | None = None,
    language: LanguageLike | None = None,
    words: PathLike | Sequence[PathLike] = (),
    lm: PathLike | None = None,
    phones: bool = False,
    times: bool = False,
    lexicon: LexiconLike | None = None,
    format: str | None = None,
    config: PathLike | None = None,
    lm_weight: float | None = None,
    word_penalty: float | None = None,
    engine: str = "numba",
    jobs: int | None = None,
) -> Transcription | list[Transcription]:
    """Recognise a file of any length, or an array of samples at `sample_rate`. A list of files or folders gives a list.

    Without `model` and `lm`, the packaged English ones are used. `lexicon` takes the place of the model's own.
    `model` may be a Whisper's name or folder. With a `language`, as in `align`, a network recognises the words or
    phones of its `lexicon`. `espeak:VOICE` makes one of the texts in `words`, or of the words of `lm`.
    """
    workers = Workers(jobs)
    options = _Options(
        model, language, words, lm, phones, times, lexicon, format, config, lm_weight, word_penalty, engine, workers
    )
    is_list = isinstance(audio, list | tuple) and all(isinstance(each, str | os.PathLike) for each in audio)
    if is_list:
        found = find_recordings(arguments.paths(audio, "audio"), one_speaker=False, commands=False)  # type: ignore[arg-type]
    else:
        found = [as_recording(audio, sample_rate, "transcribe([folder])")]  # type: ignore[arg-type]
    results = list(_results(found, options))
    if causes := [each.cause for each in results if isinstance(each, Failure)]:
        raise Faults(causes)
    transcriptions = [each for each in results if isinstance(each, Transcription)]
    return transcriptions if is_list else transcriptions[0]


def transcribe_each(
    audio: PathLike | Sequence[PathLike],
    *,
    model: ModelLike | None = None,
    language: LanguageLike | None = None,
    words: PathLike | Sequence[PathLike] = (),
    lm: PathLike | None = None,
    phones: bool = False,
    times: bool = False,
    lexicon: LexiconLike | None = None,
    format: str | None = None,
    config: PathLike | None = None,
    lm_weight: float | None = None,
    word_penalty: float | None = None,
    speaker_per_folder: bool = False,
    allow_commands: bool = False,
    engine: str = "numba",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Transcription | Failure]:
    """As `transcribe`, for many recordings: results come as they are ready, and a bad file stops no other.

    The results of a large job are kept in the cache for a week, so a later run does only what is left or has changed.
    """
    workers = Workers(jobs, scheduler)
    options = _Options(
        model, language, words, lm, phones, times, lexicon, format, config, lm_weight, word_penalty, engine, workers
    )
    with os_errors():
        paths = arguments.paths(audio, "audio")
        yield from _results(find_recordings(paths, one_speaker=speaker_per_folder, commands=allow_commands), options)


def _results(found: Sequence[Recording | Failure], options: _Options) -> Iterator[Transcription | Failure]:
    arguments.check_range(options.lm_weight, 1.0, 100.0, "lm_weight")
    arguments.check_range(options.word_penalty, -100.0, 100.0, "word_penalty")
    if isinstance(options.model, str | os.PathLike) and is_whisper(options.model):
        return _by_whisper(found, options.model, options)
    return _by_search(found, options)


def _by_whisper(
    found: Sequence[Recording | Failure], whisper: PathLike, options: _Options
) -> Iterator[Transcription | Failure]:
    given = {name: getattr(options, name) for name in _FOR_SEARCH}
    unused = [name for name, value in given.items() if value is not None and value is not False and value != ()]
    if unused:
        raise FeatlexError(f"is a Whisper, which takes no --{unused[0].replace('_', '-')}", whisper)
    work = dictating(whisper, options.language, timed=options.times, jobs=options.workers.jobs)
    yield from (each for each in found if isinstance(each, Failure))
    parts = [[each] for each in _recordings(found, options)]
    job = _job(parts, lambda: work, work.identity)
    yield from _finished(replace(job, side_by_side=False), options)


def _by_search(found: Sequence[Recording | Failure], options: _Options) -> Iterator[Transcription | Failure]:
    stored = as_model(options.model)
    stored.require_audio()
    lm = arguments.optional(options.lm, "lm")
    model, lexicon = _in_language(stored, lm, options)
    if options.phones:
        require_phones(model.hmms.system)
    config = read_config(arguments.optional(options.config, "config"), stored.system, tuned_config(stored))
    settings = config.decode_phones if options.phones else config.decode
    settings = with_weights(settings, options.lm_weight, options.word_penalty)
    engine = arguments.engine_for(options.engine)
    yield from (each for each in found if isinstance(each, Failure))
    lms = [lm] if lm else [packaged("word-bigram"), packaged("phone-bigram")]
    given = options.lexicon if options.language is None else lexicon
    words = [options.phones, arguments.lexicon_identity(given), options.format]
    key = fingerprint([*graph_inputs(model.hmms), lms, words])
    lexicon = None if options.phones else lexicon

    def prepare() -> Work:
        recogniser = _recogniser(model, lexicon, lm, users_cache(key), engine)
        return partial(_recognised, Transcriber(recogniser, lexicon, settings, options.times))

    parts = speaker_parts(_recordings(found, options), model.audio_front_end)
    job = _job(parts, prepare, lambda: [key, model_identity(model), settings, engine.name, options.times])
    yield from _finished(job, options)


def _recordings(found: Sequence[Recording | Failure], options: _Options) -> list[Recording]:
    recordings = (each for each in found if isinstance(each, Recording))
    return list(map(from_anywhere, recordings) if options.workers.scheduler else recordings)


def _job(parts: Sequence[Part], prepare: Callable[[], Work], settings: Callable[[], Sequence[object]]) -> LargeJob:
    recordings = [each for part in parts for each in part]
    is_large = len(recordings) >= MANY or sum(map(seconds_of, recordings)) >= _LONG_SECONDS
    checkpoints = Checkpoints.cached("transcribe") if is_large else None
    return LargeJob("transcribing", parts, prepare, [Transcription, Interval], checkpoints, settings, lambda _: None)


def _finished(job: LargeJob, options: _Options) -> Iterator[Transcription | Failure]:
    yield from job.results(options.workers)
    if job.checkpoints:
        job.checkpoints.prune()


def _recognised(transcriber: Transcriber, executor: Executor, part: Part) -> Iterator[Transcription | Failure]:
    return replace(transcriber, recogniser=replace(transcriber.recogniser, executor=executor)).transcribe(part)


def _in_language(model: StoredModel, lm: Path | None, options: _Options) -> tuple[Model, Lexicon | None]:
    """The model to search with, and its words. The phones of the model's own language need none."""
    texts = arguments.paths(options.words, "words")
    wanted = None if options.language is None else arguments.as_language(options.language)
    if texts and not (wanted and wanted.voice):
        raise FeatlexError("--words are for --language espeak:VOICE to pronounce")
    if wanted and wanted.unbuilt and model.language.table.notation and options.lexicon is None and not texts:
        wanted = None
    if wanted is None or has_just_the_phones(model, wanted):
        if options.phones and options.lexicon is not None:
            raise FeatlexError("phones need no lexicon")
        if options.lexicon is None:
            return model, None if options.phones else model.hmms.lexicon()
        return model, arguments.as_lexicon(options.lexicon, model.language, options.format)
    if lm and not texts and not options.phones:
        texts = (lm,)
    if options.lexicon is None and not (wanted.voice and texts):
        remedy = "name some text of it with --words" if wanted.voice else "name its dictionary with --lexicon"
        raise FeatlexError(f"--language needs the words of that language: {remedy}")
    needed = (word for path in texts for word in words_of_texts(path)) if wanted.voice else None
    lexicon = arguments.as_lexicon(options.lexicon, wanted, options.format, needed)
    if wanted.unbuilt and not lacking(model, lexicon.language.table):
        return model, arguments.as_lexicon(lexicon, model.language)
    return model_for(model, lexicon), lexicon


def _recogniser(
    model: Model, lexicon: Lexicon | None, lm: Path | None, cache: GraphCache | None, engine: Engine
) -> Recogniser:
    """With a graph that is ready, the language model is not even read: that would be half of a short run."""
    executor = InTurn()
    named = cache.load() if cache else None
    if named is None and lm is None and lexicon is not None and lexicon.source == CMUDICT:
        named = packaged_word_graph(model.hmms).load()
        # It takes ten times as long to unpack as a copy in the cache takes to read.
        if named and cache:
            cache.save(named)
    if named:
        return Recogniser.of(model, "phones" if lexicon is None else "words", named, engine, executor)
    if lm:
        arpa = read_arpa(lm)
    elif lexicon is None:
        arpa = default_phone_lm(model.hmms)
    else:
        arpa = default_word_lm(lexicon)
    if cache:
        log.info("building the graph, which is kept in %s for the next time", cache.path.parent)
    return Recogniser.build(model, lexicon, arpa, lm, engine, executor, cache)
