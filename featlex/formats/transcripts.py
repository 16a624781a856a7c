"""Files of transcripts: Kaldi's text, HTK's MLF, and NIST's trn and ctm."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.formats.files import numbered_lines, read_text
from featlex.formats.htk.labels import MLF_HEAD, mlf_entries, utterance_of

_TRN = re.compile(r"(.*\s|)\(([^()\s]+)(?:\s+-?\d+)?\)")
"""Sphinx puts a score after the name."""
_NUMBER = r"\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+"
_CTM = re.compile(rf"(\S+)\s+(\S+)\s+({_NUMBER})\s+({_NUMBER})\s+(\S+)(?:\s+\S+){{0,3}}")

_Lines = Sequence[tuple[int, str]]
_Entries = Iterator[tuple[int, str, list[str]]]


class Transcript(NamedTuple):
    line: int
    tokens: list[str]


def read_any(path: Path, kind: str | None = None) -> dict[str, Transcript]:
    """`kind` is one of FORMATS; with None, the contents decide."""
    return parse_any(read_text(path), path, kind)


def parse_any(text: str, path: Path, kind: str | None = None) -> dict[str, Transcript]:
    """As `read_any`, of a file that has been read."""
    lines = list(numbered_lines(text))
    found = dict[str, Transcript]()
    for number, key, tokens in FORMATS[kind or _detect(lines, path)](lines, path):
        if key in found:
            raise FeatlexError(f"{key!r} is already on line {found[key].line}", path, number)
        found[key] = Transcript(number, tokens)
    return found


def _detect(lines: _Lines, path: Path) -> str:
    """Most lines must fit, so that a bad one is reported and not taken for another format."""
    if lines and lines[0][1] == MLF_HEAD:
        return "mlf"
    lines = _uncommented(lines)
    suffixes = [suffix.lower() for suffix in path.suffixes]
    if 2 * len({match[2] for _, line in lines if (match := _TRN.fullmatch(line))}) > len(lines):
        return "trn"
    timed = [match for _, line in lines if (match := _CTM.fullmatch(line))]
    # Kaldi text of digits fits too, but it repeats no name and has no decimal point.
    if 2 * len(timed) > len(lines) and (
        ".ctm" in suffixes or len({match[1] for match in timed}) < len(timed) or all("." in match[4] for match in timed)
    ):
        return "ctm"
    return "trn" if ".trn" in suffixes and any(_TRN.fullmatch(line) for _, line in lines) else "text"


def _uncommented(lines: _Lines) -> _Lines:
    return [(number, line) for number, line in lines if not line.startswith(";;")]


def _text(lines: _Lines, _path: Path) -> _Entries:
    for number, line in lines:
        key, *tokens = line.split()
        yield number, key, tokens


def _mlf(lines: _Lines, path: Path) -> _Entries:
    return ((number, utterance_of(pattern), labels) for number, pattern, labels in mlf_entries(lines, path))


def _trn(lines: _Lines, path: Path) -> _Entries:
    for number, line in _uncommented(lines):
        if not (match := _TRN.fullmatch(line)):
            raise FeatlexError("expected tokens, then the utterance's name in parentheses", path, number)
        if "{" in (tokens := match[1].split()):
            raise FeatlexError("has alternatives in braces, which featlex does not score: keep one", path, number)
        yield number, match[2], tokens


def _ctm(lines: _Lines, path: Path) -> _Entries:
    """An utterance is a recording, or RECORDING-CHANNEL if that has several."""
    marks = defaultdict(list)
    for number, line in _uncommented(lines):
        if not (match := _CTM.fullmatch(line)):
            raise FeatlexError("expected a recording, channel, start, duration and token", path, number)
        marks[match[1], match[2]].append((float(match[3]), number, match[5]))
    channels = Counter(recording for recording, _ in marks)
    for (recording, channel), found in marks.items():
        key = recording if channels[recording] == 1 else f"{recording}-{channel}"
        yield found[0][1], key, [token for _, _, token in sorted(found)]


FORMATS = {"text": _text, "mlf": _mlf, "trn": _trn, "ctm": _ctm}
