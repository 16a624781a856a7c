"""Transcripts in formats that featlex does not read: what each is, and how to convert it."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple


class _Format(NamedTuple):
    name: str
    remedy: str
    suffixes: str
    signature: str = "(?!)"
    """A pattern that the start of such a file's text matches."""


_AS_TEXT = "save it as plain text"
_BY_ELAN = "import it into ELAN, and save it as .eaf"
_AS_SRT = "save it as .srt from a subtitle editor"
_AS_TABLE = "make a .tsv of it, with the columns speaker, start, end and text"
_TIME = r"\d+\.\d+"

_FORMATS = [
    _Format("a word processor's document", _AS_TEXT, ".docx .doc .odt .rtf .pages", r"\{\\rtf"),
    _Format("a PDF", _AS_TEXT, ".pdf", "%PDF-"),
    _Format("a spreadsheet", "save it as .csv", ".xlsx .xls .ods"),
    _Format("a web page", _AS_TEXT, ".html .htm", r"(?i)<(!doctype html|html)\b"),
    _Format("Transcriber's XML", _BY_ELAN, ".trs", r"(?s)(<\?xml.*)?<Trans[ >]"),
    _Format("FLEx's XML", _BY_ELAN, ".flextext"),
    _Format("EXMARaLDA's XML", "export it as .eaf or as a TextGrid", ".exb"),
    _Format("Toolbox's text", _BY_ELAN, ".tbt", r"(?ms)\\\w.*^\\(tx|t|ref) "),
    _Format("SubStation subtitles", _AS_SRT, ".ass .ssa", r"\[Script Info\]"),
    _Format("TTML subtitles", _AS_SRT, ".ttml .dfxp", r"(?s)(<\?xml.*)?<tt[ >]"),
    _Format("XML", _AS_TEXT, ".xml", r"<\?xml"),
    _Format("a BAS Partitur file", "convert it to a TextGrid", ".par", "LHD: Partitur"),
    _Format("HTK's master label file", "put each entry in a .lab file of its own", ".mlf", "#!MLF!#"),
    _Format("xwaves labels", _AS_TABLE, "", rf"(?ms)(.*\n)?#\n\s*{_TIME}\s+\d+\s"),
    _Format("NIST's RTTM", "it has no words, so give a transcript", ".rttm", r"SPEAKER \S+ \d+ \d"),
    _Format("NIST's ctm or stm", _AS_TABLE, ".ctm .stm", rf"(;;.*\n)*\S+ +[\dAB] +(\S+ +)?{_TIME} +{_TIME} "),
]
_HEAD = 2000


def refusal_by_suffix(path: Path) -> str | None:
    return next((_refusal(each) for each in _FORMATS if path.suffix.lower() in each.suffixes.split()), None)


def refusal_by_contents(text: str) -> str | None:
    head = text.lstrip()[:_HEAD]
    return next((_refusal(each) for each in _FORMATS if re.match(each.signature, head)), None)


def _refusal(format: _Format) -> str:
    return f"seems to be {format.name}, which featlex does not read: {format.remedy}"
