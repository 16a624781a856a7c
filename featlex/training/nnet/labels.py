"""What an alignment says of each frame besides its state: the phone, its neighbours, its prosody and the five tiers.

A network and its phone control take their labels from the same alignment, and differ only in the columns they read.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from featlex.graphs.spans import word_spans
from featlex.graphs.word_alignment import WordAligner
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.marks import phone_sites
from featlex.hmm.phones import place_of
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.lexicon import Lexicon
from featlex.phonology.bundles import AHEAD, MIX, OPEN, TIERS, UNKNOWN, Bundle, values_in
from featlex.search.engine import BestPath

NOISE = ""
"""Nothing is known of a noise, or of a word that the lexicon lacks."""
PROSODY = "prosody"
PHONE_COLUMNS = "phone", "left", "right"
COLUMNS = (*TIERS, *PHONE_COLUMNS, PROSODY)


class Run(NamedTuple):
    """Some frames in a row, with one cell for each of the `COLUMNS`."""

    frames: int
    cells: tuple[str, ...]


class _Phone(NamedTuple):
    """A phone as it was spoken, or a pause or noise, whose one bundle is None. Each bundle has its frames."""

    symbol: str
    bundles: Sequence[tuple[Bundle | None, int]]
    marks: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Labeller:
    hmms: HmmSet
    lexicon: Lexicon | None
    """None if the transcripts are phones. Those make no words, so each keeps its own values, and has no prosody."""
    texts: Mapping[str, Sequence[str]]

    def runs(self, name: str, path: BestPath) -> list[Run]:
        spoken = self._of_words(self.lexicon, name, path) if self.lexicon else self._of_phones(path)
        pause = _Phone(PAUSE_TOKEN, [(None, 0)])
        phones = [pause, *spoken, pause]
        runs = []
        for left, phone, right in zip(phones, phones[1:], phones[2:], strict=False):
            for bundle, frames in phone.bundles:
                if bundle is None:
                    runs.append(Run(frames, (*[phone.symbol] * (len(COLUMNS) - 1), NOISE)))
                    continue
                tiers = _resolved(bundle, left.bundles[-1][0], right.bundles[0][0])
                prosody = MIX.join(sorted(phone.marks))
                runs.append(Run(frames, (*tiers, phone.symbol, left.symbol, right.symbol, prosody)))
        return runs

    @cached_property
    def _word_aligner(self) -> WordAligner:
        assert self.lexicon
        return WordAligner.of(self.hmms, self.lexicon, self.texts)

    def _of_words(self, lexicon: Lexicon, name: str, path: BestPath) -> Iterator[_Phone]:
        end = 0
        for span in word_spans(self.hmms, lexicon, self._word_aligner, name, path):
            if span.start > end:
                yield _Phone(PAUSE_TOKEN, [(None, span.start - end)])
            end = span.end
            if span.word is None:
                yield _Phone(NOISE, [(None, span.end - span.start)])
                continue
            sites = phone_sites(span.word)
            for place, parts in groupby(span.bundles, lambda part: part.phone):
                bundles = [(part.bundle, part.end - part.start) for part in parts]
                yield _Phone(sites[place].symbol, bundles, sites[place].marks)
        if end < len(path.pdfs):
            yield _Phone(PAUSE_TOKEN, [(None, len(path.pdfs) - end)])

    def _of_phones(self, path: BestPath) -> Iterator[_Phone]:
        names = self.hmms.state_names
        starts = [frame for frame in np.flatnonzero(path.enters).tolist() if place_of(names[path.pdfs[frame]]) == 0]
        for start, end in pairwise([*starts, len(path.pdfs)]):
            visits = [(self.hmms.states[pdf], len(list(run))) for pdf, run in groupby(path.pdfs[start:end].tolist())]
            yield _Phone(visits[0][0].phone or PAUSE_TOKEN, [(state.tiers, frames) for state, frames in visits])


@lru_cache(maxsize=1 << 16)
def _resolved(bundle: Bundle, before: Bundle | None, after: Bundle | None) -> tuple[str, ...]:
    """A word's network leaves open what it borrows from the words beside it. In an utterance, that is known."""
    cells = []
    for tier in TIERS:
        values = {}
        for name, origin in bundle.values(tier):
            if name != UNKNOWN:
                values[name] = origin
            elif neighbour := (after if origin == AHEAD else before):
                own = [value.name for value in values_in(getattr(neighbour, tier)) if not value.origin]
                values = dict.fromkeys(own, origin) | values
        cells.append(MIX.join(origin + name for name, origin in sorted(values.items())) or OPEN)
    return tuple(cells)
