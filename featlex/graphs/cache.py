"""An HCLG kept on disk, so that each further data set or recording need not wait for it."""

from __future__ import annotations

import io
import json
import logging
import lzma
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from featlex.errors import FeatlexError
from featlex.files.scratch import scratch_file
from featlex.files.system import cache_folder
from featlex.formats.npz import DAMAGE
from featlex.hmm.hmm_set import HmmSet
from featlex.search.graph import NONE, Graph

log = logging.getLogger(__name__)

_KEPT = 5


class NamedGraph(NamedTuple):
    """An HCLG, with the names of its pdfs and of its words or phones."""

    graph: Graph
    states: tuple[str, ...]
    tokens: list[str]


class GraphCache(NamedTuple):
    """`key` is a digest of all that the graph is made from. Where that takes in featlex's code, it is a version too."""

    path: Path
    key: str

    def load(self) -> NamedGraph | None:
        """None if the graph is not there, outdated or damaged."""
        with suppress(*DAMAGE, lzma.LZMAError), np.load(self.path) as arrays:
            if arrays["key"] == self.key:
                graph = _unpacked(arrays)
                states = tuple(arrays["states"].tolist())
                tokens = json.loads(arrays["tokens"].tobytes())
                if _in_bounds(graph, len(states), len(tokens)):
                    return NamedGraph(graph, states, tokens)
        return None

    def save(self, named: NamedGraph, compression: int = zipfile.ZIP_STORED) -> None:
        """A folder that cannot be written to only costs time."""
        # As an array of strings, every token would take the room of the longest.
        tokens = np.frombuffer(json.dumps(named.tokens).encode(), np.uint8)
        arrays = {"key": self.key, "states": named.states, "tokens": tokens, **_packed(named.graph)}
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", compression) as archive:
            for name, array in arrays.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, array)
        try:
            with scratch_file(self.path) as stream:
                stream.write(packed.getbuffer())
        except FeatlexError as error:
            log.info("the graph is not kept: %s", error)


def _packed(graph: Graph) -> dict[str, Any]:
    """An HCLG's arrays in a form that compresses well. All the arcs into one of its states have the same pdf."""
    pdfs = np.full(len(graph.finals), NONE, np.int32)
    pdfs[graph.targets] = graph.pdfs
    counts = np.bincount(graph.sources, minlength=len(pdfs)).astype(np.int32)
    steps = graph.targets - graph.sources
    as_they_are = {"words": graph.words, "weights": graph.weights, "finals": graph.finals}
    return {"counts": counts, "steps": steps, "pdfs": pdfs, **as_they_are}


def _unpacked(arrays: Mapping[str, Any]) -> Graph:
    finals = arrays["finals"]
    sources = np.repeat(np.arange(len(finals), dtype=np.int32), arrays["counts"])
    targets = sources + arrays["steps"]
    return Graph(sources, targets, arrays["pdfs"].take(targets), arrays["words"], arrays["weights"], finals)


def graph_inputs(hmms: HmmSet) -> list[object]:
    """All of a model that its graphs depend on, for a digest. Its weights and self-loops are not among that."""
    tying = hmms.tying and hmms.tying.record()
    imported = hmms.imported and hmms.imported.record()
    system = hmms.system.name, hmms.system.base
    language = sorted(hmms.language.sources.items())
    return [system, language, hmms.units, hmms.lexicon_text, hmms.state_names, tying, imported, hmms.pauses]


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
