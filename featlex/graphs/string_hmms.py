"""The graphs of transcripts, for the systems whose states depend on a whole string of phones."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

import numpy as np

from featlex.arrays import Floats
from featlex.graphs.pieces import Pieces
from featlex.graphs.transcripts import Transcript
from featlex.hmm.strings import PORTS, Piece, Strings, Window, plain_piece
from featlex.hmm.tier_chains import Chains
from featlex.hmm.topology import GARBAGE, SILENCE
from featlex.lexicon import Filler, Lexicon
from featlex.model.storage import Model
from featlex.search.graph import Graph
from featlex.training.transcripts import phone_symbol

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


class StringVocabulary:
    """A word has its likeliest pronunciation only. A pause may follow any token, unless pauses are tokens too.

    It keeps to the states of `model` or, without one, to those that the first transcripts have `least` times.
    """

    def __init__(
        self, lexicon: Lexicon | None, system: Strings, model: Model | None, scale: float = 1.0, least: int = 1
    ) -> None:
        self._lexicon = lexicon
        self._system = system
        self._model = model
        self._scale = scale
        self._least = least
        self._sound = lru_cache(maxsize=None)(self._sound_of)
        self.states: tuple[str, ...] = tuple(dict.fromkeys(model.states + GARBAGE.states)) if model else ()

    def transcripts(self, texts: Mapping[str, Sequence[str]]) -> tuple[StringCompiler, dict[str, Transcript]]:
        numbers: dict[Piece, int] = {}

        @lru_cache(maxsize=1 << 16)
        def numbered(part: Window | Piece) -> list[int]:
            pieces = [part] if isinstance(part, Piece) else self._system.pieces(part)
            return [numbers.setdefault(piece, len(numbers)) for piece in pieces]

        tokens = {
            key: np.array([n for part in self._parts(text) for n in numbered(part)]) for key, text in texts.items()
        }
        if not self.states:
            counts = Counter(dict.fromkeys(SILENCE.states + GARBAGE.states, self._least))
            for piece, count in zip(numbers, np.bincount(np.concatenate(list(tokens.values()))).tolist(), strict=True):
                counts.update(dict.fromkeys(piece.states, count))
            self.states = tuple(state for state, count in counts.items() if count >= self._least)
        pdfs = {state: number for number, state in enumerate(self.states)}
        seen = (each if all(map(pdfs.__contains__, each.states)) else each.without_unseen(pdfs) for each in numbers)
        pieces = Pieces.of(PORTS, [([pdfs[state] for state in each.states], each.arcs) for each in seen])
        chains = Chains.of(self._model.chains, self.states) if self._model and self._model.chains else None
        loops = chains.loops(np.zeros(len(pdfs))) if chains else np.zeros(0)
        return StringCompiler(pieces, chains, loops, self._scale), {key: Transcript(tokens[key], 0.0) for key in texts}

    def _sound_of(self, token: str) -> tuple[str, ...] | Piece:
        if self._lexicon is None:
            return (phone,) if (phone := phone_symbol(token, self._system.language)) else _PAUSE
        entry = max(self._lexicon.entries(token), key=lambda each: each.probability, default=None)
        if entry is None:
            return _NOISE
        if isinstance(entry.pronunciation, Filler):
            return _PAUSE if self._lexicon.is_silent(entry.pronunciation) else _NOISE
        return entry.pronunciation.symbols

    def _parts(self, text: Sequence[str]) -> Iterator[Window | Piece]:
        sounds = [self._sound(token) for token in text]
        back, ahead = self._system.reach
        optional = self._lexicon is not None or _PAUSE not in sounds
        for quiet, group in groupby(sounds or [_PAUSE], lambda each: isinstance(each, Piece)):
            if quiet:
                yield from (each for each in group if isinstance(each, Piece))
                continue
            words = [each for each in group if not isinstance(each, Piece)]
            phones = tuple(phone for word in words for phone in word)
            gaps = [optional and not place for word in words for place in range(len(word))]
            gaps = [False, *gaps[1:], False]
            yield from [_MAYBE_PAUSE] * optional
            for at, phone in enumerate(phones):
                yield Window(
                    phones[max(at - back, 0) : at], phone, phones[at + 1 : at + 1 + ahead], (gaps[at], gaps[at + 1])
                )
            yield from [_MAYBE_PAUSE] * optional
