"""A joint n-gram model of letters and their phones. It trains in seconds, so none is stored."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from featlex.arrays import Ints, gather, offsets_of
from featlex.g2p.alignment import MOST_PHONES, align_letters
from featlex.g2p.ngrams import END, START, Ngrams

_ORDER = 8
_BEAM = 20
_BATCH = 200
_MOST_LETTERS = 50
_MARKS = "'.-"
_MANY_STRESSES = 2


class G2P:
    """A token is a letter with its phones. Words are read from their ends, since suffixes decide stress."""

    def __init__(self, entries: Iterable[tuple[str, Sequence[str]]], order: int = _ORDER, beam: int = _BEAM) -> None:
        """From words and their phones, with stress digits or without. Raises ValueError if none is of use."""
        pairs = [
            (spelt, phones)
            for word, phones in entries
            if _is_spelt(spelt := word.lower()) and len(phones) <= MOST_PHONES * len(spelt)
        ]
        self._beam = beam
        self._letters = {letter: n for n, letter in enumerate(sorted({char for word, _ in pairs for char in word}))}
        bare: dict[str, int] = {}
        numbers = {p: bare.setdefault(p.rstrip("012"), len(bare)) for p in sorted({p for _, s in pairs for p in s})}
        alignments = align_letters(
            [[self._letters[char] for char in word] for word, _ in pairs], [[numbers[p] for p in s] for _, s in pairs]
        )
        tokens: dict[tuple[str, tuple[str, ...]], int] = {("<", ()): START, (">", ()): END}
        text = []
        for (word, phones), lengths in zip(pairs, alignments, strict=True):
            text.append(START)
            end = len(phones)
            for letter, length in zip(word[::-1], lengths[::-1], strict=True):
                text.append(tokens.setdefault((letter, tuple(phones[end - length : end])), len(tokens)))
                end -= length
            text.append(END)
        self._ngrams = Ngrams.estimate(np.array(text), order)
        self._phones = [phones for _, phones in tokens]
        owners = np.array([self._letters.get(letter, len(self._letters)) for letter, _ in tokens])
        self._choices = np.argsort(owners, kind="stable")
        self._offsets = offsets_of(np.bincount(owners))
        # No n-gram sees a whole word, so the number of main stresses has a probability of its own.
        self._stresses = np.array([_main_stresses(phones) for phones in self._phones])
        seen = Counter(min(_main_stresses(phones), _MANY_STRESSES) for _, phones in pairs)
        self._stress_scores = np.log([seen[count] + 1 for count in range(_MANY_STRESSES + 1)])

    def guess(self, words: Iterable[str]) -> dict[str, list[str]]:
        """The phones of each word that is made of letters. Accents that training did not see are passed over."""
        batches: dict[int, list[tuple[str, list[int]]]] = {}
        for word in words:
            if letters := self._numbered(word):
                batches.setdefault(len(letters), []).append((word, letters[::-1]))
        found = {}
        for alike in batches.values():
            for start in range(0, len(alike), _BATCH):
                names, rows = zip(*alike[start : start + _BATCH], strict=True)
                for word, path in zip(names, self._search(np.array(rows)).tolist(), strict=True):
                    found[word] = [phone for token in path for phone in self._phones[token]]
        return {word: phones for word, phones in found.items() if phones}

    def _numbered(self, word: str) -> list[int]:
        chars = word.lower().replace("\u2019", "'").replace("_", "-")
        plain = "".join(c if c in self._letters else unicodedata.normalize("NFKD", c.casefold()) for c in chars)
        kept = "".join(c for c in plain if c in self._letters or not (unicodedata.combining(c) or c in _MARKS))
        return [self._letters[c] for c in kept] if _is_spelt(kept) and set(kept) <= set(self._letters) else []

    def _search(self, letters: Ints) -> Ints:
        """From (words, letters), last letter first, to their best tokens, first letter first."""
        words = np.arange(len(letters))
        zeros = np.zeros(len(letters), np.int64)
        nodes, scores = self._ngrams.step(zeros, zeros + START)
        stresses = zeros
        paths = np.zeros((len(letters), 0), np.int64)
        for column in letters.T:
            places, counts = gather(self._offsets, column[words])
            parents = np.repeat(np.arange(len(words)), counts)
            tokens = self._choices[places]
            nodes, gains = self._ngrams.step(nodes[parents], tokens)
            words = words[parents]
            scores = scores[parents] + gains
            stresses = np.minimum(stresses[parents] + self._stresses[tokens], _MANY_STRESSES)
            order = np.lexsort((-scores, words))
            states = (words * len(self._ngrams.keys) + nodes) * (_MANY_STRESSES + 1) + stresses
            order = order[np.sort(np.unique(states[order], return_index=True)[1])]
            kept = order[np.arange(len(order)) - np.searchsorted(words[order], words[order]) < self._beam]
            words = words[kept]
            nodes = nodes[kept]
            scores = scores[kept]
            stresses = stresses[kept]
            paths = np.column_stack([tokens[kept], paths[parents[kept]]])
        scores += self._ngrams.step(nodes, np.full(len(nodes), END))[1] + self._stress_scores[stresses]
        order = np.lexsort((-scores, words))
        return np.asarray(paths[order[np.unique(words[order], return_index=True)[1]]])


def _is_spelt(word: str) -> bool:
    return len(word) <= _MOST_LETTERS and word.translate(_UNMARKED).isalpha()


_UNMARKED = str.maketrans("", "", _MARKS)


def _main_stresses(phones: Sequence[str]) -> int:
    return sum(phone[-1] == "1" for phone in phones)
