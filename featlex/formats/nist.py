"""The formats of NIST's sclite: trn, ctm and stm, and a reference's alternatives."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

from featlex.errors import FeatlexError

_TRN_NAME = re.compile(r"\(([^()\s]+)(?:\s+-?\d+)?\)")
"""Sphinx puts a score after the name."""
_NUMBER = r"\d+(?:\.\d*)?(?:[eE][-+]?\d+)?|\.\d+"
CTM = re.compile(rf"(\S+)\s+(\S+)\s+({_NUMBER})\s+({_NUMBER})\s+(\S+)(?:\s+\S+){{0,3}}")
STM = re.compile(rf"(\S+)\s+(\S+)\s+(\S+)\s+({_NUMBER})\s+({_NUMBER})(?:\s+(<[^<>\s]*>)(?!\S))?(?:\s+(.*))?")
_UNSCORED = "ignore_time_segment_in_scoring"
_NOTHING = "@"
_DEEPEST = 20

Lines: TypeAlias = Sequence[tuple[int, str]]


class Mark(NamedTuple):
    """A ctm's token or an stm's segment. Times are in seconds."""

    start: float
    end: float
    line: int
    tokens: list[str]
    speaker: str = ""

    @property
    def is_scored(self) -> bool:
        return _UNSCORED not in map(str.lower, self.tokens)


class OptionalToken(str):
    """A reference's `(uh)`: leaving it out is no error."""

    __slots__ = ()


class Alternatives(NamedTuple):
    """A reference's `{ a / b c / @ }`."""

    branches: list[list[Item]]


Item: TypeAlias = "str | Alternatives"


def uncommented(lines: Lines) -> Lines:
    return [(number, line) for number, line in lines if not line.startswith(";;")]


def trn_name(line: str) -> re.Match[str] | None:
    return _TRN_NAME.fullmatch(line, max(line.rfind("("), 0))


def trn_entries(lines: Lines, path: Path) -> Iterator[tuple[int, str, list[str]]]:
    for number, line in uncommented(lines):
        if not (name := trn_name(line)):
            raise FeatlexError("expected tokens, then the utterance's name in parentheses", path, number)
        yield number, name[1], line[: name.start()].split()


def ctm_marks(lines: Lines, path: Path) -> dict[str, list[Mark]]:
    marks = defaultdict(list)
    for number, line in uncommented(lines):
        if not (match := CTM.fullmatch(line)):
            raise FeatlexError("expected a recording, channel, start, duration and token", path, number)
        start = float(match[3])
        marks[match[1], match[2]].append(Mark(start, start + float(match[4]), number, [match[5]]))
    return _by_name(marks)


def stm_marks(lines: Lines, path: Path) -> dict[str, list[Mark]]:
    marks = defaultdict(list)
    for number, line in uncommented(lines):
        match = STM.fullmatch(line)
        if not match or float(match[5]) < float(match[4]):
            raise FeatlexError("expected an stm's recording, channel, speaker, start, end and tokens", path, number)
        tokens = (match[7] or "").split()
        marks[match[1], match[2]].append(Mark(float(match[4]), float(match[5]), number, tokens, match[3]))
    return _by_name(marks)


def _by_name(marks: dict[tuple[str, str], list[Mark]]) -> dict[str, list[Mark]]:
    """In order of time. The name is the recording's, or RECORDING-CHANNEL if that has several."""
    channels = Counter(recording for recording, _ in marks)
    return {
        recording if channels[recording] == 1 else f"{recording}-{channel}": sorted(own, key=lambda mark: mark.start)
        for (recording, channel), own in marks.items()
    }


def with_notation(tokens: Sequence[str], path: Path, line: int) -> list[Item]:
    """A reference's tokens, with its optional ones and its alternatives."""
    open_items: list[list[Item]] = [[]]
    open_sets: list[Alternatives] = []
    for token in tokens:
        if token == "{":
            if len(open_sets) == _DEEPEST:
                raise FeatlexError(f"has braces over {_DEEPEST} deep", path, line)
            open_sets.append(Alternatives([[]]))
            open_items[-1].append(open_sets[-1])
            open_items.append(open_sets[-1].branches[0])
        elif token == "/" and open_sets:
            open_items[-1] = []
            open_sets[-1].branches.append(open_items[-1])
        elif token == "}" and open_sets:
            open_sets.pop()
            open_items.pop()
        elif len(token) > 2 and token[0] + token[-1] == "()":
            open_items[-1].append(OptionalToken(token[1:-1]))
        elif token != _NOTHING or not open_sets:
            open_items[-1].append(token)
    if open_sets:
        raise FeatlexError("has a { that no } closes; both need spaces around them", path, line)
    return open_items[0]
