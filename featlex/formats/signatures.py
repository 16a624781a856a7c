"""What a text file seems to be, so that no reader takes it for something else."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError

_HEAD = 2000
"""A signature starts among so many characters."""
_TIME = r"\d+\.\d+"


class Signature(NamedTuple):
    name: str
    pattern: str
    """How such a file starts."""
    advice: str = ""


DOCUMENTS = (
    Signature("a TextGrid", r'File type = "ooTextFile'),
    Signature("an ELAN file", r"(?s:<.*<ANNOTATION_DOCUMENT)"),
    Signature("a CHAT transcript", r"@(UTF8|Begin)\s"),
    Signature("subtitles", r"WEBVTT|(\d+\s*\n)?\d+:[\d:.,]+ *--> *\d"),
    Signature("Audacity's labels", rf"{_TIME}\t{_TIME}\t.*[^\W\d]"),
)
"""One recording's transcript, which formats.annotations reads."""
TURNS = Signature("a table of turns", rf"([^\t\n]*\t){{1,2}}{_TIME}\t{_TIME}\t.*[^\W\d]")
"""A dictionary with probabilities looks the same."""
JSON = Signature("JSON", r'((//|#).*\n\s*)*(\[\s*)?\{\s*"[^"\n]*"\s*:')
MLF = Signature("a master label file", "#!MLF!#")
IRSTLM = Signature("IRSTLM's own language model", r"[iq]ARPA\b", "convert it with `compile-lm --text=yes`")
OTHERS = (
    Signature("a pointer of Git LFS", "version https://git-lfs", "fetch the file itself with `git lfs pull`"),
    Signature("XML or HTML", r"(?i:<(\?xml|!doctype|html|lexicon\s|lift\s))", "export it as CSV or plain text"),
    Signature("rich text", r"\{\\rtf", "save it as plain text"),
    Signature(
        "a Toolbox or FLEx file in standard format",
        r"(?s:\\(_sh|lx|ref|id)\b.*\n\\[a-z]+ )",
        r"export a table of the fields that you want, such as \lx and \ph",
    ),
    Signature("an ARPA language model", r"(.*\n)*?\\data\\\s*\n\s*ngram"),
    Signature("HTK's model definitions", r'~o\s*<|~[hv] "'),
    Signature("an HTK lattice or network", r"VERSION=1\.\d\s", "let HVite or HLRescore write its words as an MLF"),
    Signature("a report of errors", r"%WER =? ?\d", "give the hypotheses themselves, such as icefall's recogs file"),
    Signature("an RTTM file", r"SPEAKER \S+ \d+ +[\d.]+ +[\d.]+ <NA>", "it says who spoke, but not what"),
    Signature(
        "Kaldi's wav.scp or feats.scp", r"\S+ +(\S+\.(wav|flac|sph|ark:\d+)|.* - *\|) *(\n|$)", "name its folder"
    ),
    Signature("Kaldi's segments", rf"\S+ +\S*[^\d.\s]\S* +{_TIME} +{_TIME} *(\n|$)", "name its folder"),
)
"""Neither transcripts nor a dictionary."""


def signature_of(text: str, *among: Signature) -> Signature | None:
    head = text[:_HEAD].lstrip()
    return next((each for each in among if re.match(each.pattern, head)), None)


def refuse(text: str, path: Path, wanted: str, *among: Signature) -> None:
    """Raise an error if the text has one of those signatures. `wanted` is what it should have been."""
    if found := signature_of(text, *among):
        advice = f": {found.advice}" if found.advice else ""
        raise FeatlexError(f"seems to be {found.name}, not {wanted}{advice}", path)
