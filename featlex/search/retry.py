"""Forced alignment that tries again with a wider beam, as Kaldi's --retry-beam does."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from featlex.acoustic.interface import Scores
from featlex.jobs.shards import batches
from featlex.search.graph import Graph

_Found = TypeVar("_Found")

Search = Callable[[Sequence[Graph], Sequence[Scores], float], Sequence[_Found | None]]
"""An engine's `best_paths` or `occupancies`."""


def search_with_retry(
    search: Search[_Found],
    problem: Callable[[str], tuple[Graph, Scores]],
    lengths: Mapping[str, int],
    beams: Sequence[float],
    batch_frames: int,
) -> dict[str, _Found]:
    """What the search finds for each utterance of `lengths`, at the first of the `beams` that leaves a path.

    `problem` gives an utterance's weighted graph and its scores. One that fails at every beam is left out.
    """
    found: dict[str, _Found] = {}
    for beam in beams:
        pending = {name: length for name, length in lengths.items() if name not in found}
        for names in batches(pending, batch_frames):
            graphs, scores = zip(*map(problem, names), strict=True)
            for name, result in zip(names, search(graphs, scores, beam), strict=True):
                if result is not None:
                    found[name] = result
    return found
