"""One recording's transcript, in the formats that people keep."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.formats.annotations import chat
from featlex.formats.annotations.elan import parse_elan
from featlex.formats.annotations.plain import parse_plain
from featlex.formats.annotations.subtitles import is_subtitles, parse_subtitles
from featlex.formats.annotations.tables import parse_table
from featlex.formats.annotations.tiers import document_of_tiers
from featlex.formats.annotations.turns import Document, Turn, timed
from featlex.formats.annotations.whisper import parse_whisper
from featlex.formats.signatures import CHAT, ELAN, JSON, NOT_DOCUMENTS, TEXTGRID, refuse, signature_of
from featlex.formats.textgrid import labelled_intervals, parse_textgrid

__all__ = ["PLAIN_SUFFIXES", "SUFFIXES", "Document", "Turn", "parse_plain", "read_document", "refusal_by_suffix"]

PLAIN_SUFFIXES = ".lab", ".txt"
SUFFIXES = *PLAIN_SUFFIXES, ".textgrid", ".eaf", ".cha", ".srt", ".vtt", ".sbv", ".json", ".tsv", ".csv"
"""The suffixes of transcripts. If a recording has several beside it, the first is read."""

_PAUSES = "sil", "sp", "<eps>", "<p:>"
_WANTED = "a transcript that featlex reads"


def refusal_by_suffix(path: Path) -> str | None:
    """Why a file with that suffix is not read, if it is of a known format."""
    return next((each.refusal(_WANTED) for each in NOT_DOCUMENTS if path.suffix.lower() in each.suffixes.split()), None)


def read_document(path: Path, tiers: Sequence[str] = (), recording: Path | None = None) -> Document:
    """The suffix tells the format, or in a .txt the contents do. `tiers` are those to read, where it has tiers.

    `recording` is the one that it transcribes, for a file that links to several.
    """
    if refusal := refusal_by_suffix(path):
        raise FeatlexError(refusal, path)
    suffix = path.suffix.lower()
    text = read_text(path, allowed=chat.CONTROLS if suffix == ".cha" else chat.BULLET)
    if suffix == ".textgrid" or signature_of(text, TEXTGRID):
        return _of_textgrid(text, path, tiers)
    if suffix == ".eaf" or signature_of(text, ELAN):
        return parse_elan(text, path, tiers, recording or path)
    if suffix == ".cha" or signature_of(text, CHAT):
        return chat.parse_chat(text, path)
    if suffix == ".json" or signature_of(text, JSON):
        return parse_whisper(text, path)
    refuse(text, path, _WANTED, *NOT_DOCUMENTS)
    if suffix in (".srt", ".vtt", ".sbv") or is_subtitles(text):
        return parse_subtitles(text, path)
    if table := parse_table(text, path, tiers):
        return table
    if suffix in (".tsv", ".csv"):
        raise FeatlexError("is no table of turns: it should have columns for start, end and text", path)
    return parse_plain(text)


def _of_textgrid(text: str, path: Path, chosen: Sequence[str]) -> Document:
    """A tier is a speaker."""
    _, _, grid = parse_textgrid(text, path)
    tiers = {
        name: [timed(label, name, start, end, path) for start, end, label in intervals if label not in _PAUSES]
        for name, intervals in labelled_intervals(grid).items()
    }
    return document_of_tiers(tiers, chosen, path)
