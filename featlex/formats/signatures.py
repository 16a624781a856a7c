"""What a file seems to be, so that no reader takes it for something else."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError

_HEAD_CHARACTERS = 2000
"""A signature lies within so much of a file's start."""
_TIME = r"\d+\.\d+"
_NO_TEXT = "(?!)"
_AS_TEXT = "save it as plain text"
_BY_ELAN = "import it into ELAN, and save it as .eaf"
_AS_SRT = "save it as .srt from a subtitle editor"
_AS_TABLE = "make a .tsv of it, with the columns speaker, start, end and text"


class Signature(NamedTuple):
    name: str
    pattern: str
    """A regular expression for how such a file starts."""
    advice: str = ""
    suffixes: str = ""

    def refusal(self, wanted: str) -> str:
        advice = f": {self.advice}" if self.advice else ""
        return f"seems to be {self.name}, not {wanted}{advice}"


TEXTGRID = Signature("a TextGrid", r".{0,30}ooTextFile")
ELAN = Signature("an ELAN file", r"(?s)(<.*)?<ANNOTATION_DOCUMENT")
CHAT = Signature("a CHAT transcript", r"@(UTF8|Begin)\s")
DOCUMENTS = (
    TEXTGRID,
    ELAN,
    CHAT,
    Signature("subtitles", r"WEBVTT|(\d+\s*\n)?\d+:[\d:.,]+ *--> *\d"),
    Signature("Audacity's labels", rf"{_TIME}\t{_TIME}\t.*[^\W\d]"),
)
"""The formats of one recording's transcript, which formats.annotations reads."""
TURNS = Signature("a table of turns", rf"([^\t\n]*\t){{1,2}}{_TIME}\t{_TIME}\t.*[^\W\d]")
"""A dictionary with probabilities looks the same."""
JSON = Signature("JSON", r'((//|#).*\n\s*)*(\[\s*)?\{\s*"[^"\n]*"\s*:')
MLF = Signature("a master label file", "#!MLF!#", "put each entry in a .lab file of its own", ".mlf")
IRSTLM = Signature("IRSTLM's own language model", r"[iq]ARPA\b", "convert it with `compile-lm --text=yes`")

_UNREAD = (
    Signature("a pointer of Git LFS", "version https://git-lfs", "fetch the file itself with `git lfs pull`"),
    Signature("a word processor's document", r"\{\\rtf", _AS_TEXT, ".docx .doc .odt .rtf .pages"),
    Signature("a PDF", "%PDF-", _AS_TEXT, ".pdf"),
    Signature("a spreadsheet", _NO_TEXT, "save it as .csv", ".xlsx .xls .ods"),
    Signature("a web page in HTML", r"(?i)<(!doctype html|html)\b", _AS_TEXT, ".html .htm"),
    Signature("Transcriber's XML", r"(?s)(<\?xml.*)?<Trans[ >]", _BY_ELAN, ".trs"),
    Signature("FLEx's XML", _NO_TEXT, _BY_ELAN, ".flextext"),
    Signature("EXMARaLDA's XML", _NO_TEXT, "export it as .eaf or as a TextGrid", ".exb"),
    Signature("TTML subtitles", r"(?s)(<\?xml.*)?<tt[ >]", _AS_SRT, ".ttml .dfxp"),
    Signature("XML", r"(?i)<(\?xml|!doctype|lexicon\s|lift\s)", "export it as CSV or plain text", ".xml"),
    Signature("Toolbox's text", r"(?ms)\\\w.*^\\(tx|t|ref) ", _BY_ELAN, ".tbt"),
    Signature(
        "a Toolbox or FLEx file in standard format",
        r"(?s)\\(_sh|lx|ref|id)\b.*\n\\[a-z]+ ",
        r"export a table of the fields that you want, such as \lx and \ph",
    ),
    Signature("SubStation subtitles", r"\[Script Info\]", _AS_SRT, ".ass .ssa"),
    Signature("a BAS Partitur file", "LHD: Partitur", "convert it to a TextGrid", ".par"),
    Signature("an RTTM file", r"SPEAKER \S+ \d+ +[\d.]+ +[\d.]+ <NA>", "it says who spoke, but not what", ".rttm"),
)
"""The formats that no reader of featlex's takes."""
NOT_DOCUMENTS = (
    *_UNREAD,
    MLF,
    Signature("xwaves labels", rf"(?ms)(.*\n)?#\n\s*{_TIME}\s+\d+\s", _AS_TABLE),
    Signature("NIST's ctm or stm", rf"(;;.*\n)*\S+ +[\dAB] +(\S+ +)?{_TIME} +{_TIME} ", _AS_TABLE, ".ctm .stm"),
)
"""The formats that may lie beside a recording, but are not read as its transcript."""
OTHERS = (
    *_UNREAD,
    Signature("an ARPA language model", r"(.*\n)*?\\data\\\s*\n\s*ngram"),
    Signature("HTK's model definitions", r'~o\s*<|~[hv] "'),
    Signature("an HTK lattice or network", r"VERSION=1\.\d\s", "let HVite or HLRescore write its words as an MLF"),
    Signature("a report of errors", r"%WER =? ?\d", "give the hypotheses themselves, such as icefall's recogs file"),
    Signature(
        "Kaldi's wav.scp or feats.scp", r"\S+ +(\S+\.(wav|flac|sph|ark:\d+)|.* - *\|) *(\n|$)", "name its folder"
    ),
    Signature("Kaldi's segments", rf"\S+ +\S*[^\d.\s]\S* +{_TIME} +{_TIME} *(\n|$)", "name its folder"),
)
"""The formats that are neither a corpus's transcripts nor a dictionary."""


def signature_of(text: str, *among: Signature) -> Signature | None:
    head = text[:_HEAD_CHARACTERS].lstrip()
    return next((each for each in among if re.match(each.pattern, head)), None)


def refuse(text: str, path: Path, wanted: str, *among: Signature) -> None:
    """Raise an error if the text has one of those signatures. `wanted` is what it should have been."""
    if found := signature_of(text, *among):
        raise FeatlexError(found.refusal(wanted), path)
