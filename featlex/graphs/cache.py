"""An HCLG kept on disk, so that each further data set or recording need not wait for it."""

from __future__ import annotations

import io
import logging
import zipfile
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.errors import FeatlexError
from featlex.formats.files import atomic
from featlex.formats.system import cache_folder
from featlex.search.graph import NONE, Graph

log = logging.getLogger(__name__)

_KEPT = 5
_COLUMNS = [column.name for column in fields(Graph)]


class GraphCache(NamedTuple):
    """`key` is a digest of featlex's code and all that the graph is made from, so it serves as a version too."""

    path: Path
    key: str

    def load(self, words: int) -> tuple[Graph, tuple[str, ...]] | None:
        """The graph and its pdfs' states, or None if they are not there, outdated or damaged."""
        faults = OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile
        with suppress(*faults), np.load(self.path) as arrays:
            if arrays["key"] == self.key:
                graph = Graph(*(arrays[name] for name in _COLUMNS))
                states = tuple(arrays["states"].tolist())
                if _in_bounds(graph, len(states), words):
                    return graph, states
        return None

    def save(self, graph: Graph, states: tuple[str, ...]) -> None:
        """A folder that cannot be written to only costs time."""
        packed = io.BytesIO()
        np.savez(packed, key=self.key, states=states, **{name: getattr(graph, name) for name in _COLUMNS})
        try:
            with atomic(self.path, scratch=True) as stream:
                stream.write(packed.getbuffer())
        except FeatlexError as error:
            log.info("the graph is not kept: %s", error)


def users_cache(key: str) -> GraphCache | None:
    """In the user's cache folder, which keeps the few graphs that were used last."""
    root = cache_folder()
    if root is None:
        return None
    path = root / "graphs" / f"{key}.npz"
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            path.touch()
        by_age = sorted(path.parent.glob("*.npz"), key=lambda each: each.stat().st_mtime)
        for old in by_age[:-_KEPT]:
            old.unlink()
    return GraphCache(path, key)


def _in_bounds(graph: Graph, pdfs: int, words: int) -> bool:
    """The kernels check none."""
    size = len(graph.finals)
    limits = [(graph.sources, 0, size), (graph.targets, 0, size), (graph.pdfs, NONE, pdfs), (graph.words, NONE, words)]
    return all(
        column.shape == graph.weights.shape and low <= column.min() <= column.max() < high
        for column, low, high in limits
    )
