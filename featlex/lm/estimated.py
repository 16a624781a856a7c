"""A language model that was estimated from text. It stays in arrays, of 32 bytes an n-gram, while it is written."""

from __future__ import annotations

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from featlex import kneser_ney
from featlex.arrays import Ints
from featlex.formats.arpa import END, NEVER, START, Arpa, Section

_BLOCK = 1 << 16
"""So many n-grams are made into text at a time."""
_LOG_10 = math.log(10)

_Ngrams = dict[tuple[str, ...], tuple[float, float]]


class NumberedText(NamedTuple):
    """Sentences end to end, each between its marks. A token is a place in `words`."""

    words: list[str]
    tokens: Ints

    @classmethod
    def of(cls, sentences: Iterable[Sequence[str]]) -> NumberedText:
        numbers = defaultdict(count(kneser_ney.END + 1).__next__, {START: kneser_ney.START, END: kneser_ney.END})
        tokens = array("i")
        for sentence in sentences:
            tokens.extend(map(numbers.__getitem__, (START, *sentence, END)))
        return cls(list(numbers), np.frombuffer(tokens, np.intc))

    @property
    def has_words(self) -> bool:
        return len(self.words) > kneser_ney.END + 1


class EstimatedArpa(Arpa):
    """Interpolated Kneser-Ney n-grams. The dictionary `ngrams` is made only for those who ask for it."""

    def __init__(self, text: NumberedText, vocabulary: Iterable[str], order: int) -> None:
        self._words = text.words
        seen = {word.casefold() for word in text.words}
        self._unseen = {word for word in vocabulary if word.casefold() not in seen}
        self._outcomes = len(text.words) - 1 + len(self._unseen)
        self._model = kneser_ney.Ngrams.estimate(text.tokens, order, kneser_ney.single_discount, self._outcomes)

    @cached_property
    def ngrams(self) -> _Ngrams:
        ngrams: _Ngrams = {(word,): weights for word, weights in self._unigrams().items()}
        for length, (low, high) in enumerate(pairwise(self._model.bounds[1:]), 2):
            ngrams |= {row[0]: row[1:] for row in self._rows(np.arange(low, high), length)}
        return ngrams

    def sections(self) -> list[Section]:
        unigrams = sorted((word, *weights) for word, weights in self._unigrams().items())
        sections = [Section(1, len(unigrams), unigrams)]
        word_ranks = np.argsort(sorted(range(len(self._words)), key=self._words.__getitem__))
        for length, nodes in enumerate(self._model.sorted_nodes(word_ranks), 1):
            if length > 1 and len(nodes):
                rows = ((" ".join(words), score, backoff) for words, score, backoff in self._rows(nodes, length))
                sections.append(Section(length, len(nodes), rows))
        return sections

    def _unigrams(self) -> dict[str, tuple[float, float]]:
        """Their order numbers a graph's words."""
        rows = self._rows(np.arange(*self._model.bounds[:2]), 1)
        weights = {word: (score, backoff) for (word,), score, backoff in rows}
        share = float(self._model.backoffs[0]) / _LOG_10 - math.log10(self._outcomes)
        weights |= dict.fromkeys(self._unseen, (share, 0.0))
        return {START: (NEVER, weights.pop(START)[1]), **dict(sorted(weights.items()))}

    def _rows(self, nodes: Ints, length: int) -> Iterator[tuple[tuple[str, ...], float, float]]:
        """The words, probability and back-off weight of some n-grams of one length."""
        model = self._model
        words = np.array(self._words, object)
        for start in range(0, len(nodes), _BLOCK):
            block = nodes[start : start + _BLOCK]
            ngrams = zip(*words[model.tokens_of(block, length)].tolist(), strict=True)
            scores = model.scores[block] / _LOG_10
            backoffs = model.backoffs[block] / _LOG_10
            yield from zip(ngrams, scores.tolist(), backoffs.tolist(), strict=True)
