"""An interpolated Kneser-Ney bigram."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.formats.arpa import END, NEVER, START, Arpa
from featlex.formats.kaldi.tables import read_transcripts


def bigram_from(path: Path, vocabulary: Iterable[str] = ()) -> Arpa:
    """From a file of `utterance token...` lines."""
    sentences = [[word for word in words if word not in (START, END)] for words in read_transcripts(path).values()]
    if not any(sentences):
        raise FeatlexError("has no words to count", path)
    return estimate_bigram(sentences, vocabulary)


def estimate_bigram(sentences: Iterable[Sequence[str]], vocabulary: Iterable[str] = ()) -> Arpa:
    """Words of `vocabulary` that the sentences lack, in any letter case, share what the unigrams give up."""
    pairs = Counter(pair for sentence in sentences for pair in pairwise([START, *sentence, END]))
    contexts = Counter(word for _, word in pairs)
    followers = Counter(history for history, _ in pairs)
    totals: Counter[str] = Counter()
    for (history, _), count in pairs.items():
        totals[history] += count
    seen = {word.casefold() for word in contexts}
    words = {*contexts, *(word for word in vocabulary if word.casefold() not in seen)} - {START}

    discount = _discount(contexts.values())
    spare = discount * len(contexts) / len(words)
    unigrams = {word: (max(contexts[word] - discount, 0) + spare) / len(pairs) for word in words}
    discount = _discount(pairs.values())
    backoffs = {history: discount * followers[history] / total for history, total in totals.items()}
    ngrams: dict[tuple[str, ...], tuple[float, float]] = {(START,): (NEVER, math.log10(backoffs[START]))}
    for word in sorted(words):
        ngrams[word,] = (math.log10(unigrams[word]), math.log10(backoffs.get(word, 1.0)))
    for (history, word), count in pairs.items():
        probability = (count - discount) / totals[history] + backoffs[history] * unigrams[word]
        ngrams[history, word] = (math.log10(probability), 0.0)
    return Arpa(ngrams)


def without_backoff(bigram: Arpa) -> Arpa:
    """The language model of Sun and Deng's Table 1."""
    return Arpa({ngram: (NEVER, entry[1]) if len(ngram) == 1 else entry for ngram, entry in bigram.ngrams.items()})


def _discount(counts: Iterable[int]) -> float:
    """Ney's estimate from how many counts are one and two, kept sane for tiny texts."""
    spectrum = Counter(counts)
    return min(max(spectrum[1] / max(spectrum[1] + 2 * spectrum[2], 1), 0.1), 0.9)
