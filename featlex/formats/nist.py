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
_CTM = re.compile(rf"(\S+)\s+(\S+)\s+(-?(?:{_NUMBER}))\s+({_NUMBER})\s+(\S+)(?:\s+\S+){{0,3}}")
_CTM_TAG = re.compile(r"(?i)(\S+)\s+(\S+)\s+\S+\s+\S+\s+(<ALT(?:_BEGIN|_END)?>)(?:\s+\S+)?")
_BRACES = {"<ALT_BEGIN>": "{", "<ALT>": "/", "<ALT_END>": "}"}
_STM = re.compile(rf"(\S+)\s+(\S+)\s+(\S+)\s+({_NUMBER})\s+({_NUMBER})(?:\s+(<[^<>\s]*>)(?!\S))?(?:\s+(.*))?")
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
    recording: str
    channel: str
    speaker: str = ""

    @property
    def is_scored(self) -> bool:
        return _UNSCORED not in map(str.lower, self.tokens)


class OptionalToken(str):
    """`(uh)`: it is no error if the other side lacks it."""

    __slots__ = ()


class Alternatives(NamedTuple):
    """A reference's `{ a / b c / @ }`."""

    branches: list[list[Item]]


Item: TypeAlias = "str | Alternatives"


def uncommented(lines: Lines) -> Lines:
    return [(number, line) for number, line in lines if not line.startswith(";;")]


def kind_of(numbered: Lines, path: Path) -> str | None:
    """Which of trn, stm and ctm most lines fit, if any."""
    lines = [line for _, line in uncommented(numbered) if not _CTM_TAG.fullmatch(line)]
    suffixes = [suffix.lower() for suffix in path.suffixes]
    # A word's variant number, as in read(2), is no name.
    names = [name for line in lines if (name := trn_name(line)) and not re.search(r"\S\(\d+\)$", line[-12:])]
    is_trn = 2 * len({name[1] for name in names}) > len(lines) or (".trn" in suffixes and any(map(trn_name, lines)))
    for kind, pattern, last_time in (("stm", _STM, 5), ("ctm", _CTM, 4)):
        timed = [match for line in lines if (match := pattern.fullmatch(line))]
        # Kaldi text of digits fits too, but it repeats no name and has no decimal point.
        is_repeated = len({match[1] for match in timed}) < len(timed)
        is_likely = not is_trn and (is_repeated or all("." in match[last_time] for match in timed))
        # A ctm of spoken numbers fits an stm's pattern, but has a time where that has a speaker.
        is_other = kind == "stm" and (".ctm" in suffixes or all(_CTM.fullmatch(match[0]) for match in timed))
        if 2 * len(timed) > len(lines) and (f".{kind}" in suffixes or (is_likely and not is_other)):
            return kind
    return "trn" if is_trn else None


def trn_name(line: str) -> re.Match[str] | None:
    return _TRN_NAME.fullmatch(line, max(line.rfind("("), 0))


def trn_entries(lines: Lines, path: Path) -> Iterator[tuple[int, str, list[str]]]:
    for number, line in uncommented(lines):
        if not (name := trn_name(line)):
            raise FeatlexError("expected tokens, then the utterance's name in parentheses", path, number)
        yield number, name[1], line[: name.start()].split()


def ctm_marks(lines: Lines, path: Path) -> dict[str, list[Mark]]:
    """Alternatives, from <ALT_BEGIN> to <ALT_END>, become one mark in a trn's notation."""
    marks = defaultdict(list)
    group: list[str] = []
    span: list[float] = []
    for number, line in uncommented(lines):
        if match := _CTM_TAG.fullmatch(line):
            group.append(_BRACES[match[3].upper()])
        elif match := _CTM.fullmatch(line):
            group.append(match[5])
            span += [float(match[3]), float(match[3]) + float(match[4])]
        else:
            raise FeatlexError("expected a recording, channel, start, duration and token", path, number)
        if group.count("{") <= group.count("}") and span:
            marks[match[1], match[2]].append(Mark(min(span), max(span), number, group, match[1], match[2]))
            group = []
            span = []
    if group:
        raise FeatlexError("has an <ALT_BEGIN> that no <ALT_END> closes", path)
    return _by_name(marks)


def stm_marks(lines: Lines, path: Path) -> dict[str, list[Mark]]:
    marks = defaultdict(list)
    for number, line in uncommented(lines):
        match = _STM.fullmatch(line)
        if not match or float(match[5]) < float(match[4]):
            raise FeatlexError("expected an stm's recording, channel, speaker, start, end and tokens", path, number)
        tokens = (match[7] or "").split()
        marks[match[1], match[2]].append(Mark(float(match[4]), float(match[5]), number, tokens, *match.group(1, 2, 3)))
    return _by_name(marks)


def _by_name(marks: dict[tuple[str, str], list[Mark]]) -> dict[str, list[Mark]]:
    """Marks in order of time. The name is the recording's, or RECORDING-CHANNEL if that has several."""
    channels = Counter(recording for recording, _ in marks)
    return {
        recording if channels[recording] == 1 else f"{recording}-{channel}": sorted(own, key=lambda mark: mark.start)
        for (recording, channel), own in marks.items()
    }


def with_notation(tokens: Sequence[str], path: Path, line: int) -> list[Item]:
    """An utterance's tokens, with its optional ones and its alternatives."""
    open_items: list[list[Item]] = [[]]
    open_sets: list[Alternatives] = []
    for token in _spaced(tokens):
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
        elif token != _NOTHING:
            open_items[-1].append(token)
    if open_sets:
        raise FeatlexError("has a { that no } closes", path, line)
    return open_items[0]


def _spaced(tokens: Sequence[str]) -> Iterator[str]:
    """Braces, and the slashes between them, need no spaces around them. A token such as {NOISE} is only a word."""
    depth = 0
    for token in tokens:
        for part in [token] if re.fullmatch(r"\{[^{}/]+\}", token) else filter(None, re.split("([{}])", token)):
            depth += (part == "{") - (part == "}")
            yield from filter(None, re.split("(/)", part)) if depth > 0 else [part]


def first_reading(items: Sequence[Item]) -> list[str]:
    readings = ([str(item)] if isinstance(item, str) else first_reading(item.branches[0]) for item in items)
    return [token for reading in readings for token in reading]
