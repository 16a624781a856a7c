"""Compact lattices as a gzipped text archive. An arc's alignment gives only its length."""

from __future__ import annotations

import gzip
import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.files.writing import atomic

LATTICES_FILE = "lat.gz"
SYMBOLS_FILE = "words.txt"

_PAUSE = re.compile(r"\d+\s+(\d{1,9})\s+0\s+0,0,[1_]+")

Arc = tuple[int, int, int, float, float]
"""Source, target, word, and the graph and acoustic costs. With a negative word, it is its source's final weight."""
TimedArc = tuple[Arc, int, int]
"""An arc, the frames of the pause before it, and its own frames."""


def write_lattices(path: Path, lattices: Iterable[tuple[str, Iterable[TimedArc]]], symbols: Sequence[int]) -> None:
    """`symbols` has each word's number in words.txt. The arcs of a lattice must be sorted by source."""
    with atomic(path) as stream, gzip.GzipFile("", "wb", 3, stream, mtime=0) as archive:
        for key, arcs in lattices:
            archive.write(f"{key} \n{''.join(_lines(list(arcs), symbols))}\n".encode())


def _lines(arcs: Sequence[TimedArc], symbols: Sequence[int]) -> Iterator[str]:
    """A pause is an epsilon arc to a further state, from which the words then leave. That state takes the next number,
    since lattice-to-ctm-conf fails if any number is left unused."""
    paused = sorted({arc[0] for arc, pause, _ in arcs if pause})
    earlier = None
    for (source, target, word, graph, acoustic), pause, length in arcs:
        state = source + bisect_right(paused, source)
        if pause and source != earlier:
            yield f"{state - 1}\t{state}\t0\t0,0,{_alignment(pause)}\n"
        earlier = source
        head = f"{state}\t{target + bisect_left(paused, target)}\t{symbols[word]}" if word >= 0 else f"{state}"
        yield f"{head}\t{graph:.3f},{acoustic:.2f},{_alignment(length)}\n"


def _alignment(frames: int) -> str:
    """Kaldi counts time in transition ids, one a frame."""
    return ("1_" * frames)[:-1]


def read_symbols(path: Path) -> list[str]:
    """The words of a words.txt in order, without epsilon."""
    words: list[str] = []
    for number, line in numbered_lines(read_text(path)):
        word, *rest = line.split()
        if rest != [str(len(words))]:
            raise FeatlexError(f"expected a word and the number {len(words)}", path, number)
        words.append(word)
    return words[1:]


def read_lattices(path: Path, words: int) -> Iterator[tuple[str, int, list[Arc]]]:
    """Each lattice that `write_lattices` wrote, with its key and the key's line. A final weight's target is -1.

    `words` is how many there are. Word n is symbol n + 1. Pauses are left out.
    """
    key = ""
    line_of_key = 0
    arcs: list[Arc] = []
    after_pauses: list[int] = []
    for number, line in numbered_lines(read_text(path)):
        fields = line.split()
        if len(fields) == 1:
            if key:
                yield key, line_of_key, _without_pauses(arcs, after_pauses)
            key = line
            line_of_key = number
            arcs = []
            after_pauses = []
        elif key and (pause := _PAUSE.fullmatch(line)):
            after_pauses.append(int(pause[1]))
        elif key and (arc := _arc(fields, words)):
            arcs.append(arc)
        else:
            raise FeatlexError(f"expected an arc with a word of {SYMBOLS_FILE}, as `decode` writes it", path, number)
    if key:
        yield key, line_of_key, _without_pauses(arcs, after_pauses)


def _without_pauses(arcs: Sequence[Arc], after_pauses: Sequence[int]) -> list[Arc]:
    """The state after each pause becomes one with the state before it."""
    return [
        (source - bisect_right(after_pauses, source), target - bisect_right(after_pauses, target), word, graph, sound)
        for source, target, word, graph, sound in arcs
    ]


def _arc(fields: Sequence[str], words: int) -> Arc | None:
    is_final = len(fields) == 2
    try:
        source, target, symbol = (int(fields[0]), -1, 0) if is_final else map(int, fields[:-1])
        graph, acoustic = map(float, fields[-1].split(",")[:2])
    except ValueError:
        return None
    if not (is_final or 0 < symbol <= words) or not math.isfinite(graph + acoustic):
        return None
    return source, target, symbol - 1, graph, acoustic
