"""Compact lattices as a gzipped text archive. Their arcs carry no alignment."""

from __future__ import annotations

import gzip
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.files.writing import atomic, write_lines

LATTICES_FILE = "lat.gz"
SYMBOLS_FILE = "words.txt"

Arc = tuple[int, int, int, float, float]
"""Source, target, word, and the graph and acoustic costs. With a negative word, it is its source's final weight."""


def write_lattices(path: Path, lattices: Iterable[tuple[str, Iterable[Arc]]]) -> None:
    """Word n is symbol n + 1, since 0 is epsilon."""
    with atomic(path) as stream, gzip.GzipFile("", "wb", 3, stream, mtime=0) as archive:
        for key, arcs in lattices:
            lines = (
                (f"{source}\t{target}\t{word + 1}" if word >= 0 else f"{source}") + f"\t{graph:.3f},{acoustic:.2f},\n"
                for source, target, word, graph, acoustic in arcs
            )
            archive.write(f"{key} \n{''.join(lines)}\n".encode())


def write_symbols(path: Path, words: Sequence[str]) -> None:
    write_lines(path, (f"{word} {number}" for number, word in enumerate(["<eps>", *words])))


def read_symbols(path: Path) -> list[str]:
    """The words that `write_symbols` wrote."""
    words: list[str] = []
    for number, line in numbered_lines(read_text(path)):
        word, *rest = line.split()
        if rest != [str(len(words))]:
            raise FeatlexError(f"expected a word and the number {len(words)}", path, number)
        words.append(word)
    return words[1:]


def read_lattices(path: Path, words: int) -> Iterator[tuple[str, int, list[Arc]]]:
    """Each lattice that `write_lattices` wrote, with its key and the key's line. A final weight's target is -1.

    `words` is how many there are.
    """
    key = ""
    line_of_key = 0
    arcs: list[Arc] = []
    for number, line in numbered_lines(read_text(path)):
        fields = line.split()
        if len(fields) == 1:
            if key:
                yield key, line_of_key, arcs
            key = line
            line_of_key = number
            arcs = []
        elif key and (arc := _arc(fields, words)):
            arcs.append(arc)
        else:
            raise FeatlexError(f"expected an arc with a word of {SYMBOLS_FILE}, as `decode` writes it", path, number)
    if key:
        yield key, line_of_key, arcs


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
