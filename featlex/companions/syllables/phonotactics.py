"""How often phonemes follow each other in their positions: the trigram of equation 2, counted in text."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from featlex.arrays import Floats, Ints
from featlex.companions.syllables.template import PAUSE, POSITIONS, Symbol, Template, may_follow
from featlex.formats.npz import reading_npz, write_npz
from featlex.lexicon import Lexicon

FORMAT_VERSION = 1
PHONOTACTICS_FILE = "phonotactics.npz"
ENGLISH_PHONOTACTICS = Path(__file__).parent / PHONOTACTICS_FILE
"""Made by local/packaged/phonotactics.sh."""

_WORDS_A_PAUSE = 12
"""Text does not show where its reader pauses."""
_MOST_WORDS = 20_000
"""No more of a dictionary's words are counted."""


@dataclass(frozen=True, eq=False)
class Phonotactics:
    """Symbol 0 is the pause. Each of the `rows` has the numbers of three symbols in a row, and then their count."""

    symbols: Sequence[Symbol]
    rows: Ints

    @classmethod
    def of(cls, text: Sequence[Symbol]) -> Phonotactics:
        """The text should end with a pause."""
        symbols = [PAUSE, *sorted(set(text) - {PAUSE})]
        numbers = {symbol: number for number, symbol in enumerate(symbols)}
        return cls(symbols, trigram_counts(np.array([numbers[each] for each in text])))

    @classmethod
    def of_sentences(cls, sentences: Iterable[Sequence[str]], lexicon: Lexicon, template: Template) -> Phonotactics:
        """A word takes its pronunciations in turn. One that has none is a pause."""
        variants: dict[str, list[list[Symbol]]] = {}
        uses = Counter[str]()
        text = [PAUSE]
        for sentence in sentences:
            for place, word in enumerate(sentence, 1):
                if word not in variants:
                    variants[word] = [list(template.symbols(each.parse)) for each in lexicon.lookup(word)]
                own = variants[word]
                text += own[uses[word] % len(own)] if own else []
                uses[word] += 1
                if text[-1] != PAUSE and (not own or place == len(sentence) or place % _WORDS_A_PAUSE == 0):
                    text.append(PAUSE)
        return cls.of(text[1:] or text)

    @classmethod
    def of_dictionary(cls, lexicon: Lexicon, template: Template) -> Phonotactics:
        """Where there is no text, each word counts once alone, and once among others in no order."""
        words = list(lexicon)
        random.Random(0).shuffle(words)
        kept = words[:_MOST_WORDS]
        return cls.of_sentences([kept, *([word] for word in kept)], lexicon, template)

    @property
    def phonemes(self) -> list[str]:
        """The pause is the first."""
        return list(dict.fromkeys(each.phoneme for each in self.symbols))

    @property
    def phoneme_numbers(self) -> Ints:
        """Each symbol's place in `phonemes`."""
        names = self.phonemes
        return np.array([names.index(each.phoneme) for each in self.symbols])

    @property
    def unigrams(self) -> Floats:
        """Each symbol's share of the text."""
        counts = np.bincount(self.rows[:, 2], self.rows[:, 3], len(self.symbols)) + 0.5
        return np.asarray(counts / counts.sum())

    def trigrams(self, smoothing: float = 1.0) -> Floats:
        """(S, S, S) logs, with nothing that the template forbids.

        They are smoothed as Witten and Bell did, with the shorter history weighing `smoothing` times as much.
        """
        size = len(self.symbols)
        triples = np.zeros((size, size, size))
        np.add.at(triples, tuple(self.rows[:, :3].T), self.rows[:, 3])
        shorter = np.full(size, 1 / size)
        for counts in (triples.sum(axis=(0, 1)), triples.sum(axis=0), triples):
            kinds = smoothing * np.maximum((counts > 0).sum(axis=-1, keepdims=True), 1)
            shorter = (counts + kinds * shorter) / (counts.sum(axis=-1, keepdims=True) + kinds)
        allowed = [[may_follow(a.position, b.position) for b in self.symbols] for a in self.symbols]
        return np.where(allowed, np.log(shorter), -np.inf)

    def save(self, path: Path) -> None:
        # By column, it packs to half the size.
        arrays = {"trigrams": self.rows.T.astype(np.int32, "C")}
        write_npz(path, {"version": FORMAT_VERSION, "symbols": self.symbols}, arrays, compressed=True)

    @classmethod
    def load(cls, path: Path) -> Phonotactics:
        kind = "what 'parse-syllables --front-end nnet --train' wrote"
        with reading_parser(path, PHONOTACTICS_FILE, FORMAT_VERSION, kind) as (symbols, _, arrays):
            rows = arrays["trigrams"].T.astype(np.int64, casting="safe")
            in_range = rows.shape[1:] == (4,) and rows.min() >= 0 and rows[:, :3].max() == len(symbols) - 1
            if not (in_range and symbols[1:] and symbols == [PAUSE, *sorted(set(symbols) - {PAUSE})]):
                raise ValueError
            return cls(symbols, rows)


@contextmanager
def reading_parser(path: Path, name: str, newest: int, kind: str) -> Iterator[tuple[list[Symbol], Any, Any]]:
    """The symbols, header and arrays of a stored parser. `path` is the file, or the folder that has it under `name`."""
    with reading_npz(path / name if path.is_dir() else path, newest, kind) as (header, arrays):
        symbols = [Symbol(str(phoneme), range(len(POSITIONS))[place]) for phoneme, place in header["symbols"]]
        yield symbols, header, arrays


def trigram_counts(text: Ints) -> Ints:
    """The `rows` of a text of symbols' numbers, which is read as a ring."""
    shape = (int(text.max()) + 1,) * 3
    trigrams = np.ravel_multi_index([np.roll(text, 2), np.roll(text, 1), text], shape)
    kinds, counts = np.unique(trigrams, return_counts=True)
    return np.column_stack([*np.unravel_index(kinds, shape), counts])
