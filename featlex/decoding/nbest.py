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
from featlex.formats.arpa import END, START
from featlex.formats.files import numbered_lines, read_text, write_lines
from featlex.formats.htk.labels import MLF_HEAD, mlf_alternatives, utterance_of
from featlex.formats.htk.networks import SILENT_WORDS
from featlex.formats.kaldi.tables import read_table

log = logging.getLogger(__name__)

LIST_FILE = "nbest.txt"
COSTS_FILE = "nbest_costs.txt"

_RANKED = re.compile(r"(.+)-(\d{1,9})")
_MARKS = {*SILENT_WORDS, START, END, "!NULL", "!SENT_START", "!SENT_END", "SENT-START", "SENT-END", "sp"}
_ROUNDING = 1.0
"""How far out of order HVite's sums in single precision may be."""


class Candidate(NamedTuple):
    """Its log scores are unscaled. HVite's one score, with the language model's in it, counts as `acoustic`."""

    tokens: Sequence[str]
    graph: float = 0.0
    acoustic: float = 0.0


def read_nbest(path: Path) -> dict[str, list[Candidate]]:
    """From a decoding's folder, a list with or without costs beside it, or an MLF. The best come first."""
    path = path / LIST_FILE if path.is_dir() else path
    lines = list(numbered_lines(read_text(path)))
    lists = dict[str, list[Candidate]]()
    if not lines:
        raise FeatlexError("lists no hypotheses", path)
    if lines[0][1] == MLF_HEAD:
        return _from_mlf(lines, path)
    costs_path = path.with_name(COSTS_FILE)
    costs = read_table(costs_path) if path.name == LIST_FILE and costs_path.exists() else None
    ranked = []
    for name, row in read_table(path).items():
        if not (match := _RANKED.fullmatch(name)):
            raise FeatlexError(f"expected an utterance with its rank, such as {name + '-1'!r}", path, row.line)
        if costs is not None and name not in costs:
            raise FeatlexError(f"has no line for {name!r}", costs_path)
        graph, acoustic = _costs(*costs[name], costs_path) if costs else (0.0, 0.0)
        ranked.append((match[1], int(match[2]), Candidate(row.value.split(), -graph, -acoustic)))
    for key, _, candidate in sorted(ranked):
        lists.setdefault(key, []).append(candidate)
    return lists


def _from_mlf(lines: Sequence[tuple[int, str]], path: Path) -> dict[str, list[Candidate]]:
    lists: dict[str, list[Candidate]] = {}
    for number, pattern, alternatives in mlf_alternatives(lines, path):
        if (key := utterance_of(pattern)) in lists:
            raise FeatlexError(f"{key!r} has a second entry", path, number)
        lists[key] = [Candidate([w for w in own if w not in _MARKS], 0, score) for own, score in alternatives]
    if all(a.acoustic > b.acoustic - _ROUNDING for own in lists.values() for a, b in pairwise(own)):
        return lists
    log.warning(
        "%s: its scores do not give its order, so they are not used. HVite leaves out those of words that print "
        "nothing: to interpolate, take the [] out of its dictionary",
        path,
    )
    return {key: [Candidate(each.tokens) for each in own] for key, own in lists.items()}


def _costs(line: int, value: str, path: Path) -> tuple[float, float]:
    try:
        graph, acoustic = map(float, value.split())
    except ValueError:
        graph = acoustic = math.nan
    if not math.isfinite(graph + acoustic):
        raise FeatlexError("expected a name, a graph cost and an acoustic cost", path, line)
    return graph, acoustic


def write_nbest(out: Path, lists: Mapping[str, Sequence[Candidate]]) -> None:
    named = [(f"{key}-{rank}", each) for key, own in lists.items() for rank, each in enumerate(own, 1)]
    write_lines(out / LIST_FILE, (" ".join([name, *each.tokens]) for name, each in named))
    write_lines(out / COSTS_FILE, (f"{name} {-each.graph:.3f} {-each.acoustic:.2f}" for name, each in named))
