"""Alignments as TextGrids, JSON, CTM and MLF, and a table of how each recording fared."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from featlex.aligner.results import Aligned, Failure
from featlex.aligner.sources import Sources
from featlex.aligner.transcripts import Transcripts
from featlex.errors import FeatlexError, some
from featlex.formats import textgrid
from featlex.formats.delimited import delimited
from featlex.formats.files import write_lines
from featlex.formats.htk.labels import MLF_HEAD, file_stem, mlf_label
from featlex.formats.records import ALIGNMENT, write_record
from featlex.formats.textgrid import Interval

log = logging.getLogger(__name__)

FORMATS = "ctm", "mlf", "json"
SUMMARY_FILE = "alignments.tsv"
GUESSES_FILE = "guessed_words.txt"

_COLUMNS = "recording", "status", "seconds", "adapted", "misfit", "worst_at", "cause"
_HTK_TICKS = 10**7


def refuse_to_replace_labels(sources: Sources, out: Path) -> None:
    """A TextGrid beside its recording may well be somebody's work."""
    at_risk = [
        str(path)
        for each in sources.recordings
        if isinstance(each.audio, Path)
        and (path := out / f"{each.id}{textgrid.SUFFIX}").exists()
        and path.parent.samefile(each.audio.parent)
    ]
    if at_risk:
        raise FeatlexError(f"would replace {some(at_risk, 3)}: choose another --out, or give --overwrite")


class Writer:
    """Each recording's files are written as it comes, and the rest by `finish`."""

    def __init__(self, out: Path, formats: Collection[str]) -> None:
        self._out = out
        self._formats = formats
        self._rows: list[Sequence[object]] = []
        self._lines: dict[str, dict[str, list[str]]] = {}
        self.textgrids: dict[str, Path] = {}
        self.poor: list[str] = []
        self.failures: dict[str, str] = {}

    def add(self, result: Aligned | Failure) -> None:
        if isinstance(result, Failure):
            self.failures[result.name] = result.cause
            self._rows.append([result.name, "failed", *[""] * 4, result.cause])
            log.warning("not aligned: %s", result.cause)
            return
        name = result.recording.id
        start = result.start
        end = result.end
        tiers = result.tiers
        self.textgrids[name] = self._out / f"{name}{textgrid.SUFFIX}"
        textgrid.write_textgrid(self.textgrids[name], tiers, start, end)
        if "json" in self._formats:
            record = {"recording": name, "start": start, "end": end, "misfit": result.misfit, "tiers": tiers}
            write_record(self._out, ALIGNMENT._replace(file=f"{name}.json"), record)
        key = "_".join(re.sub(r"\s", "_", name).split("/"))
        for tier in ("words", "phones"):
            spans = [Interval(each.start - start, each.end - start, each.label) for each in tiers[tier]]
            for kind, lines in (("ctm", _ctm(key, spans)), ("mlf", _mlf(key, spans, end - start))):
                if kind in self._formats:
                    self._lines.setdefault(f"{tier}.{kind}", {})[name] = list(lines)
        if result.poor:
            self.poor.append(name)
            log.warning("%s: fits its transcript poorly around %.1f s", name, result.worst)
        status = "poor fit" if result.poor else "ok"
        adapted = "yes" if result.adapted else "no"
        self._rows.append([name, status, round(end - start, 2), adapted, result.misfit, round(result.worst, 1), ""])

    def finish(self, transcripts: Transcripts) -> None:
        for file, parts in self._lines.items():
            lines = (line for name in sorted(parts) for line in parts[name])
            write_lines(self._out / file, [*[MLF_HEAD] * file.endswith(".mlf"), *lines])
        if transcripts.guessed:
            write_lines(self._out / GUESSES_FILE, transcripts.lexicon.lines(each.word for each in transcripts.guessed))
        rows = sorted(self._rows, key=lambda row: str(row[0]))
        write_lines(self._out / SUMMARY_FILE, [delimited([_COLUMNS, *rows], "\t")])
        counts = len(self.textgrids), len(rows), len(self.poor), self._out / SUMMARY_FILE
        log.info("aligned %d of %d recordings, %d of them poorly; see %s", *counts)


def _ctm(key: str, spans: Iterable[Interval]) -> Iterator[str]:
    return (f"{key} 1 {start:.4f} {end - start:.4f} {'_'.join(label.split())}" for start, end, label in spans)


def _mlf(key: str, spans: Iterable[Interval], length: float) -> Iterator[str]:
    """HTK's labels leave no gaps."""
    yield f'"*/{file_stem(key)}.lab"'
    reached = 0
    for start, end, label in [*spans, Interval(length, length, "")]:
        if reached < (first := round(start * _HTK_TICKS)):
            yield f"{reached} {first} sil"
        if label:
            yield f"{first} {(reached := round(end * _HTK_TICKS))} {mlf_label('_'.join(label.split()))}"
    yield "."
