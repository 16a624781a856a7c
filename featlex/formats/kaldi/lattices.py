"""Compact lattices as a gzipped text archive. Their arcs carry no alignment."""

from __future__ import annotations

import gzip
from collections.abc import Iterable, Sequence
from pathlib import Path

from featlex.formats.files import atomic, write_lines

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
