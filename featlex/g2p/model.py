"""A joint n-gram model of letters and their phones. From aligned spellings it is made in a second."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.arrays import Ints, gather, offsets_of
from featlex.formats.npz import reading_npz, write_npz
from featlex.g2p.alignment import MOST_PHONES, align_letters
from featlex.kneser_ney import END, START, Ngrams, modified_discounts
from featlex.lexicon.spellings import PLAIN_APOSTROPHES, is_in_word
from featlex.phonology.marks import without_marks

CMUDICT_SPELLINGS = Path(__file__).with_name("spellings.npz")

_VERSION = 1
_ORDER = 8
_BEAM = 20
_BATCH = 200
_MOST_LETTERS = 50
_MARKS = "'.-\u00b7\u0f0b\u200c\u200d"
_WITHOUT_MARKS = str.maketrans("", "", _MARKS)
_HANGUL = re.compile("[\uac00-\ud7a3]+")
_MOST_CELLS = 4_000_000
"""The limit on the alignment's table, of letters by pairs of phones."""
_MANY_STRESSES = 2
"""Words with this many main stresses or more are counted together."""


class Spellings(NamedTuple):
    """A dictionary's words, with each letter beside its phones. Finding those is most of training."""

    tokens: list[tuple[str, tuple[str, ...]]]
    """Each is a letter with its phones, but for START and END."""
    text: Ints
    """The words' tokens, from each word's last letter to its first, between START and END."""

    @classmethod
    def of(cls, entries: Iterable[tuple[str, Sequence[str]]]) -> Spellings:
        """From words and their phones, with stress digits or without. Raises ValueError if no entry is usable."""
        pairs = []
        for word, phones in entries:
            word = _letters_of(word)
            if _is_alphabetic(word) and len(phones) <= MOST_PHONES * len(word):
                pairs.append((word, phones))
        if not pairs:
            raise ValueError("no entry is usable")
        letters = _numbered_letters(letter for word, _ in pairs for letter in word)
        counts = Counter(phone for _, phones in pairs for phone in phones)
        phone_numbers = _numbered_without_stress(counts, math.isqrt(_MOST_CELLS // len(letters)))
        spellings = [[letters[letter] for letter in word] for word, _ in pairs]
        pronunciations = [[phone_numbers[phone] for phone in phones] for _, phones in pairs]
        alignments = align_letters(spellings, pronunciations)

        tokens: dict[tuple[str, tuple[str, ...]], int] = {("<", ()): START, (">", ()): END}
        text = []
        for (word, phones), lengths in zip(pairs, alignments, strict=True):
            text.append(START)
            end = len(phones)
            for letter, length in zip(word[::-1], lengths[::-1], strict=True):
                chunk = tuple(phones[end - length : end])
                text.append(tokens.setdefault((letter, chunk), len(tokens)))
                end -= length
            text.append(END)
        return cls(list(tokens), np.array(text, np.int32))

    @classmethod
    def read(cls, path: Path) -> Spellings:
        with reading_npz(path, _VERSION, "a table of spellings") as (header, arrays):
            tokens = [(letter, tuple(phones)) for letter, phones in header["tokens"]]
            return cls(tokens, arrays["text"].astype(np.int32))

    def write(self, path: Path) -> None:
        text = self.text.astype(np.min_scalar_type(len(self.tokens)))
        write_npz(path, {"version": _VERSION, "tokens": self.tokens}, {"text": text}, compressed=True)

    @property
    def phones(self) -> set[str]:
        return {phone for _, phones in self.tokens for phone in phones}


class G2P:
    """A grapheme-to-phoneme model: an n-gram model whose token is a letter with its phones.

    Words are read from their ends, since suffixes decide stress.
    """

    def __init__(self, spellings: Spellings, order: int = _ORDER, beam: int = _BEAM) -> None:
        tokens, text = spellings
        self._beam = beam
        self._letters = _numbered_letters(letter for letter, _ in tokens[END + 1 :])
        self._ngrams = Ngrams.estimate(text, order, modified_discounts)
        self._token_phones = [phones for _, phones in tokens]

        # START and END are filed after the last letter, where no search looks.
        token_letters = np.array([self._letters.get(letter, len(self._letters)) for letter, _ in tokens])
        self._tokens_by_letter = np.argsort(token_letters, kind="stable")
        self._letter_offsets = offsets_of(np.bincount(token_letters))

        # No n-gram sees a whole word, so the number of main stresses has a probability of its own.
        self._token_stresses = np.array([_main_stresses(phones) for phones in self._token_phones])
        stresses = np.add.reduceat(self._token_stresses[text], np.flatnonzero(text == START))
        word_counts = np.bincount(np.minimum(stresses, _MANY_STRESSES), minlength=_MANY_STRESSES + 1)
        self._stress_scores = np.log(word_counts + 1)

    def guess(self, words: Iterable[str]) -> dict[str, list[str]]:
        """The phones of each word that is made of letters. Accents that training did not see are ignored."""
        by_length: dict[int, list[tuple[str, list[int]]]] = {}
        for word in words:
            if letters := self._letter_numbers(word):
                by_length.setdefault(len(letters), []).append((word, letters[::-1]))
        guesses = {}
        for group in by_length.values():
            for start in range(0, len(group), _BATCH):
                batch, spellings = zip(*group[start : start + _BATCH], strict=True)
                paths = self._search(np.array(spellings))
                for word, path in zip(batch, paths.tolist(), strict=True):
                    guesses[word] = [phone for token in path for phone in self._token_phones[token]]
        return {word: phones for word, phones in guesses.items() if phones}

    def _letter_numbers(self, word: str) -> list[int]:
        """The word in the model's alphabet, or an empty list if it cannot be written in it."""
        known = self._letters
        chars = _letters_of(word)
        # An unknown character is split into its base and accents. Unknown accents and marks are then dropped.
        decomposed = "".join(c if c in known else unicodedata.normalize("NFKD", c.casefold()) for c in chars)
        kept = "".join(c for c in decomposed if c in known or not (unicodedata.combining(c) or c in _MARKS))
        if _is_alphabetic(kept) and set(kept) <= set(known):
            return [known[c] for c in kept]
        return []

    def _search(self, letters: Ints) -> Ints:
        """The best tokens of a batch of words, by beam search.

        `letters` is (words, letters), last letter first. The result has the same shape, first letter first.
        """
        # Each of words, nodes, scores, stresses and paths has a row for each live hypothesis.
        words = np.arange(len(letters))
        zeros = np.zeros(len(letters), np.int64)
        nodes, scores = self._ngrams.step(zeros, zeros + START)
        stresses = zeros
        paths = np.zeros((len(letters), 0), np.int64)
        for column in letters.T:
            # Extend each hypothesis by every token of its word's next letter.
            places, counts = gather(self._letter_offsets, column[words])
            parents = np.repeat(np.arange(len(words)), counts)
            tokens = self._tokens_by_letter[places]
            nodes, token_scores = self._ngrams.step(nodes[parents], tokens)
            words = words[parents]
            scores = scores[parents] + token_scores
            stresses = np.minimum(stresses[parents] + self._token_stresses[tokens], _MANY_STRESSES)

            # Hypotheses with the same word, node and stresses have the same future, so only the best is kept.
            order = np.lexsort((-scores, words))
            states = (words * len(self._ngrams.keys) + nodes) * (_MANY_STRESSES + 1) + stresses
            _, best_of_state = np.unique(states[order], return_index=True)
            order = order[np.sort(best_of_state)]

            rank_in_word = np.arange(len(order)) - np.searchsorted(words[order], words[order])
            kept = order[rank_in_word < self._beam]
            words = words[kept]
            nodes = nodes[kept]
            scores = scores[kept]
            stresses = stresses[kept]
            paths = np.column_stack([tokens[kept], paths[parents[kept]]])
        _, end_scores = self._ngrams.step(nodes, np.full(len(nodes), END))
        scores += end_scores + self._stress_scores[stresses]
        order = np.lexsort((-scores, words))
        _, best_of_word = np.unique(words[order], return_index=True)
        return np.asarray(paths[order[best_of_word]])


def _numbered_letters(letters: Iterable[str]) -> dict[str, int]:
    return {letter: number for number, letter in enumerate(sorted(set(letters)))}


def _letters_of(word: str) -> str:
    """A word in lower case, and with Hangul's syllables taken apart into their letters."""
    if word.isascii():
        return word.lower().replace("_", "-")
    plain = unicodedata.normalize("NFC", word).replace("\u0130", "i").lower().translate(PLAIN_APOSTROPHES)
    return _HANGUL.sub(lambda run: unicodedata.normalize("NFD", run[0]), plain.replace("_", "-"))


def _is_alphabetic(word: str) -> bool:
    """Whether a word is made of letters, apart from marks such as a hyphen, and is not too long."""
    letters = word.translate(_WITHOUT_MARKS)
    is_spelt = letters.isalpha() or (not letters.isascii() and all(map(_is_letter, letters)))
    return len(word) <= _MOST_LETTERS and is_spelt


def _is_letter(char: str) -> bool:
    """Many scripts write their vowels as marks."""
    return is_in_word(char) and not char.isdecimal()


def _numbered_without_stress(counts: Counter[str], most: int) -> dict[str, int]:
    """A number for each phone. Those that differ only in stress or tone share one, as do all beyond the `most` used."""
    plain = {phone: without_marks(phone).strip() or phone for phone in counts}
    uses: Counter[str] = Counter()
    for phone, count in counts.items():
        uses[plain[phone]] += count
    numbers = {phone: number for number, phone in enumerate(sorted(each for each, _ in uses.most_common(most)))}
    return {phone: numbers.get(plain[phone], len(numbers)) for phone in counts}


def _main_stresses(phones: Sequence[str]) -> int:
    return sum(phone[0] == "\u02c8" or (phone[-1] == "1" and phone[:-1].isalpha()) for phone in phones)
