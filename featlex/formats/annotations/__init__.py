"""One recording's transcript, in the formats that people keep."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.formats.annotations.chat import BULLET, parse_chat
from featlex.formats.annotations.elan import parse_elan
from featlex.formats.annotations.plain import parse_plain
from featlex.formats.annotations.subtitles import is_subtitles, parse_subtitles
from featlex.formats.annotations.tables import parse_table
from featlex.formats.annotations.turns import Document, Turn, speech_tiers, timed
from featlex.formats.annotations.whisper import parse_whisper
from featlex.formats.textgrid import is_textgrid, parse_textgrid

__all__ = ["PLAIN_SUFFIXES", "SUFFIXES", "Document", "Turn", "parse_plain", "read_document"]

PLAIN_SUFFIXES = ".lab", ".txt"
SUFFIXES = *PLAIN_SUFFIXES, ".textgrid", ".eaf", ".cha", ".srt", ".vtt", ".json", ".tsv", ".csv"
"""Of several beside a recording, the first is read."""

_WORD_TIER = re.compile(r"(?i)(?:(.*) - )?words?")
_PAUSES = "sil", "sp", "<eps>"


def read_document(path: Path, tiers: Sequence[str] = ()) -> Document:
    """The suffix tells the format, or in a .txt the contents do. `tiers` are those to read, where it has tiers."""
    text = read_text(path, allowed=BULLET)
    suffix = path.suffix.lower()
    if suffix == ".textgrid" or is_textgrid(text):
        return _of_textgrid(text, path, tiers)
    if suffix == ".eaf":
        return parse_elan(text, path, tiers)
    if suffix == ".cha" or re.match(r"\s*@(UTF8|Begin)\s", text):
        return parse_chat(text, path)
    if suffix in (".srt", ".vtt") or is_subtitles(text):
        return parse_subtitles(text, path)
    if suffix == ".json":
        return parse_whisper(text, path)
    if table := None if suffix == ".lab" else parse_table(text, path):
        return table
    if suffix in (".tsv", ".csv"):
        raise FeatlexError("is no table of turns: it should have columns for start, end and text", path)
    return parse_plain(text)


def _of_textgrid(text: str, path: Path, chosen: Sequence[str]) -> Document:
    """A tier is a speaker. Of one that an aligner made, only the words are read."""
    tiers = parse_textgrid(text, path)
    speakers = {name: match[1] or "" for name in tiers if (match := _WORD_TIER.fullmatch(name))}
    is_aligned = not chosen and bool(speakers) and any("phone" in name.lower() for name in tiers)
    if not is_aligned:
        speakers = {name: name for name in speech_tiers(list(tiers), chosen, path)}
    intervals = ((speaker, each) for name, speaker in speakers.items() for each in tiers[name])
    turns = (
        timed(label, speaker, start, end, path) for speaker, (start, end, label) in intervals if label not in _PAUSES
    )
    return Document.of(turns, loose=is_aligned)
