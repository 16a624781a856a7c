"""Files of transcripts: Kaldi's text, HTK's MLF, NIST's trn, ctm and stm, tables, and plain lines."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.formats import nist
from featlex.formats.htk.labels import MLF_HEAD, mlf_entries, utterance_of
from featlex.formats.sheets import TAB, Row, Sheet, keys_first, parse_sheet, plain_name

log = logging.getLogger(__name__)

FORMATS = "text", "mlf", "trn", "ctm", "stm", "table", "lines"

AUDIO_COLUMNS = "path", "file", "filename", "filepath", "audiofilepath", "audiopath", "wavfilename", "audio", "wav"
NAME_COLUMNS = "id", "uttid", "utteranceid", "utt", "key", *AUDIO_COLUMNS, "segment", "recording", "name", "utterance"
TEXT_COLUMNS = "text", "transcript", "transcription", "sentence", "words", "phones", "utterance"
SPEAKER_COLUMNS = "speaker", "speakerid", "spk", "clientid"
REFERENCE_COLUMNS = "reference", "ref", "truth", "groundtruth", "target", *TEXT_COLUMNS
HYPOTHESIS_COLUMNS = "hypothesis", "hyp", "prediction", "predtext", "predicted", "pred", "output", *TEXT_COLUMNS

_WORD = re.compile(r"""["'(\u201c\u2018\u00bf\u00a1]?(?:[^\W\d_]|['\u2019])+[.,;:!?"')\u201d]*|</?s>""")
_LETTER = re.compile("[b-hj-zB-HJ-Z]")
_SENTENCE = re.compile(r"\W?[A-Z].*[.?!]\W?")
_MOST_TITLES = 5


class Transcript(NamedTuple):
    line: int
    tokens: list[str]
    marks: Sequence[nist.Mark] = ()
    """A ctm's tokens or an stm's segments, with their times."""
    speaker: str = ""


_Entries = Iterator[tuple[str, Transcript]]


def read_any(path: Path, kind: str | None = None) -> dict[str, Transcript]:
    """`kind` is one of FORMATS; with None, the contents decide."""
    return TranscriptFile(read_text(path), path).transcripts(kind)


@dataclass(frozen=True)
class TranscriptFile:
    """One that has been read, since a pipe can be read only once."""

    text: str
    path: Path
    columns: Sequence[str] = (*REFERENCE_COLUMNS, *HYPOTHESIS_COLUMNS)
    """What a header may call the transcripts."""

    def transcripts(self, kind: str | None = None) -> dict[str, Transcript]:
        """By name. Plain lines are named by their number, and so are the rows of a table with no names."""
        readers: dict[str, Callable[[], _Entries]] = {
            "text": self._text,
            "mlf": self._mlf,
            "trn": self._trn,
            "ctm": lambda: _timed(nist.ctm_marks(self._lines, self.path)),
            "stm": lambda: _timed(nist.stm_marks(self._lines, self.path)),
            "table": self._table,
            "lines": lambda: ((str(number), Transcript(number, line.split())) for number, line in self._lines),
        }
        found = dict[str, Transcript]()
        for key, transcript in readers[kind or self.kind]():
            if key in found:
                raise FeatlexError(f"{key!r} is already on line {found[key].line}", self.path, transcript.line)
            found[key] = transcript
        return found

    @cached_property
    def kind(self) -> str:
        """Most lines must fit, so that a bad one is reported and not taken for another format."""
        if self._lines and self._lines[0][1] == MLF_HEAD:
            return "mlf"
        if self._sheet.header:
            return "table"
        if kind := _nist_kind([line for _, line in nist.uncommented(self._lines)], self.path):
            return kind
        rows = self._rows
        if 2 * sum(len(row.cells) > 1 for row in rows) > len(rows) and not self._is_prose(rows):
            return "table"
        firsts = self.first_tokens
        is_punctuated = bool(rows) and all(_SENTENCE.fullmatch(row.text) for row in rows)
        has_no_names = len(set(firsts)) < len(firsts) or is_punctuated or firsts == [row.text for row in rows]
        return "lines" if self.starts_with_words and has_no_names else "text"

    @cached_property
    def first_tokens(self) -> list[str]:
        return [row.text.split()[0] for row in self._rows]

    @cached_property
    def starts_with_words(self) -> bool:
        """Whether its lines start with what look more like words than like names of utterances."""
        return 2 * sum(map(_is_word, self.first_tokens)) > len(self.first_tokens)

    @property
    def line_count(self) -> int:
        return len(self.text.removesuffix("\n").split("\n")) if self.text else 0

    def warn_of_names(self, option: str) -> None:
        """For a file that is taken for Kaldi's text with nothing to prove it."""
        if self.kind == "text" and self.starts_with_words:
            message = "%s: the first word of each line, such as %r, is taken for an utterance's id and not counted; %s"
            log.warning(message, self.path, self.first_tokens[0], f"say which is meant with {option} lines, or text")

    @cached_property
    def _lines(self) -> nist.Lines:
        return list(numbered_lines(self.text))

    @cached_property
    def _sheet(self) -> Sheet:
        roles = {"text": self.columns, "name": NAME_COLUMNS, "speaker": SPEAKER_COLUMNS}
        return parse_sheet(self.text, roles, ["text"], self.path)

    @cached_property
    def _rows(self) -> list[Row]:
        """Without comments and titles above the first utterance."""
        rows = self._sheet.rows
        if not any(_is_word(row.cells[-1]) for row in rows):
            rows = keys_first(rows)
        named = (n for n, row in enumerate(rows[: _MOST_TITLES + 1]) if _starts_with_name(row))
        start = next(named, 0)
        if not start or 2 * sum(map(_starts_with_name, rows)) < len(rows):
            return rows
        stands_apart = rows[start].line > rows[start - 1].line + 1 and all(len(row.cells) == 1 for row in rows[:start])
        above = " ".join(rows[start - 1].cells).split()
        is_header = len(above) == 2 and plain_name(above[0]) in NAME_COLUMNS
        if stands_apart or is_header or all(row.cells[0].startswith(("#", ";")) for row in rows[:start]):
            log.info("%s:%d: is taken for a title or a comment", self.path, rows[0].line)
            return rows[start:]
        return rows

    def _is_prose(self, rows: Sequence[Row]) -> bool:
        """Such as "Well, yes", whose comma divides no cells. Text with tabs is Kaldi's, unless its cells are quoted."""
        if self._sheet.delimiter == TAB:
            return not any('"' in row.text for row in rows) or any(" " in row.cells[0] for row in rows)
        return ".csv" not in map(str.lower, self.path.suffixes) and all(_is_word(row.cells[0]) for row in rows)

    def _text(self) -> _Entries:
        is_plain = self._sheet.delimiter == TAB and not self._sheet.header
        if is_plain and (wide := next((row for row in self._rows if _has_columns(row)), None)):
            log.warning(
                "%s:%d: all its columns count as words; a header such as `id`, `text` would pick one",
                self.path,
                wide.line,
            )
        for number, line in ((row.line, row.text) for row in self._rows) if is_plain else self._lines:
            key, *tokens = line.split()
            yield key, Transcript(number, tokens)

    def _mlf(self) -> _Entries:
        for number, pattern, labels in mlf_entries(self._lines, self.path):
            yield utterance_of(pattern), Transcript(number, labels)

    def _trn(self) -> _Entries:
        return ((key, Transcript(number, tokens)) for number, key, tokens in nist.trn_entries(self._lines, self.path))

    def _table(self) -> _Entries:
        sheet = self._sheet
        for place, row in enumerate(sheet.rows if sheet.header else self._rows, 1):
            if not sheet.header:
                key = row.cells[0]
                text = sheet.joined(row.cells[1:])
            else:
                key = sheet.cell(row, "name") if "name" in sheet.columns else str(place)
                text = sheet.cell(row, "text")
            if not key:
                raise FeatlexError("has no name for its utterance", self.path, row.line)
            yield "_".join(key.split()), Transcript(row.line, text.split(), speaker=sheet.cell(row, "speaker"))


def _is_word(token: str) -> bool:
    return bool(_WORD.fullmatch(token)) and not _LETTER.fullmatch(token)


def _has_columns(row: Row) -> bool:
    return len(cells := [cell for cell in row.cells if cell]) > 2 and any(" " in cell for cell in cells)


def _starts_with_name(row: Row) -> bool:
    first = next(filter(None, row.cells)).split()[0]
    return not _is_word(first) and first[0] not in "#;"


def _nist_kind(lines: Sequence[str], path: Path) -> str | None:
    suffixes = [suffix.lower() for suffix in path.suffixes]
    # A word's variant number, as in read(2), is no name.
    names = [name for line in lines if (name := nist.trn_name(line)) and not re.search(r"\S\(\d+\)$", line[-12:])]
    if 2 * len({name[1] for name in names}) > len(lines) or (".trn" in suffixes and any(map(nist.trn_name, lines))):
        return "trn"
    for kind, pattern, last_time in (("stm", nist.STM, 5), ("ctm", nist.CTM, 4)):
        timed = [match for line in lines if (match := pattern.fullmatch(line))]
        # Kaldi text of digits fits too, but it repeats no name and has no decimal point.
        is_repeated = len({match[1] for match in timed}) < len(timed)
        is_likely = is_repeated or all("." in match[last_time] for match in timed)
        # A ctm of spoken numbers fits an stm's pattern, but has a time where that has a speaker.
        is_other = kind == "stm" and (".ctm" in suffixes or all(nist.CTM.fullmatch(match[0]) for match in timed))
        if 2 * len(timed) > len(lines) and (f".{kind}" in suffixes or (is_likely and not is_other)):
            return kind
    return None


def _timed(marks: dict[str, list[nist.Mark]]) -> _Entries:
    for key, own in marks.items():
        tokens = [token for mark in own if mark.is_scored for token in mark.tokens]
        yield key, Transcript(min(mark.line for mark in own), tokens, own)
