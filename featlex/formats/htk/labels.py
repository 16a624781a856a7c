"""Master label files."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.files.names import file_stem
from featlex.formats.htk.names import FIELD, escape, unescaped
from featlex.formats.htk.questions import context_name
from featlex.formats.timit import utterance_id

MLF_HEAD = "#!MLF!#"
_SILENCE = "sil"
_SHORT_PAUSE = "sp"
_TIME = re.compile(r"\d+(\.\d*)?([eE]\+?\d+)?")
"""HTK reads a time as a real number."""
_SCORE = re.compile(r"[-+]?\d{1,20}(\.\d*)?([eE][-+]?\d\d?)?")

_Alternatives = list[tuple[list[str], float]]


def mlf_entries(lines: Sequence[tuple[int, str]], path: Path) -> Iterator[tuple[int, str, list[str]]]:
    """Each entry's line, file pattern and labels. Of alternatives and of levels, only the first is taken."""
    return ((number, pattern, own[0][0]) for number, pattern, own in mlf_alternatives(lines, path))


def mlf_alternatives(lines: Sequence[tuple[int, str]], path: Path) -> Iterator[tuple[int, str, _Alternatives]]:
    """Each entry's line, file pattern and alternatives, each with its labels and the sum of its labels' scores."""
    if not lines or lines[0][1] != MLF_HEAD:
        raise FeatlexError(f"is not a master label file: it does not start with {MLF_HEAD}", path)
    entry: tuple[int, str, _Alternatives] | None = None
    for number, line in lines[1:]:
        if entry is None:
            if line == MLF_HEAD:
                continue
            if not (match := re.fullmatch(r'"([^"]+)"|([^\s"]+\.\w+)', line)):
                raise FeatlexError('expected a file name alone, such as "*/utterance.rec"', path, number)
            entry = number, match[1] or match[2], [([], 0.0)]
        elif line == ".":
            yield entry
            entry = None
        elif re.fullmatch(r'".*\.(lab|rec)"', line):
            raise FeatlexError(f"the entry of line {entry[0]} has not been ended by a line with '.'", path, number)
        elif line == "///":
            entry[2].append(([], 0.0))
        else:
            labels, total = entry[2][-1]
            label, score = label_of(line)
            labels.append(label)
            entry[2][-1] = labels, total + score
    if entry is not None:
        raise FeatlexError("this entry is cut short: no line with '.' ends it", path, entry[0])


def label_of(line: str) -> tuple[str, float]:
    """A line's label, which may follow a start and an end, and its score or 0."""
    fields = list(FIELD.finditer(line))
    times = next(n for n, each in enumerate(fields) if n in (2, len(fields) - 1) or not _TIME.fullmatch(each[0]))
    scores = [float(each[0]) for each in fields[times + 1 : times + 2] if _SCORE.fullmatch(each[0])]
    return unescaped(fields[times]), sum(scores)


def utterance_of(pattern: str) -> str:
    """An entry is named for its file. TIMIT's file names repeat, so there the speaker's folder counts too."""
    stem = re.sub(r"\.\w+$", "", pattern.replace("\\", "/"))
    name = stem.rpartition("/")[2]
    return name if utterance_id(name) else utterance_id(stem) or name


def mlf_lines(transcripts: Mapping[str, Sequence[str]]) -> Iterator[str]:
    yield MLF_HEAD
    for key, labels in transcripts.items():
        yield from (f'"*/{file_stem(key)}.lab"', *map(mlf_label, labels), ".")


def mlf_label(label: str) -> str:
    """A label that could be taken for a time, or for the end of the entry, is quoted."""
    return '"' + re.sub(r'["\\]', r"\\\g<0>", label) + '"' if label[0] in "0123456789+-./#" else escape(label)


def in_context(transcripts: Mapping[str, Sequence[str]], width: int) -> dict[str, list[str]]:
    """Each phone named with its neighbours, across words. `sil` has no context and hides what lies beyond it. `sp`
    has none and is none.

    >>> in_context({"u": "sil a sp b sil c".split()}, 5)["u"]
    ['sil', 'sil2sil-a+b2sil', 'sp', 'sil2a-b+sil2sil', 'sil', 'sil2sil-c+sil2sil']
    """
    reach = width // 2
    named = {}
    for key, tokens in transcripts.items():
        padding = [_SILENCE] * reach
        row = padding + [
            p for each in tokens if each != _SHORT_PAUSE for p in (padding if each == _SILENCE else [each])
        ]
        row += padding
        names = (context_name(row[at - reach : at + reach + 1]) for at, each in enumerate(row) if each != _SILENCE)
        named[key] = [token if token in (_SILENCE, _SHORT_PAUSE) else next(names) for token in tokens]
    return named
