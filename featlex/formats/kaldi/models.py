"""`tree` and `final.mdl`, in the text form that every Kaldi program reads."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.formats.kaldi.lang import PhoneSet, topology_lines

_PDF_CLASS = -1


class Branch(NamedTuple):
    """A question: is the phone at one place of the context among some? Phone 0 lies beyond the utterance."""

    place: int
    phones: tuple[int, ...]
    yes: PdfMap
    no: PdfMap


PdfMap: TypeAlias = "Branch | int"
Trees = Sequence[Sequence[PdfMap]]
"""For each set of phones that share a tree, silence and noise first: the tree of each state."""


def tree_lines(phones: PhoneSet, trees: Trees, width: int) -> Iterator[str]:
    """Each set's trees are written once, below splits that halve the sets by the middle phone."""
    centre = width // 2
    sets = [[phones.numbers[phone] for phone in members] for members in phones.sets]

    def lines(first: int, end: int) -> Iterator[str]:
        if end - first == 1:
            yield f"TE {_PDF_CLASS} {len(trees[first])} ( {' '.join(map(_text, trees[first]))} )"
            return
        middle = (first + end) // 2
        yield f"SE {centre} [ {' '.join(str(phone) for members in sets[first:middle] for phone in members)} ] {{"
        yield from lines(first, middle)
        yield from lines(middle, end)
        yield "}"

    yield f"ContextDependency {width} {centre} ToPdf"
    yield from lines(0, len(sets))
    yield "EndContextDependency"


def _text(node: PdfMap) -> str:
    if not isinstance(node, Branch):
        return f"CE {node}"
    return f"SE {node.place} [ {' '.join(map(str, node.phones))} ]\n{{ {_text(node.yes)} {_text(node.no)} }}"


def _pdfs(node: PdfMap, centre: int, phone: int) -> set[int]:
    """The pdfs that the phone has in some context."""
    if not isinstance(node, Branch):
        return {node}
    if node.place == centre:
        return _pdfs(node.yes if phone in node.phones else node.no, centre, phone)
    return _pdfs(node.yes, centre, phone) | _pdfs(node.no, centre, phone)


def transition_lines(phones: PhoneSet, trees: Trees, width: int, loops: Floats) -> Iterator[str]:
    """Each pdf has its own self-loop, and the other arcs share the rest as they do in the topology."""
    triples = []
    scores = [0.0]
    trees_of = {phone: own for members, own in zip(phones.sets, trees, strict=True) for phone in members}
    for phone, number in phones.numbers.items():
        for state, arcs in enumerate(phones.hmms[phone]):
            leaving = sum(probability for target, probability in arcs if target != state)
            for pdf in sorted(_pdfs(trees_of[phone][state], width // 2, number)):
                triples.append(f"{number} {state} {pdf}")
                scores += [math.log(loops[pdf] if to == state else (1 - loops[pdf]) * p / leaving) for to, p in arcs]
    yield "<TransitionModel>"
    yield from topology_lines(phones)
    yield from (f"<Triples> {len(triples)}", *triples, "</Triples>")
    yield f"<LogProbs> {array_text(np.array(scores))}\n</LogProbs>\n</TransitionModel>"


def mixture_lines(offsets: Ints, weights: Floats, means: Floats, variances: Floats) -> Iterator[str]:
    """Kaldi works out each Gaussian's constant itself."""
    yield f"<DIMENSION> {means.shape[1]} <NUMPDFS> {len(offsets) - 1}"
    for own in (slice(*bounds) for bounds in pairwise(offsets)):
        yield f"<DiagGMM>\n<WEIGHTS> {array_text(weights[own])}"
        yield f"<MEANS_INVVARS> {array_text(means[own] / variances[own])}"
        yield f"<INV_VARS> {array_text(1 / variances[own])}\n</DiagGMM>"


def array_text(values: Floats) -> str:
    """A vector or a matrix."""
    rows = (" ".join(f"{value:.8g}" for value in row) for row in np.atleast_2d(values).tolist())
    return "[ " + "\n".join(rows) + " ]"
