"""The k2 engine. It uses only calls that k2 1.23.4 and 1.24.4 share."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import k2
import numpy as np
import torch

from featlex.acoustic.interface import Scores
from featlex.arrays import Floats, Ints, pooled, sums_by
from featlex.devices.choice import torch_device
from featlex.errors import FeatlexError
from featlex.search.alignment import table_within
from featlex.search.engine import MIN_OCCUPANCY, BestPath, Occupancies, Trellis
from featlex.search.epsilons import Closure, closure, next_frames
from featlex.search.graph import NONE, Graph

_OUTPUT_NATS = 10.0
"""The output's beam, within a third and a half of the search's. Once the whole utterance is known, worse paths have
next to no occupancy."""
_MOST_ACTIVE = 1 << 24
"""The most active states in a batch. k2 makes a hash table four times that size, and counts its cells in 32 bits."""


@dataclass(frozen=True)
class _Compiled:
    """A graph as k2 wants it. Row i stands for frameless run `runs[i]`, then arc `arcs[i]` or else the end."""

    graph: Graph
    closure: Closure
    runs: Ints
    arcs: Ints
    rows: Ints


def _compile(graph: Graph) -> _Compiled:
    paths = closure(graph)
    runs, arcs = next_frames(graph, paths)
    ending = np.flatnonzero(graph.finals[paths.ends] > -np.inf)
    runs = np.concatenate([runs, ending])
    arcs = np.concatenate([arcs, np.full(len(ending), NONE)])
    ends = arcs == NONE
    weights = paths.weights[runs] + np.where(ends, graph.finals[paths.ends[runs]], graph.weights[arcs])
    rows = np.empty((len(arcs), 4), np.int32)
    rows[:, 0] = paths.origins[runs]
    rows[:, 1] = np.where(ends, len(graph.finals), graph.targets[arcs])
    rows[:, 2] = np.where(ends, -1, graph.pdfs[arcs])
    rows[:, 3] = weights.astype(np.float32).view(np.int32)
    # k2 wants each state's arcs sorted by label and then by target. It compares labels unsigned, so -1 comes last.
    order = np.lexsort((rows[:, 1], rows[:, 2].view(np.uint32), rows[:, 0]))
    return _Compiled(graph, paths, runs[order].astype(np.int32), arcs[order].astype(np.int32), rows[order])


class K2Engine:
    name = "k2"
    # From a flat start each 1,000 frames of long utterances take 400 MB.
    batch_frames = 4000

    def __init__(self, device: str) -> None:
        self._device = torch_device(device)
        self.wants_processes = self._device.type == "cpu"
        if self._device.type != "cpu" and not k2.with_cuda:
            raise FeatlexError(f"the device {device!r} cannot be used: this k2 was built for the CPU only")
        # Jobs run side by side already.
        torch.set_num_threads(1)
        self._lock = threading.Lock()
        self._shared: tuple[list[_Compiled], k2.Fsa] | None = None

    @staticmethod
    def runs_on(device: str) -> bool:
        return device.startswith("cuda") and bool(k2.with_cuda)

    def __reduce__(self) -> tuple[type[K2Engine], tuple[str]]:
        return K2Engine, (str(self._device),)

    def occupancies(self, graphs: Sequence[Graph], scores: Sequence[Scores], beam: float) -> list[Occupancies | None]:
        local, tables = _localised(graphs, scores, beam)
        compiled, fsas = self._fsas(local)
        table, shifts = self._table(tables)
        output_beam = float(np.clip(_OUTPUT_NATS, beam / 3, beam / 2))
        lattices = _intersect(fsas, table, tables, beam, output_beam, frame_idx_name="frame")
        results: list[Occupancies | None] = [None] * len(graphs)
        if not lattices.num_arcs:
            return results
        totals = lattices.get_tot_scores(log_semiring=True, use_double_scores=True).tolist()
        posteriors = lattices.get_arc_post(log_semiring=True, use_double_scores=True).exp().cpu().numpy()
        rows = lattices.row.cpu().numpy()
        frames = lattices.frame.cpu().numpy()
        for index, (start, end) in enumerate(pairwise(_bounds(lattices))):
            if totals[index] > -np.inf:
                arcs = compiled[index].arcs[rows[start:end]]
                links = _Links(arcs, frames[start:end], posteriors[start:end])
                results[index] = _occupancies(graphs[index], links, totals[index] + shifts[index], scores[index].pdfs)
        return results

    def best_paths(self, graphs: Sequence[Graph], scores: Sequence[Scores], beam: float) -> list[BestPath | None]:
        local, tables = _localised(graphs, scores, beam)
        compiled, fsas = self._fsas(local)
        table, shifts = self._table(tables)
        best = k2.shortest_path(_intersect(fsas, table, tables, beam, 1.0), use_double_scores=True)
        rows = best.row.cpu().numpy()
        values = best.scores.cpu().numpy()
        results: list[BestPath | None] = []
        for graph, each, shift, (start, end) in zip(graphs, compiled, shifts, pairwise(_bounds(best)), strict=True):
            score = float(values[start:end].sum(dtype=np.float64)) + shift
            results.append(BestPath.along(graph, each.arcs[rows[start : end - 1]], score) if start < end else None)
        return results

    def trellises(
        self, graph: Graph, scores: Sequence[Scores], beam: float, max_active: int, lattice_beam: float
    ) -> list[Trellis | None]:
        (compiled,), fsas = self._shared_fsa(graph)
        tables = [each.table() for each in scores]
        table, shifts = self._table(tables)
        lattices = k2.connect(_intersect(fsas, table, tables, beam, lattice_beam, max_active))
        bounds = _bounds(lattices)
        states = lattices.arcs.values()[:, :2].cpu().numpy()
        rows = lattices.row.cpu().numpy()
        values = lattices.scores.cpu().numpy().astype(np.float64)
        return [
            _trellis(compiled, states[start:end], rows[start:end], values[start:end], shift) if start < end else None
            for (start, end), shift in zip(pairwise(bounds), shifts, strict=True)
        ]

    def _fsas(self, graphs: Sequence[Graph]) -> tuple[list[_Compiled], k2.Fsa]:
        compiled = [_compile(graph) for graph in graphs]
        fsas = k2.create_fsa_vec([k2.Fsa(torch.from_numpy(each.rows)) for each in compiled])
        fsas.row = torch.cat([torch.arange(len(each.rows), dtype=torch.int32) for each in compiled])
        return compiled, fsas.to(self._device)

    def _shared_fsa(self, graph: Graph) -> tuple[list[_Compiled], k2.Fsa]:
        """A decoding graph is large and comes with every batch, so the latest is kept."""
        with self._lock:
            if self._shared is None or self._shared[0][0].graph is not graph:
                self._shared = self._fsas([graph])
            return self._shared

    def _table(self, scores: Sequence[Floats]) -> tuple[torch.Tensor, list[float]]:
        """The padded batch, with each frame's best score taken out to keep single precision exact enough."""
        table = np.zeros((len(scores), *np.max([each.shape for each in scores], axis=0)), np.float32)
        shifts = []
        for padded, each in zip(table, scores, strict=True):
            peaks = np.nan_to_num(each.max(axis=1, keepdims=True), neginf=0)
            np.subtract(each, peaks, out=padded[: len(each), : each.shape[1]])
            shifts.append(float(peaks.sum(dtype=np.float64)))
        return torch.from_numpy(table).to(self._device), shifts


def _localised(graphs: Sequence[Graph], scores: Sequence[Scores], beam: float) -> tuple[list[Graph], list[Floats]]:
    """Each graph with its pdfs numbered from 0, and the scores of just those."""
    local, used = zip(*(graph.localised() for graph in graphs), strict=True)
    return list(local), [table_within(beam, *each) for each in zip(local, scores, used, strict=True)]


class _Links(NamedTuple):
    """A lattice's arcs: the graph's arc that each follows, or NONE at the end; its frame; and its probability."""

    arcs: Ints
    frames: Ints
    posteriors: Floats


def _occupancies(graph: Graph, links: _Links, score: float, pdf_count: int) -> Occupancies:
    arcs, frames, posteriors = (column[links.arcs != NONE] for column in links)
    pdfs = graph.pdfs[arcs]
    entries = sums_by(pdfs, posteriors * graph.enters[arcs], pdf_count)
    cells, weights = pooled(frames.astype(np.int64) * pdf_count + pdfs, posteriors)
    kept = weights >= MIN_OCCUPANCY
    frames, pdfs = (each.astype(np.int32) for each in np.divmod(cells[kept], pdf_count))
    return Occupancies(score, frames, pdfs, weights[kept].astype(np.float32), entries)


def _bounds(fsas: k2.Fsa) -> list[int]:
    """Where each FSA's arcs start, and last how many there are."""
    return list(fsas.arcs.row_splits(2)[fsas.arcs.row_splits(1).long()].tolist())


def _trellis(compiled: _Compiled, states: Ints, rows: Ints, scores: Floats, shift: float) -> Trellis:
    """One of k2's lattices, with a link again for each frameless arc. `shift` is what its scores lack in all."""
    last = int(states.max())
    # k2's final state is its last, and ours is node 1.
    sources, targets = np.where(states == last, 1, states + (states > 0)).T
    runs = compiled.runs[rows]
    arcs = compiled.arcs[rows]
    count = last + 1
    parts = []
    # Each link is peeled from its end, until nothing of its run is left.
    while len(runs):
        earlier = compiled.closure.arcs[runs] != NONE
        middles = np.where(earlier, count + np.cumsum(earlier) - 1, sources)
        parts.append((middles, targets, arcs, scores - compiled.closure.weights[runs]))
        runs = runs[earlier]
        sources = sources[earlier]
        targets = middles[earlier]
        count = count + int(earlier.sum())
        arcs = compiled.closure.arcs[runs]
        scores = compiled.closure.weights[runs]
        runs = compiled.closure.parents[runs]
    sources, targets, arcs, scores = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Trellis(sources, targets, arcs, scores + shift * (sources == 0))


def _intersect(
    fsas: k2.Fsa,
    table: torch.Tensor,
    scores: Sequence[Floats],
    beam: float,
    output_beam: float,
    max_active: int = _MOST_ACTIVE,
    frame_idx_name: str | None = None,
) -> k2.Fsa:
    segments = torch.tensor([[index, 0, len(each)] for index, each in enumerate(scores)], dtype=torch.int32)
    most_states = int(fsas.arcs.row_splits(1).diff().max())
    return k2.intersect_dense_pruned(
        fsas,
        k2.DenseFsaVec(table, segments),
        search_beam=beam,
        output_beam=output_beam,
        min_active_states=0,
        max_active_states=min(max_active, most_states + 1, _MOST_ACTIVE // len(scores)),
        frame_idx_name=frame_idx_name,
    )
