"""N-best lists: ours, as `decode` writes them, and HVite's."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.files.writing import write_lines
from featlex.formats.arpa import END, START
from featlex.formats.htk.labels import MLF_HEAD, mlf_alternatives, utterance_of
from featlex.formats.htk.networks import SILENT_WORDS
from featlex.formats.kaldi.tables import read_table

log = logging.getLogger(__name__)

LIST_FILE = "nbest.txt"
COSTS_FILE = "nbest_costs.txt"

_RANKED = re.compile(r"(.+)-(\d{1,9})")
_NON_WORDS = {*SILENT_WORDS, START, END, "!NULL", "!SENT_START", "!SENT_END", "SENT-START", "SENT-END", "sp"}
_ROUNDING = 1.0
"""How far out of order HVite's sums in single precision may be."""


class Candidate(NamedTuple):
    """A hypothesis in an N-best list, with unscaled log scores.

    HVite gives one score, which includes the language model's. It counts as `acoustic`.
    """

    tokens: Sequence[str]
    graph: float = 0.0
    acoustic: float = 0.0


def read_nbest(path: Path) -> dict[str, list[Candidate]]:
    """Each utterance's hypotheses, best first.

    `path` is a decoding's folder, a list with or without its costs file beside it, or an MLF.
    """
    if path.is_dir():
        path = path / LIST_FILE
    lines = list(numbered_lines(read_text(path)))
    if not lines:
        raise FeatlexError("lists no hypotheses", path)
    if lines[0][1] == MLF_HEAD:
        return _from_mlf(lines, path)
    costs_path = path.with_name(COSTS_FILE)
    has_costs = path.name == LIST_FILE and costs_path.exists()
    costs = read_table(costs_path) if has_costs else None
    ranked = []
    for name, row in read_table(path).items():
        match = _RANKED.fullmatch(name)
        if not match:
            raise FeatlexError(f"expected an utterance with its rank, such as {name + '-1'!r}", path, row.line)
        if costs is not None and name not in costs:
            raise FeatlexError(f"has no line for {name!r}", costs_path)
        graph_cost, acoustic_cost = _parse_costs(*costs[name], costs_path) if costs else (0.0, 0.0)
        utterance = match[1]
        rank = int(match[2])
        ranked.append((utterance, rank, Candidate(row.value.split(), -graph_cost, -acoustic_cost)))
    lists: dict[str, list[Candidate]] = {}
    for utterance, _, candidate in sorted(ranked):
        lists.setdefault(utterance, []).append(candidate)
    return lists


def _from_mlf(lines: Sequence[tuple[int, str]], path: Path) -> dict[str, list[Candidate]]:
    lists: dict[str, list[Candidate]] = {}
    for number, pattern, alternatives in mlf_alternatives(lines, path):
        utterance = utterance_of(pattern)
        if utterance in lists:
            raise FeatlexError(f"{utterance!r} has a second entry", path, number)
        lists[utterance] = []
        for labels, score in alternatives:
            words = [label for label in labels if label not in _NON_WORDS]
            lists[utterance].append(Candidate(words, 0, score))
    if all(map(_scores_descend, lists.values())):
        return lists
    log.warning(
        "%s: its scores do not give its order, so they are not used. HVite leaves out those of words that print "
        "nothing: to interpolate, take the [] out of its dictionary",
        path,
    )
    return {
        utterance: [Candidate(candidate.tokens) for candidate in candidates] for utterance, candidates in lists.items()
    }


def _scores_descend(candidates: Sequence[Candidate]) -> bool:
    return all(earlier.acoustic > later.acoustic - _ROUNDING for earlier, later in pairwise(candidates))


def _parse_costs(line: int, value: str, path: Path) -> tuple[float, float]:
    try:
        graph, acoustic = map(float, value.split())
    except ValueError:
        graph = math.nan
        acoustic = math.nan
    if not math.isfinite(graph + acoustic):
        raise FeatlexError("expected a name, a graph cost and an acoustic cost", path, line)
    return graph, acoustic


def write_nbest(out: Path, lists: Mapping[str, Sequence[Candidate]]) -> None:
    """Write the hypotheses and their costs into the folder `out`, under Kaldi's names of `utterance-rank`."""
    hypothesis_lines = []
    cost_lines = []
    for utterance, candidates in lists.items():
        for rank, candidate in enumerate(candidates, 1):
            name = f"{utterance}-{rank}"
            hypothesis_lines.append(" ".join([name, *candidate.tokens]))
            cost_lines.append(f"{name} {-candidate.graph:.3f} {-candidate.acoustic:.2f}")
    write_lines(out / LIST_FILE, hypothesis_lines)
    write_lines(out / COSTS_FILE, cost_lines)
