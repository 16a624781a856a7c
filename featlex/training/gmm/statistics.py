"""What a pass over the training data gathers, a shard at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from featlex.acoustic.moments import sum_frames
from featlex.arrays import Floats, Ints
from featlex.compiled import kernel
from featlex.graphs.word_alignment import WordAligner
from featlex.hmm.marks import Site
from featlex.hmm.phones import phone_of, place_of, root_of
from featlex.hmm.questions import PAUSE
from featlex.hmm.topology import NON_SPEECH
from featlex.search.engine import BestPath
from featlex.search.graph import NONE

_ROUTE_BITS = 8
"""No phone model has more states."""


@dataclass
class Outcome:
    """The log likelihood, frames and number of the utterances that aligned, and the names of the others."""

    score: float = 0.0
    frames: int = 0
    aligned: int = 0
    failed: list[str] = field(default_factory=list)

    def add(self, other: Outcome) -> None:
        self.score += other.score
        self.frames += other.frames
        self.aligned += other.aligned
        self.failed += other.failed


class Statistics(NamedTuple):
    moments: Floats
    entries: Floats
    """How often each state was entered."""


class ContextCounts(NamedTuple):
    """A row of moments for each context, with a last column that counts its visits; and how often each route was
    taken. A route is its first root, and a bit for each root from there that it passes through."""

    contexts: Ints
    rows: Floats
    routes: Counter[int]


class ContextCoder:
    """Numbers the monophone states in their contexts of `reach` phones each side. Beyond that lie pauses.

    With a word `aligner`, a context includes the phone's site. A bundle then counts as a phone of one state.
    """

    def __init__(self, states: Sequence[str], reach: int, aligner: WordAligner | None = None) -> None:
        self._reach = reach
        self._aligner = aligner
        self.sites = [Site(PAUSE, frozenset()), *(aligner.sites() if aligner else ())]
        self._site_numbers = {site: number for number, site in enumerate(self.sites)}
        # A bundle's name has spaces, and does not say its phone.
        roots = [None if " " in state else root_of(state) for state in states]
        site_roots = [f"{site.symbol}/0" for site in self.sites] if None in roots else []
        self.roots = sorted({*filter(None, roots), *NON_SPEECH, *site_roots})
        self.symbols = (PAUSE, *sorted({phone_of(root) for root in self.roots if root not in NON_SPEECH}))
        self._root_of = np.array([self.roots.index(root) if root else NONE for root in roots])
        self._site_roots = np.array([self.roots.index(root) for root in site_roots])
        self._symbol_of = np.array([0 if r in NON_SPEECH else self.symbols.index(phone_of(r)) for r in self.roots])
        self._opens = np.array([place_of(root) == 0 for root in self.roots])

    def count(self, stack: Floats, paths: Sequence[tuple[str, int, BestPath]]) -> ContextCounts:
        """Count some utterances' best paths, each with its name and first frame in the stack.

        A *visit* is one stay in a state.
        """
        visit_of_frame = np.full(len(stack), -1)
        codes = [np.zeros(0, np.int64)]
        visits = 0
        routes = Counter[int]()
        for key, first, path in paths:
            roots = self._root_of[path.pdfs[path.enters]]
            opens = self._opens[roots] | (roots == NONE)
            phone_of_visit = np.cumsum(opens) - 1
            sites = np.zeros(len(roots), np.int64)
            if self._aligner:
                found = self._aligner.sites_along(key, path)
                if not found:
                    continue
                sites = np.array([self._site_numbers[site] if site else 0 for site in found])[phone_of_visit]
            if len(self._site_roots):
                roots = np.where(roots == NONE, self._site_roots[sites], roots)
            first_roots = roots[opens]
            codes.append(self._codes(roots, self._symbol_of[first_roots], phone_of_visit) * len(self.sites) + sites)
            visit_of_frame[first : first + len(path.pdfs)] = visits + np.cumsum(path.enters) - 1
            visits += len(roots)
            passed = np.add.reduceat(1 << (roots - first_roots[phone_of_visit]), np.flatnonzero(opens))
            routes.update((first_roots << _ROUTE_BITS | passed).tolist())
        contexts, groups, entered = np.unique(np.concatenate(codes), return_inverse=True, return_counts=True)
        moments = sum_frames(stack, np.append(groups, -1)[visit_of_frame], len(contexts))
        return ContextCounts(contexts, np.column_stack([moments, entered]), routes)

    def _codes(self, roots: Ints, phones: Ints, phone_of_visit: Ints) -> Ints:
        """Each visit's root and its two pairs of neighbours, as one number."""
        size = len(self.symbols)
        padded = np.pad(phones.astype(np.int64), 2)
        places = phone_of_visit + 2

        def neighbours(side: int) -> Ints:
            far = padded[places + 2 * side] if self._reach > 1 else 0
            return np.asarray(padded[places + side] * size + far)

        return np.asarray((roots.astype(np.int64) * size**2 + neighbours(-1)) * size**2 + neighbours(1))


class ContextStatistics:
    """The sum of the shards' counts, in one table that grows in place."""

    def __init__(self, coder: ContextCoder) -> None:
        self.roots = coder.roots
        self.symbols = coder.symbols
        self.sites = coder.sites
        self._places: dict[int, int] = {}
        self._rows = np.zeros((0, 0))
        self._routes = Counter[int]()

    def add(self, counts: ContextCounts) -> None:
        places = [self._places.setdefault(code, len(self._places)) for code in counts.contexts.tolist()]
        self._rows.resize((len(self._places), counts.rows.shape[1]), refcheck=False)
        _add_rows(self._rows, np.array(places, np.int64), counts.rows)
        self._routes += counts.routes

    def rows(self) -> tuple[Ints, Ints, Floats]:
        """For each seen context: its root; its two pairs of neighbours and its site; and its moments and visits.
        Nothing may be added afterwards."""
        codes, sites = np.divmod(np.array(list(self._places), np.int64), len(self.sites))
        pairs = len(self.symbols) ** 2
        return codes // pairs**2, np.column_stack([codes // pairs % pairs, codes % pairs, sites]), self._rows

    def site_counts(self) -> dict[Site, int]:
        roots, contexts, rows = self.rows()
        opening = np.array([place_of(root) == 0 for root in self.roots])[roots]
        counts = np.bincount(contexts[opening, 2], rows[opening, -1], len(self.sites))
        return {site: round(count) for site, count in zip(self.sites[1:], counts[1:].tolist(), strict=True) if count}

    def route_counts(self) -> dict[str, int]:
        """The count of each route, by the routes' states."""
        counts = {}
        for code, count in sorted(self._routes.items()):
            first = code >> _ROUTE_BITS
            passed = [self.roots[first + bit] for bit in range(_ROUTE_BITS) if code >> bit & 1]
            counts[" ".join(passed)] = count
        return counts


@kernel
def _add_rows(table: Floats, places: Ints, rows: Floats) -> None:
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            table[places[row], column] += rows[row, column]
