"""An HCLG kept on disk, so that each further data set or recording need not wait for it."""

from __future__ import annotations

import io
import json
import logging
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.errors import FeatlexError
from featlex.files.scratch import scratch_file
from featlex.files.system import cache_folder
from featlex.formats.npz import DAMAGE
from featlex.search.graph import NONE, Graph

log = logging.getLogger(__name__)

_KEPT = 5
_COLUMNS = [column.name for column in fields(Graph)]


class NamedGraph(NamedTuple):
    """An HCLG, with the names of its pdfs and of its words or phones."""

    graph: Graph
    states: tuple[str, ...]
    tokens: list[str]


class GraphCache(NamedTuple):
    """`key` is a digest of featlex's code and all that the graph is made from, so it serves as a version too."""

    path: Path
    key: str

    def load(self) -> NamedGraph | None:
        """None if the graph is not there, outdated or damaged."""
        with suppress(*DAMAGE), np.load(self.path) as arrays:
            if arrays["key"] == self.key:
                graph = Graph(*(arrays[name] for name in _COLUMNS))
                states = tuple(arrays["states"].tolist())
                tokens = json.loads(arrays["tokens"].tobytes())
                if _in_bounds(graph, len(states), len(tokens)):
                    return NamedGraph(graph, states, tokens)
        return None

    def save(self, named: NamedGraph) -> None:
        """A folder that cannot be written to only costs time."""
        packed = io.BytesIO()
        # As an array of strings, every token would take the room of the longest.
        tokens = np.frombuffer(json.dumps(named.tokens).encode(), np.uint8)
        columns = {name: getattr(named.graph, name) for name in _COLUMNS}
        np.savez(packed, key=self.key, states=named.states, tokens=tokens, **columns)
        try:
            with scratch_file(self.path) as stream:
                stream.write(packed.getbuffer())
        except FeatlexError as error:
            log.info("the graph is not kept: %s", error)


def users_cache(key: str) -> GraphCache | None:
    """A graph's place in the user's cache folder, which keeps the few graphs that were used last."""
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
