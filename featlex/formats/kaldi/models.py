"""`tree` and `final.mdl`, in the text form that every Kaldi program reads."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.formats.kaldi.lang import PhoneSet, topology_lines

_PDF_CLASS = -1


class Branch(NamedTuple):
    """It asks whether the phone at one place of the context is among some. Phone 0 lies beyond the utterance."""

    place: int
    phones: tuple[int, ...]
    yes: PdfMap
    no: PdfMap


PdfMap: TypeAlias = "Branch | int"
Trees = Mapping[str, Sequence[PdfMap]]
"""For each state of each phone."""


def tree_lines(phones: PhoneSet, trees: Trees, width: int) -> Iterator[str]:
    yield f"ContextDependency {width} {width // 2} ToPdf TE {width // 2} {len(phones.numbers) + 1} ( NULL"
    for phone in phones.numbers:
        yield f"TE {_PDF_CLASS} {len(trees[phone])} ( {' '.join(map(_text, trees[phone]))} )"
    yield ") EndContextDependency"


def _text(node: PdfMap) -> str:
    if not isinstance(node, Branch):
        return f"CE {node}"
    return f"SE {node.place} [ {' '.join(map(str, node.phones))} ]\n{{ {_text(node.yes)} {_text(node.no)} }}"


def _pdfs(node: PdfMap) -> set[int]:
    return _pdfs(node.yes) | _pdfs(node.no) if isinstance(node, Branch) else {node}


def transition_lines(phones: PhoneSet, trees: Trees, loops: Floats) -> Iterator[str]:
    """Each pdf has its own self-loop, and the other arcs share the rest as they do in the topology."""
    triples = []
    scores = [0.0]
    for phone, number in phones.numbers.items():
        for state, arcs in enumerate(phones.hmms[phone]):
            leaving = sum(probability for target, probability in arcs if target != state)
            for pdf in sorted(_pdfs(trees[phone][state])):
                triples.append(f"{number} {state} {pdf}")
                scores += [math.log(loops[pdf] if to == state else (1 - loops[pdf]) * p / leaving) for to, p in arcs]
    yield "<TransitionModel>"
    yield from topology_lines(phones)
    yield from (f"<Triples> {len(triples)}", *triples, "</Triples>")
    yield f"<LogProbs> {_array(np.array(scores))}\n</LogProbs>\n</TransitionModel>"


def mixture_lines(offsets: Ints, weights: Floats, means: Floats, variances: Floats) -> Iterator[str]:
    """Kaldi works out each Gaussian's constant itself."""
    yield f"<DIMENSION> {means.shape[1]} <NUMPDFS> {len(offsets) - 1}"
    for own in (slice(*bounds) for bounds in pairwise(offsets)):
        yield f"<DiagGMM>\n<WEIGHTS> {_array(weights[own])}"
        yield f"<MEANS_INVVARS> {_array(means[own] / variances[own])}"
        yield f"<INV_VARS> {_array(1 / variances[own])}\n</DiagGMM>"


def _array(values: Floats) -> str:
    rows = (" ".join(f"{value:.8g}" for value in row) for row in np.atleast_2d(values).tolist())
    return "[ " + "\n".join(rows) + " ]"
