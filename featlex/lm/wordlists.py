"""Word lists: reading one from a file, and cutting a lexicon down to it."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.formats.arpa import SENTENCE_MARKS, is_arpa, parse_arpa
from featlex.formats.htk.networks import SILENT_WORDS
from featlex.formats.kaldi.lang import RESERVED
from featlex.formats.lexicons import WORD_COLUMNS, transcripts_kind
from featlex.formats.sheets import TAB, parse_sheet
from featlex.formats.signatures import OTHERS, refuse
from featlex.formats.transcripts import TranscriptFile
from featlex.g2p.oov import added_entries
from featlex.lexicon import Lexicon


def word_file(path: Path) -> Path:
    return path / "text" if path.is_dir() else path


def read_word_list(path: Path) -> list[str]:
    """The distinct words of a data directory, transcripts or an ARPA model, or else the one at each line's start."""
    file = word_file(path)
    source = TranscriptFile.read(file)
    if is_arpa(source.text):
        words = parse_arpa(source.text, file).words
    elif path.is_dir() or transcripts_kind(source.text, file) or source.has_labels or file.suffix == ".lab":
        words = [word for row in source.spoken("text" if path.is_dir() else None).values() for word in row.tokens]
    else:
        refuse(source.text, file, "a list of words", *OTHERS)
        words = _first_column(source.text, file)
    non_words = (*RESERVED, *SENTENCE_MARKS, *SILENT_WORDS)
    kept = [word for word in dict.fromkeys(words) if word not in non_words]
    if not kept:
        raise FeatlexError("has no words", file)
    return kept


def _first_column(text: str, path: Path) -> list[str]:
    """Or the column that a header calls the words'. A single line may list words between commas."""
    sheet = parse_sheet(text, {"word": WORD_COLUMNS}, ["word"], path)
    if sheet.header and sheet.rows:
        cells = [sheet.cell(row, "word") for row in sheet.rows]
    elif sheet.delimiter != TAB and len(sheet.rows) == 1:
        cells = [cell for cell in sheet.rows[0].cells if not cell.isdecimal()]
    else:
        firsts = ((next(filter(None, row.cells)), len(row.cells)) for row in sheet.rows)
        cells = [cell if count > 1 else cell.split()[0] for cell, count in firsts] or text.split()[:1]
    return ["_".join(cell.split()) for cell in cells if cell]


def listed_words(sources: tuple[Path, ...]) -> Iterator[str] | None:
    """The words that `narrowed` keeps, or None for all. They are read when they are asked for."""
    return (word for path in sources for word in read_word_list(path)) if sources else None


def narrowed(lexicon: Lexicon, sources: tuple[Path, ...], policy: str) -> Lexicon:
    """The lexicon cut down to the words of `sources`, spelt as there, and its words for silence and noise.

    `policy` says what to do with OOV words. With no sources, the lexicon is kept whole.
    """
    if not sources:
        return lexicon
    words = dict.fromkeys(word for path in sources for word in read_word_list(path))
    missing = [word for word in words if word not in lexicon]
    added = added_entries(lexicon, missing, policy, ", ".join(map(str, sources)))
    return lexicon.revised([*words, *lexicon.filler_words], added)
