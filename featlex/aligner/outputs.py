"""A corpus's alignments in a folder, with tables of how each recording fared."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from featlex.aligner.confidence import LOW
from featlex.aligner.files import TABLE_COLUMNS, ctm_lines, file_text, mlf_lines, table_rows
from featlex.aligner.results import UNTRANSCRIBED, Aligned, Mismatch
from featlex.aligner.tiers import NOTES
from featlex.aligner.transcripts import Transcripts
from featlex.annotation import Annotation, Tiers
from featlex.annotation.editing import joined
from featlex.annotation.layouts import Layout
from featlex.corpus.sources import Sources
from featlex.errors import FeatlexError, some
from featlex.files.inputs import is_input
from featlex.files.names import file_stem
from featlex.files.writing import Transaction, new_name
from featlex.formats import textgrid
from featlex.formats.delimited import delimited
from featlex.formats.htk.labels import MLF_HEAD
from featlex.formats.summaries import MEASUREMENTS_FILE, SUMMARY_FILE, Summary, channels_cell, path_cell, summary_text
from featlex.formats.textgrid import Interval
from featlex.inference.failures import Failure
from featlex.phonetics.measurements import Measurement

log = logging.getLogger(__name__)

MISMATCHES_FILE = "mismatches.tsv"
TABLE_FILE = "intervals.tsv"
GUESSES_FILE = "guessed_words.txt"
SAVED_MODEL = "."
"""The owner of a saved model. No recording has this name, so no later run finds the model out of date."""

_HEADS = {
    MISMATCHES_FILE: "\t".join(["recording", "kind", "start", "end", "speaker", "text"]),
    TABLE_FILE: "\t".join(TABLE_COLUMNS),
    MEASUREMENTS_FILE: "\t".join(Measurement._fields),
    "words.mlf": MLF_HEAD,
    "phones.mlf": MLF_HEAD,
}
_CORPUS = ""
"""The owner of the files that are about all the recordings."""


def refuse_to_replace_labels(sources: Sources, folder: Path) -> None:
    """A TextGrid beside its recording may well be somebody's work. One that is the transcript is never replaced."""
    at_risk = [
        str(path)
        for each in sources.recordings
        if isinstance(each.audio, Path)
        and (path := folder / f"{each.id}{textgrid.SUFFIX}").exists()
        and path.parent.samefile(each.audio.parent)
        and not is_input(path)
    ]
    if at_risk:
        raise FeatlexError(f"would replace {some(at_risk, 3)}: choose another --out, or give --overwrite")


class Writer:
    """Each recording's files are drafted as it comes, and the rest by `finish`."""

    def __init__(
        self, folder: Path, output: Transaction, sources: Sources, formats: Collection[str], layout: Layout
    ) -> None:
        self._folder = folder
        self._output = output
        self._formats = formats
        self._layout = layout
        self._keys = _keys(each.id for each in sources.recordings)
        self._origins = sources.origins
        self._rows: list[Summary] = []
        self._lines: dict[str, dict[str, list[str]]] = {}
        self._dialogues: dict[str, dict[str, list[Tiers]]] = _dialogues(sources)
        self.textgrids: dict[str, Path] = {}
        self.poor: list[str] = []
        self.failures: dict[str, str] = {}

    def write(self, name: str, content: str | bytes, owner: str) -> Path:
        """Text gets a final line end. If that file is an input, this one is NAME.new.SUFFIX."""
        self._output.owner = owner
        path = new_name(self._folder / name)
        data = content if isinstance(content, bytes) else f"{content}\n".encode(errors="backslashreplace")
        self._output.write(path, data)
        return path

    def add(self, result: Aligned | Failure) -> None:
        if isinstance(result, Failure):
            self.failures[result.name] = result.cause
            self._rows.append(Summary(result.name, "failed", cause=result.cause))
            log.warning("not aligned: %s", result.cause)
            return
        name = result.recording.id
        annotation = self._layout.applied(result.annotation)
        self.textgrids[name] = self.write(name + textgrid.SUFFIX, annotation.textgrid(), name)
        for kind in ("json", "eaf", "srt", "vtt"):
            if kind in self._formats:
                self.write(f"{name}.{kind}", file_text(f".{kind}", result, annotation), name)
        for file, lines in self._shares(result, annotation.labelled).items():
            self._lines.setdefault(file, {})[name] = lines
        if result.recording.whole in self._dialogues:
            self._dialogues[result.recording.whole][result.recording.speaker].append(annotation.labelled)
        cause = _trouble(result)
        if result.poor:
            self.poor.append(name)
            log.warning("%s: %s", name, cause)
        length = round(result.end - result.start, 2)
        adapted = "yes" if result.adapted else "no"
        check = some(f"{word.word} at {word.start:.1f} s" for word in result.words if word.confidence < LOW)
        audio = result.recording.audio
        row = Summary(name, result.status, length, adapted, result.misfit, round(result.worst, 1), cause, check)
        self._rows.append(
            row._replace(
                audio=path_cell(audio, self._folder) if isinstance(audio, Path) else "",
                textgrid=path_cell(self.textgrids[name], self._folder),
                speaker=result.speaker,
                channels=channels_cell(result.channels),
                transcript=self._origins.get(name, ""),
            )
        )

    def _shares(self, result: Aligned, tiers: Tiers) -> dict[str, list[str]]:
        """A recording's lines in the files of the whole corpus."""
        name = result.recording.id
        shares = {}
        for tier in ("words", "phones"):
            spans = [Interval(each.start - result.start, each.end - result.start, each.label) for each in tiers[tier]]
            if "ctm" in self._formats:
                shares[f"{tier}.ctm"] = list(ctm_lines(self._keys[name], spans))
            if "mlf" in self._formats:
                shares[f"{tier}.mlf"] = list(mlf_lines(self._keys[name], spans, result.end - result.start))
        if "table" in self._formats:
            shares[TABLE_FILE] = [delimited(table_rows(result, tiers), "\t")]
        if "measure" in self._formats:
            shares[MEASUREMENTS_FILE] = [delimited(result.measurements, "\t")]
        if result.mismatches:
            shares[MISMATCHES_FILE] = [delimited(([name, *each[:5]] for each in result.mismatches), "\t")]
        return shares

    def finish(self, transcripts: Transcripts) -> Path:
        """Returns the table of how each recording fared."""
        self._write_dialogues()
        for file, parts in self._lines.items():
            lines = (line for name in sorted(parts) for line in parts[name])
            self.write(file, "\n".join([*([_HEADS[file]] if file in _HEADS else []), *lines]), _CORPUS)
        if transcripts.guessed:
            entries = transcripts.lexicon.lines(each.word for each in transcripts.guessed)
            self.write(GUESSES_FILE, "\n".join(entries), _CORPUS)
        summary = self.write(SUMMARY_FILE, summary_text(self._rows), _CORPUS)
        if others := self._output.spare_unchanged(self.failures) - {SAVED_MODEL}:
            log.info("%s also has files of an earlier run, for %s", self._folder, some(sorted(others)))
        return summary

    def _write_dialogues(self) -> None:
        for whole, speakers in self._dialogues.items():
            tiers = {speaker: _end_to_end(parts) for speaker, parts in speakers.items() if parts}
            if ends := [tier[-1].end for own in tiers.values() for tier in own.values() if tier]:
                name = file_stem(whole)
                self.write(name + textgrid.SUFFIX, Annotation.of(tiers, 0, max(ends)).textgrid(), name)


def _end_to_end(parts: Sequence[Tiers]) -> Tiers:
    return {name: joined(each for part in parts for each in part[name]) for name in parts[0] if name != NOTES}


def _dialogues(sources: Sources) -> dict[str, dict[str, list[Tiers]]]:
    """The recordings whose segments are several speakers', which get one TextGrid as well as one a segment."""
    speakers: dict[str, dict[str, list[Tiers]]] = {}
    for each in sources.recordings:
        if each.whole and file_stem(each.whole) not in sources.documents:
            speakers.setdefault(each.whole, {})[each.speaker] = []
    return {whole: own for whole, own in speakers.items() if len(own) > 1}


def _keys(names: Iterable[str]) -> Mapping[str, str]:
    """Names for a CTM, with `_` for spaces and slashes. Two that would then be alike are percent-encoded instead."""
    plain = {name: re.sub(r"[\s/]", "_", name) for name in names}
    uses = Counter(plain.values())
    return {name: key if uses[key] == 1 else file_stem(name) for name, key in plain.items()}


def _trouble(result: Aligned) -> str:
    parts = [some(map(_described, sorted(result.mismatches, key=_size, reverse=True)), 3)] if result.mismatches else []
    if result.noisy:
        parts.append("has too much noise or echo to trust its times")
    elif result.unmatched:
        parts.append("its words were placed by force, since nothing there sounds like them")
    elif result.status == "poor fit":
        parts.append(f"fits its transcript poorly around {result.worst:.1f} s")
    return "; ".join(parts)


def _size(mismatch: Mismatch) -> float:
    """A mismatch's length in seconds, taking three words for one."""
    return mismatch.end - mismatch.start if mismatch.kind == UNTRANSCRIBED else len(mismatch.text.split()) / 3


def _described(mismatch: Mismatch) -> str:
    if mismatch.kind == UNTRANSCRIBED:
        return f"untranscribed sound from {mismatch.start:.1f} to {mismatch.end:.1f} s"
    words = mismatch.text.split()
    text = mismatch.text if len(words) <= 6 else " ".join([*words[:3], "...", *words[-2:]])
    return f"{text!r} {mismatch.kind} after {mismatch.start:.1f} s"
