"""What the parser learns (equation 2), and the file that holds it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.companions.syllables.auditory import CHANNELS
from featlex.companions.syllables.codebooks import codebook, quantised
from featlex.companions.syllables.phonotactics import Phonotactics, reading_parser, trigram_counts
from featlex.companions.syllables.search import Tables, best_parse
from featlex.companions.syllables.segments import SegmentedUtterance
from featlex.companions.syllables.template import PAUSE, Symbol
from featlex.formats.npz import write_npz

FORMAT_VERSION = 1
PARSER_FILE = "parser.npz"

_BITS = 9
_SEGMENTS_A_CODE = 50
_BEAM = 10.0
_SMOOTHING = 0.6
_CONTEXT_SMOOTHING = 0.3
_JOIN_SMOOTHING = 10.0
"""How many segments' worth of the broader estimate steadies a narrower one; the first two for each code."""


@dataclass(frozen=True, eq=False)
class Parser:
    """`books` is (2, codes, channels). `rows` has each training segment's two codes, its symbol, and a second or -1."""

    symbols: Sequence[Symbol]
    groups: Mapping[str, Sequence[str]]
    books: Floats
    rows: Ints

    @classmethod
    def train(cls, utterances: Sequence[SegmentedUtterance], groups: Mapping[str, frozenset[str]]) -> Parser:
        units = [each.symbols for utterance in utterances for each in utterance.segments]
        symbols = [PAUSE, *sorted({s for each in units for s in each} - {PAUSE})]
        known = [bool(each) for each in units]
        vectors = np.concatenate([each.vectors for each in utterances], axis=1)[:, known]
        bits = int(np.clip(np.log2(max(vectors.shape[1] / _SEGMENTS_A_CODE, 1)), 1, _BITS))
        books = np.array([codebook(np.ascontiguousarray(each), bits) for each in vectors])
        numbers = {s: n for n, s in enumerate(symbols)}
        pairs = [[*map(numbers.__getitem__, each), -1][:2] for each in units if each]
        rows = np.column_stack([*map(quantised, vectors, books), pairs]).astype(np.int16)
        return cls(symbols, {name: sorted(each) for name, each in groups.items()}, books, rows)

    def parse(self, vectors: Floats) -> list[Symbol]:
        found = best_parse(self.tables, self._codes(vectors), _BEAM)[1]
        return [self.symbols[n] for n in found.ravel().tolist() if n >= 0]

    def classify(self, vectors: Floats) -> list[Symbol]:
        """The baseline: each segment's likeliest symbol, whatever its neighbours."""
        codes = self._codes(vectors)
        singles = self.tables.singles
        priors = np.log(np.bincount(self.rows[:, 2], minlength=len(self.symbols)) + 0.5)
        return [self.symbols[n] for n in (priors + singles[0, codes[:, 0]] + singles[1, codes[:, 1]]).argmax(axis=1)]

    def _codes(self, vectors: Floats) -> Ints:
        return np.column_stack(list(map(quantised, vectors, self.books)))

    @cached_property
    def tables(self) -> Tables:
        text = self.rows[:, 2:][self.rows[:, 2:] >= 0]
        phonotactics = Phonotactics(self.symbols, trigram_counts(text))
        names = phonotactics.phonemes
        phonemes = phonotactics.phoneme_numbers
        rows = self.rows.astype(np.int64)
        size = len(phonemes)
        count = len(names)
        codes = self.books.shape[1]
        pairs = rows[:, 3] >= 0
        firsts = rows[:, 2]
        lasts = np.where(pairs, rows[:, 3], rows[:, 2])
        neighbours = phonemes[np.roll(lasts, 1)], phonemes[np.roll(firsts, -1)]
        joined = phonemes[firsts[pairs]], phonemes[lasts[pairs]]
        groups = [own for each in self.groups.values() if (own := set(each) & set(names))]
        groups += [{name} for name in names if not any(name in each for each in groups)]
        members = np.array([[name in each for each in groups] for name in names], np.float64)
        members /= members.sum(axis=1, keepdims=True)
        singles = []
        doubles = []
        sides = list[list[Floats]]([[], []])
        for stream in rows[:, :2].T:
            anywhere = _smoothed(_counts([codes], stream), 1 / codes, 1.0)
            own = stream[~pairs]
            by_phoneme = _smoothed(
                _counts([codes, count], stream, phonemes[firsts]), anywhere[:, None], _SMOOTHING * codes
            )
            by_symbol = _smoothed(
                _counts([codes, size], own, firsts[~pairs]), by_phoneme[:, phonemes], _CONTEXT_SMOOTHING * codes
            )
            either = (by_phoneme[:, :, None] + by_phoneme[:, None, :]) / 2
            by_pair = _smoothed(_counts([codes, count, count], stream[pairs], *joined), either, _SMOOTHING * codes)
            singles.append(by_symbol / anywhere[:, None])
            doubles.append(by_pair / anywhere[:, None, None])
            for side, neighbour, symbol in zip(sides, neighbours, (firsts, lasts), strict=True):
                by_group = members.T @ _counts([codes, count, size], stream, neighbour, symbol)
                side.append(
                    members @ _smoothed(by_group, by_symbol[:, None], _CONTEXT_SMOOTHING * codes) / by_symbol[:, None]
                )
        joins = np.array([_counts([count] * 2, neighbours[0], phonemes[firsts]), _counts([count] * 2, *joined)])
        joins = _smoothed(joins, _smoothed(joins.sum(axis=(1, 2)), 0.5, 1.0)[:, None, None], _JOIN_SMOOTHING)
        sounds = (np.log(each).astype(np.float32) for each in (singles, doubles, sides))
        return Tables(phonemes, phonotactics.trigrams(), np.log(joins), *sounds)

    def save(self, path: Path) -> None:
        header = {"version": FORMAT_VERSION, "symbols": self.symbols, "groups": self.groups}
        write_npz(path, header, {"books": self.books, "rows": self.rows}, compressed=True)

    @classmethod
    def load(cls, path: Path) -> Parser:
        kind = "a parser that 'featlex parse-syllables --train' wrote"
        with reading_parser(path, PARSER_FILE, FORMAT_VERSION, kind) as (symbols, header, arrays):
            books = arrays["books"]
            rows = arrays["rows"]
            in_range = (rows >= [0, 0, 0, -1]).all() and (rows < np.repeat([books.shape[1], len(symbols)], 2)).all()
            if not (in_range and len(rows) and books.shape[::2] == (2, CHANNELS) and symbols[0] == PAUSE):
                raise ValueError
            return cls(symbols, dict(header["groups"]), books, rows)


def _counts(shape: Sequence[int], *columns: Ints) -> Floats:
    return np.bincount(np.ravel_multi_index(columns, shape), minlength=np.prod(shape)).reshape(shape).astype(np.float64)


def _smoothed(counts: Floats, broader: Floats | float, weight: float) -> Floats:
    """Shares along the first axis."""
    return np.asarray((counts + weight * broader) / (counts.sum(axis=0) + weight))
