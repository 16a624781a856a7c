"""The graphs of transcripts, for the systems whose states depend on a whole string of phones."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import groupby

import numpy as np

from featlex.arrays import Floats
from featlex.graphs.pieces import Pieces
from featlex.graphs.transcripts import Transcript
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.strings import PORTS, Piece, Window, plain_piece
from featlex.hmm.tier_chains import Chains
from featlex.hmm.tokens import phone_symbol
from featlex.hmm.topology import GARBAGE, SILENCE
from featlex.lexicon import Filler, Lexicon
from featlex.search.graph import Graph

_PAUSE = plain_piece(SILENCE.states)
_MAYBE_PAUSE = plain_piece(SILENCE.states, optional=True)
_NOISE = plain_piece(GARBAGE.states)


@dataclass(frozen=True)
class StringCompiler:
    pieces: Pieces
    chains: Chains | None
    loops: Floats
    scale: float

    def graph(self, transcript: Transcript) -> Graph:
        graph = self.pieces.graph(transcript.tokens)
        if self.chains is None:
            return graph
        pdf_of = np.zeros(len(graph.finals), np.int32)
        pdf_of[graph.targets] = graph.pdfs
        before = pdf_of[graph.sources]
        chained = graph.enters & (graph.sources > 0) & self.chains.speech[before] & self.chains.speech[graph.pdfs]
        # `Graph.weighted` charges for leaving each state, which the chains have counted already.
        logs = self.chains.between(before, graph.pdfs) - np.log1p(-self.loops[before])
        return replace(graph, weights=(self.scale * np.minimum(logs, 0) * chained).astype(np.float32))


class StringHmms:
    """A word has its likeliest pronunciation only. A pause may follow any token, unless pauses are tokens too.

    It keeps to the states of `hmms` or, if that has none yet, to those that the first transcripts have `least` times.
    With `unseen`, it leaves no state out, and numbers the new ones after those of `hmms`.
    """

    def __init__(
        self, hmms: HmmSet, lexicon: Lexicon | None, scale: float = 1.0, least: int = 1, *, unseen: bool = False
    ) -> None:
        self._unseen = unseen
        self._hmms = hmms
        self._units = hmms.string_units
        self._lexicon = lexicon
        self._scale = scale
        self._least = least
        self._sound = cache(self._sound_of)
        self.states = tuple(dict.fromkeys(hmms.state_names + GARBAGE.states)) if hmms.state_names else ()

    def transcripts(self, texts: Mapping[str, Sequence[str]]) -> tuple[StringCompiler, dict[str, Transcript]]:
        numbers: dict[Piece, int] = {}

        @lru_cache(maxsize=1 << 16)
        def numbered(part: Window | Piece) -> list[int]:
            pieces = [part] if isinstance(part, Piece) else self._units.pieces(part)
            return [numbers.setdefault(piece, len(numbers)) for piece in pieces]

        transcripts = {}
        for key, text in texts.items():
            tokens = [number for part in self._parts(text) for number in numbered(part)]
            transcripts[key] = Transcript(np.array(tokens), 0.0)
        if not self.states:
            uses = np.bincount(np.concatenate([each.tokens for each in transcripts.values()]))
            self.states = self._common_states(zip(numbers, uses.tolist(), strict=True))
        if self._unseen:
            self.states = tuple(dict.fromkeys([*self.states, *(state for piece in numbers for state in piece.states)]))
        return self._compiler(numbers), transcripts

    def loops(self) -> Floats:
        """The self-loop probability of each of `states`. An unseen one's is that of its tiers' chains, or the mean."""
        trained = self._hmms.loops
        mean = trained[self._hmms.states.speech].mean()
        loops = np.concatenate([trained, np.full(len(self.states) - len(trained), mean)])
        return Chains.of(self._hmms.chains, self.states).loops(loops) if self._hmms.chains else loops

    def _common_states(self, uses: Iterable[tuple[Piece, int]]) -> tuple[str, ...]:
        counts = Counter(dict.fromkeys(SILENCE.states + GARBAGE.states, self._least))
        for piece, count in uses:
            counts.update(dict.fromkeys(piece.states, count))
        return tuple(state for state, count in counts.items() if count >= self._least)

    def _compiler(self, pieces: Iterable[Piece]) -> StringCompiler:
        pdfs = {state: pdf for pdf, state in enumerate(self.states)}
        numbered = []
        for piece in pieces:
            piece = piece.without_unseen(pdfs)
            numbered.append(([pdfs[state] for state in piece.states], piece.arcs))
        chains = Chains.of(self._hmms.chains, self.states) if self._hmms.chains else None
        loops = chains.loops(np.zeros(len(pdfs))) if chains else np.zeros(0)
        return StringCompiler(Pieces.of(PORTS, numbered), chains, loops, self._scale)

    def _sound_of(self, token: str) -> tuple[str, ...] | Piece:
        """A token's phones, or the piece for a pause or a noise."""
        if self._lexicon is None:
            phone = phone_symbol(token, self._hmms.language)
            return (phone,) if phone else _PAUSE
        entry = max(self._lexicon.entries(token), key=lambda each: each.probability, default=None)
        if entry is None:
            return _NOISE
        if isinstance(entry.pronunciation, Filler):
            return _PAUSE if self._lexicon.is_silent(entry.pronunciation) else _NOISE
        return entry.pronunciation.symbols

    def _parts(self, text: Sequence[str]) -> Iterator[Window | Piece]:
        sounds = [self._sound(token) for token in text]
        may_pause = self._lexicon is not None or _PAUSE not in sounds
        edge = [_MAYBE_PAUSE] if may_pause else []
        for non_speech, group in groupby(sounds or [_PAUSE], lambda each: isinstance(each, Piece)):
            if non_speech:
                yield from (each for each in group if isinstance(each, Piece))
                continue
            yield from edge
            yield from self._windows([each for each in group if not isinstance(each, Piece)], may_pause)
            yield from edge

    def _windows(self, words: Sequence[tuple[str, ...]], may_pause: bool) -> Iterator[Window]:
        """Each phone of a run of words, among its neighbours."""
        back, ahead = self._units.reach
        phones = tuple(phone for word in words for phone in word)
        word_starts = [may_pause and not place for word in words for place in range(len(word))]
        pauses = [False, *word_starts[1:], False]
        for at, phone in enumerate(phones):
            before = phones[max(at - back, 0) : at]
            after = phones[at + 1 : at + 1 + ahead]
            yield Window(before, phone, after, (pauses[at], pauses[at + 1]))
