"""Measuring recordings that have TextGrids."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from featlex.annotation import CITATION, Annotation
from featlex.api import arguments
from featlex.api.arguments import LanguageLike, PathLike, writing_call
from featlex.api.large_jobs import LargeJob, Part, Workers
from featlex.corpus.annotated import Annotated, find_annotated
from featlex.errors import FeatlexError, some
from featlex.files.checkpoints import Checkpoints
from featlex.files.reading import read_bytes
from featlex.files.writing import new_name, output_folder, write_lines
from featlex.formats.delimited import delimited
from featlex.formats.summaries import MEASUREMENTS_FILE, SUMMARY_FILE, Summary, channels_cell, path_cell, summary_text
from featlex.inference.failures import Failure
from featlex.inference.parts import from_anywhere
from featlex.jobs.executors import Executor
from featlex.languages import IPA, load_language
from featlex.lexicon.entries import GARBAGE_PHONE
from featlex.lexicon.transcribed import TranscribedChecker
from featlex.phonetics import measuring
from featlex.phonetics.measurements import Measurement
from featlex.phonetics.spans import VOICED, VOICELESS, is_measurable
from featlex.phonetics.words import aligned_speakers, phones_by_word
from featlex.phonology.language import Language

log = logging.getLogger(__name__)

_IPA_SHARE = 0.05
"""Phones are taken for IPA if more than this share of them are not ASCII."""


@dataclass(frozen=True)
class Measured:
    measurements: Sequence[Measurement]
    """The rows of measurements.tsv, which `pandas.DataFrame` takes as they are."""
    failures: dict[str, str]
    """Why each of the other recordings could not be measured, by its name."""


class _Result(NamedTuple):
    name: str
    seconds: float
    speakers: Sequence[str]
    rows: Sequence[Measurement]


@writing_call()
def measure(
    source: PathLike,
    out: PathLike | None = None,
    *,
    textgrids: PathLike | None = None,
    language: LanguageLike | None = None,
    channel: int | Mapping[str, int] | None = None,
    speaker_per_file: bool = False,
    allow_commands: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Measured:
    """Measure each phone of recordings that have TextGrids, and write measurements.tsv in `out` if that is given.

    `source` is a recording, a corpus, or a folder that `align_corpus` wrote. The TextGrids lie beside the recordings,
    or in the folder `textgrids`. No boundary or release is moved. If a recording fails, the rest go on.
    A later run into `out` measures only what has changed, or what a killed run did not finish.
    """
    folder = None if out is None else arguments.as_path(out, "out")
    grids = None if textgrids is None else arguments.folder(textgrids, "textgrids")
    channels = as_channels(channel)
    found, failures = find_annotated(arguments.existing(source, "source"), grids, commands=allow_commands)
    found = sorted((_as_asked(each, channels, speaker_per_file) for each in found), key=lambda each: each.recording.id)
    named = {each.recording.id: _from_anywhere(each) if scheduler else each for each in found}
    job = _job(named, _language_of(found, language), Checkpoints.beside(folder, "measure") if folder else None)
    with output_folder(folder, "measure") if folder else nullcontext():
        outcomes = list(job.results(Workers(jobs, scheduler)))
        results = [each for each in outcomes if isinstance(each, _Result)]
        failures |= dict(each for each in outcomes if isinstance(each, Failure))
        speakers = {measuring.EVERYONE, *(name for each in results for name in each.speakers)}
        if results and (strangers := channels.keys() - speakers):
            raise FeatlexError(f"a channel is given for {some(map(repr, sorted(strangers)))}, whom no tier names")
        for cause in failures.values():
            log.warning("not measured: %s", cause)
        if folder:
            _write(folder, named, results, failures)
        if job.checkpoints:
            job.checkpoints.prune()
    log.info("measured %d of %d recordings", len(results), len(results) + len(failures))
    return Measured([row for each in results for row in each.rows], failures)


def as_channels(channel: int | Mapping[str, int] | None) -> dict[str, int]:
    """Speakers' channels, counted from 0 and no longer from 1."""
    named = dict(channel) if isinstance(channel, Mapping) else {} if channel is None else {measuring.EVERYONE: channel}
    for number in named.values():
        arguments.check_range(number, 1, 1024, "a channel")
    return {name: number - 1 for name, number in named.items()}


def _as_asked(found: Annotated, channels: Mapping[str, int], speaker_per_file: bool) -> Annotated:
    recording = replace(found.recording, speaker=found.recording.id) if speaker_per_file else found.recording
    aligned_on = {} if measuring.EVERYONE in channels else found.channels
    return found._replace(recording=recording, channels={**aligned_on, **channels})


def _from_anywhere(found: Annotated) -> Annotated:
    return found._replace(recording=from_anywhere(found.recording), textgrid=found.textgrid.absolute())


def _job(named: Mapping[str, Annotated], language: Language, checkpoints: Checkpoints | None) -> LargeJob:
    return LargeJob(
        label="measuring",
        parts=[[each.recording] for each in named.values()],
        prepare=lambda: partial(_measured_part, language, named),
        classes=[_Result, Measurement],
        checkpoints=checkpoints,
        settings=lambda: [dict(language.sources), measuring.has_praat()],
        inputs=lambda recording: [named[recording.id].textgrid, dict(named[recording.id].channels)],
    )


def _language_of(found: Sequence[Annotated], given: LanguageLike | None) -> Language:
    """A language in IPA is built from the TextGrids' own words, as from a dictionary."""
    language = arguments.as_language(given)
    if language.unbuilt or (given is None and not all(_is_ascii(each.textgrid) for each in found)):
        spoken = Counter(chain.from_iterable(_pronunciations(each.textgrid) for each in found))
        phones = Counter(phone for each in spoken.elements() for phone in each)
        in_ipa = sum(count for phone, count in phones.items() if not phone.isascii())
        if given is None and in_ipa > _IPA_SHARE * phones.total():
            log.info("the phones are read as IPA")
            language = load_language(IPA)
        if language.unbuilt and spoken:
            lines = "\n".join(f"word{number}\t{' '.join(each)}" for number, each in enumerate(spoken))
            checker = TranscribedChecker(language, "the TextGrids' words", None, lambda _: False)
            language = checker.read(lines, None).language
    if not is_measurable(language.table):
        log.warning("%s has no %s and %s, so stops and voicing are not measured", language.name, VOICED, VOICELESS)
    return language


def _is_ascii(textgrid: Path) -> bool:
    with suppress(FeatlexError):
        return read_bytes(textgrid).isascii()
    return True


def _pronunciations(textgrid: Path) -> Iterable[tuple[str, ...]]:
    """A TextGrid that cannot be read has none here, and fails when it is measured."""
    with suppress(FeatlexError):
        speakers = aligned_speakers(Annotation.read(textgrid)).values()
        words = (tuple(phone.label for phone in phones) for tiers in speakers for _, phones in phones_by_word(tiers))
        cited = (tuple(each.label.split()) for tiers in speakers for each in tiers.get(CITATION, ()))
        return [each for each in chain(words, cited) if GARBAGE_PHONE not in each]
    return []


def _measured_part(language: Language, named: Mapping[str, Annotated], _: Executor, part: Part) -> list[object]:
    return [_measured(language, named[each.id]) for each in part]


def _measured(language: Language, source: Annotated) -> _Result | Failure:
    recording, path, channels = source
    try:
        annotation = Annotation.read(path)
    except FeatlexError as error:
        return Failure(recording.id, str(error))
    try:
        rows = measuring.measure(recording, annotation, language, channels)
    except FeatlexError as error:
        return Failure(recording.id, f"{path}: {error}")
    return _Result(recording.id, round(annotation.end - annotation.start, 2), list(annotation.speakers), rows)


def _write(
    folder: Path, named: Mapping[str, Annotated], results: Sequence[_Result], failures: Mapping[str, str]
) -> None:
    summaries = [Summary(name, "failed", cause=cause) for name, cause in failures.items()]
    for name, seconds, _, _ in results:
        recording, textgrid, channels = named[name]
        summaries.append(
            Summary(
                recording.id,
                "ok",
                seconds,
                audio=path_cell(recording.audio, folder) if isinstance(recording.audio, Path) else "",
                textgrid=path_cell(textgrid, folder),
                speaker=recording.speaker,
                channels=channels_cell(channels),
            )
        )
    tables = (delimited(each.rows, "\t") for each in results if each.rows)
    write_lines(folder / MEASUREMENTS_FILE, chain(["\t".join(Measurement._fields)], tables))
    write_lines(new_name(folder / SUMMARY_FILE), [summary_text(summaries)])
