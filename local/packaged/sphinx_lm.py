"""The 1-grams and 2-grams of a CMU Sphinx binary trigram model, such as PocketSphinx's en-us.lm.bin.

The file is a trie from the predicted word back through its history. In order, it holds a header, the tables that
decode 16-bit weights, the 1-grams, the bit-packed 2-grams and 3-grams, and the words.
"""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from featlex.arrays import Floats, Ints
from featlex.errors import FeatlexError

_HEADER = b"Trie Language Model\x03"
_WEIGHT_BITS = 16
_TABLES = 3
"""The 2-grams' probabilities and back-off weights, and the 3-grams' probabilities."""
_LOG_BASE = 1.0001
_UNIGRAM = np.dtype([("probability", "<f4"), ("backoff", "<f4"), ("first_bigram", "<u4")])


class SphinxBigram(NamedTuple):
    """Probabilities and weights are plain, not logarithms."""

    words: list[str]
    unigrams: Floats
    backoffs: Floats
    histories: Ints
    successors: Ints
    bigrams: Floats
    """Of each successor after its history. Both are places in `words`."""


def read_sphinx_bigram(path: Path) -> SphinxBigram:
    data = path.read_bytes()
    if not data.startswith(_HEADER):
        raise FeatlexError("is not a binary trigram model of CMU Sphinx", path)
    size, bigram_count, trigram_count, _ = np.frombuffer(data, "<u4", 4, len(_HEADER)).tolist()
    offset = len(_HEADER) + 16
    tables = np.frombuffer(data, "<f4", _TABLES << _WEIGHT_BITS, offset)
    offset += tables.nbytes
    unigrams = np.frombuffer(data, _UNIGRAM, size + 1, offset)
    offset += unigrams.nbytes

    # A 2-gram is its history, its back-off weight, its probability and its first 3-gram.
    word_bits = size.bit_length()
    entry_bits = word_bits + 2 * _WEIGHT_BITS + trigram_count.bit_length()
    successors = np.repeat(np.arange(size), np.diff(unigrams["first_bigram"]))
    if len(successors) > bigram_count:
        raise FeatlexError("is damaged: it has more 2-grams than it promises", path)
    starts = 8 * offset + entry_bits * np.arange(len(successors))
    histories = _bit_fields(data, starts, word_bits)
    bigrams = tables[_bit_fields(data, starts + word_bits + _WEIGHT_BITS, _WEIGHT_BITS)]

    # The words end the file, after their length in bytes, whose last byte is zero for any real vocabulary.
    words = [word.decode() for word in data.rsplit(b"\0", size + 1)[1:-1]]
    probabilities = _plain(unigrams["probability"][:size])
    return SphinxBigram(
        words, probabilities, _plain(unigrams["backoff"][:size]), histories, successors, _plain(bigrams)
    )


def _bit_fields(data: bytes, starts: Ints, bits: int) -> Ints:
    """The little-endian numbers, of at most 25 bits, that begin at these bits."""
    octets = np.frombuffer(data, np.uint8)
    windows = sum(octets[starts // 8 + place].astype(np.int64) << (8 * place) for place in range(4))
    return np.asarray((windows >> (starts % 8)) & ((1 << bits) - 1))


def _plain(logarithms: ArrayLike) -> Floats:
    return np.asarray(np.exp(np.asarray(logarithms, np.float64) * math.log(_LOG_BASE)))
