"""Files of transcripts: Kaldi's text, HTK's MLF, NIST's trn, ctm and stm, listings, plain lines, and documents."""

from __future__ import annotations

import logging
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError, some
from featlex.files.reading import numbered_lines, read_text
from featlex.formats import nist
from featlex.formats.htk.labels import label_of, mlf_entries, utterance_of
from featlex.formats.listings import (
    AUDIO_COLUMNS,
    HYPOTHESIS_COLUMNS,
    NAME_COLUMNS,
    REFERENCE_COLUMNS,
    listed,
    parse_listing,
)
from featlex.formats.listings import TEXT_COLUMNS as TEXT_COLUMNS
from featlex.formats.sheets import TAB, Row, Sheet, keys_first, plain_name
from featlex.formats.signatures import DOCUMENTS, JSON, MLF, OTHERS, TURNS, refuse, signature_of

log = logging.getLogger(__name__)

FORMATS = "text", "mlf", "trn", "ctm", "stm", "table", "lines"
NOTATED = "trn", "ctm", "stm"
"""The formats that have sclite's notation for alternatives and optional words."""
ANY_TEXT = *REFERENCE_COLUMNS, *HYPOTHESIS_COLUMNS

_WORD = re.compile(r"""["'(\u201c\u2018\u00bf\u00a1]?(?:[^\W\d_]|['\u2019])+[.,;:!?"')\u201d]*|</?s>""")
_LETTER = re.compile("[b-hj-zB-HJ-Z]")
_SENTENCE = re.compile(r"\W?[A-Z].*[.?!]\W?")
_MOST_TITLES = 5
_WHISPER_LIST = re.compile(r'"(segments|chunks|transcription)"\s*:\s*\[')
_PROMPT = re.compile(r"\*/(.+?)(\.(lab|rec|mfc|wav))?")
"""A name in HTK's file of prompts is a pattern."""
_LABEL = re.compile(r"(\d{1,15})\s+(\d{4,15})\s+(?![\d.]+(\s|$))")
_CHAT_CONTROLS = "\x01\x02\x03\x04\x15"


class Transcript(NamedTuple):
    line: int
    tokens: list[str]
    marks: Sequence[nist.Mark] = ()
    """A ctm's tokens or an stm's segments, with their times."""
    speaker: str = ""
    audio: str = ""


_Entries = Iterator[tuple[str, Transcript]]


def read_any(path: Path, kind: str | None = None) -> dict[str, Transcript]:
    """`kind` is one of FORMATS; with None, the contents decide."""
    return TranscriptFile.read(path).spoken(kind)


@dataclass(frozen=True)
class TranscriptFile:
    """A file of transcripts that has been read, since a pipe can be read only once."""

    text: str
    path: Path
    columns: Sequence[str] = ANY_TEXT
    """What a header may call the transcripts."""

    @classmethod
    def read(cls, path: Path, columns: Sequence[str] = ANY_TEXT) -> TranscriptFile:
        return cls(read_text(path, allowed=_CHAT_CONTROLS), path, columns)

    def spoken(self, kind: str | None = None) -> dict[str, Transcript]:
        """The transcripts as plain words: with the first of any alternatives, and with the optional words."""
        return dict(self.each_spoken(kind))

    def each_spoken(self, kind: str | None = None) -> _Entries:
        """The same one at a time, which takes far less memory."""
        is_notated = (kind or self.kind) in NOTATED
        for key, row in self._entries(kind):
            if is_notated:
                row = row._replace(tokens=nist.first_reading(nist.with_notation(row.tokens, self.path, row.line)))
            yield key, row

    def transcripts(self, kind: str | None = None) -> dict[str, Transcript]:
        """The transcripts by name. Plain lines are named by their number, as are the rows of a table with no names."""
        return dict(self._entries(kind))

    def _entries(self, kind: str | None) -> _Entries:
        readers: dict[str, Callable[[], _Entries]] = {
            "text": self._text,
            "mlf": self._mlf,
            "trn": self._trn,
            "ctm": lambda: _timed(nist.ctm_marks(self._lines, self.path)),
            "stm": lambda: _timed(nist.stm_marks(self._lines, self.path)),
            "table": self._table,
            "document": self._document,
            "lines": lambda: ((str(number), Transcript(number, line.split())) for number, line in self._lines),
        }
        lines = dict[str, int]()
        for key, transcript in readers[kind or self.kind]():
            if key in lines:
                raise FeatlexError(f"{key!r} is already on line {lines[key]}", self.path, transcript.line)
            lines[key] = transcript.line
            yield key, transcript

    @cached_property
    def kind(self) -> str:
        """Most lines must fit, so that a bad one is reported and not taken for another format."""
        if signature_of(self.text, MLF):
            return "mlf"
        if self.has_labels or self._is_document():
            return "document"
        refuse(self.text, self.path, "transcripts", *OTHERS)
        if self._sheet.header or self._sheet.columns:
            return "table"
        if kind := nist.kind_of(self._lines, self.path):
            return kind
        rows = self._rows
        if 2 * sum(len(row.cells) > 1 for row in rows) > len(rows):
            if _has_columns(rows, self._sheet.delimiter):
                raise self._no_column(rows[0])
            if not self._is_prose(rows):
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
        """Warn of a file that is taken for Kaldi's text with nothing to prove it."""
        if self.kind == "text" and self.starts_with_words:
            message = "%s: the first word of each line, such as %r, is taken for an utterance's id and not counted; %s"
            log.warning(message, self.path, self.first_tokens[0], f"say which is meant with {option} lines, or text")

    @cached_property
    def _lines(self) -> nist.Lines:
        return list(numbered_lines(self.text))

    @cached_property
    def _sheet(self) -> Sheet:
        return parse_listing(self.text, self.path, self.columns)

    @cached_property
    def has_labels(self) -> bool:
        """Whether every line has a start, an end and labels, as in HTK's label files and TIMIT's."""
        matches = (_LABEL.match(line) for _, line in self._lines)
        return bool(self._lines) and all(match and int(match[1]) <= int(match[2]) for match in matches)

    def _is_document(self) -> bool:
        """Whether it is one recording's transcript, in turns."""
        if signature_of(self.text, JSON):
            return "\n{" not in self.text.strip() and bool(_WHISPER_LIST.search(self.text))
        if signature_of(self.text, *DOCUMENTS, TURNS) or self.path.suffix.lower() == ".lab":
            return not nist.kind_of(self._lines, self.path)
        roles = self._sheet.columns.keys()
        return {"start", "end"} <= roles and not {"name", "audio"} & roles and self._sheet.title("text") in TEXT_COLUMNS

    def _no_column(self, header: Row) -> FeatlexError:
        cause = f"has the columns {some(repr(cell[:30]) for cell in header.cells)}"
        advice = f"a header must call the transcripts' column `{self.columns[0]}` or `text`"
        return FeatlexError(f"{cause}: {advice}", self.path, header.line)

    @cached_property
    def _rows(self) -> list[Row]:
        """The rows without comments and titles above the first utterance."""
        rows = self._sheet.rows
        if not any(_is_word(row.cells[-1]) for row in rows):
            rows = keys_first(rows)
        named = (n for n, row in enumerate(rows[: _MOST_TITLES + 1]) if _starts_with_name(row))
        start = next(named, 0)
        if not start or 2 * sum(map(_starts_with_name, rows)) < len(rows):
            return rows
        stands_apart = rows[start].line > rows[start - 1].line + 1 and all(len(row.cells) == 1 for row in rows[:start])
        above = " ".join(rows[start - 1].cells).split()
        is_header = len(above) == 2 and plain_name(above[0]) in (*NAME_COLUMNS, *AUDIO_COLUMNS)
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
        for number, line in ((row.line, row.text) for row in self._rows) if is_plain else self._lines:
            key, *tokens = line.split()
            prompt = _PROMPT.fullmatch(key)
            yield prompt[1] if prompt else key, Transcript(number, tokens)

    def _mlf(self) -> _Entries:
        for number, pattern, labels in mlf_entries(self._lines, self.path):
            yield utterance_of(pattern), Transcript(number, labels)

    def _trn(self) -> _Entries:
        return ((key, Transcript(number, tokens)) for number, key, tokens in nist.trn_entries(self._lines, self.path))

    def _table(self) -> _Entries:
        sheet = self._sheet
        if sheet.header and "text" not in sheet.columns:
            raise self._no_column(sheet.header)
        if not sheet.columns:
            sheet = sheet._replace(rows=self._rows, columns={"name": 0, "text": 1}, header=Row(0, ["id", "text"], ""))
        for each in listed(sheet, self.path):
            if not each.name:
                raise FeatlexError("has no name for its utterance", self.path, each.line)
            yield "_".join(each.name.split()), Transcript(each.line, each.text.split(), (), each.speaker, each.audio)

    def _document(self) -> _Entries:
        """Turns are named for the file, and numbered if there are several."""
        from featlex.formats.annotations import read_document

        stem = "_".join(self.path.stem.split())
        if self.has_labels and len(self._lines) > 1:
            yield stem, Transcript(1, [label_of(line)[0] for _, line in self._lines])
            return
        turns = read_document(self.path).turns
        for number, turn in enumerate(turns, 1):
            name = f"{stem}-{number:04}" if len(turns) > 1 else stem
            yield name, Transcript(number, turn.text.split(), speaker=turn.speaker)


def _is_word(token: str) -> bool:
    """Many scripts write their vowels as marks."""
    letters = token if token.isascii() else "".join(char for char in token if unicodedata.category(char)[0] != "M")
    return bool(_WORD.fullmatch(letters)) and not _LETTER.fullmatch(letters)


def _has_columns(rows: Sequence[Row], delimiter: str) -> bool:
    """Whether most rows have more than a name and words. A comma among the words would have a space after it."""
    wide = [row for row in rows if len(list(filter(None, row.cells))) > 2]
    if 2 * len(wide) <= len(rows):
        return False
    if {*map(plain_name, rows[0].cells)} & {*NAME_COLUMNS, *AUDIO_COLUMNS} and rows[0] in wide:
        return True
    is_tight = all(row.text.count(delimiter) - row.text.count(f"{delimiter} ") > 1 for row in wide)
    return is_tight and any(" " in cell for row in wide for cell in row.cells)


def _starts_with_name(row: Row) -> bool:
    first = next(filter(None, row.cells)).split()[0]
    return not _is_word(first) and first[0] not in "#;"


def _timed(marks: dict[str, list[nist.Mark]]) -> _Entries:
    for key, own in marks.items():
        tokens = [token for mark in own if mark.is_scored for token in mark.tokens]
        yield key, Transcript(min(mark.line for mark in own), tokens, own)
