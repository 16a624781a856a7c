"""Cut CMU Sphinx's English trigram down to a bigram that the package can carry, and print it as an ARPA model.

python local/packaged/word_bigram.py en-us.lm.bin [--words N] [--bigrams N]

It keeps the commonest words that CMUdict has, and the 2-grams whose loss would change the model most.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from sphinx_lm import SphinxBigram, read_sphinx_bigram

from featlex import read_lexicon
from featlex.arrays import Bools, Floats
from featlex.formats.arpa import END, NEVER, START, Arpa, arpa_lines

_WORDS = 45_000
_BIGRAMS = 250_000
_DIGITS = 2
"""Of a logarithm. More would only make the file larger."""
_CHAIN_STEPS = 20


def word_frequencies(model: SphinxBigram) -> Floats:
    """How often the model would say each word. Its 1-grams do not tell: they serve only after a back-off."""
    size = len(model.words)
    start = model.words.index(START)
    end = model.words.index(END)
    surplus = model.bigrams - model.backoffs[model.histories] * model.unigrams[model.successors]
    shares = model.unigrams.copy()
    for _ in range(_CHAIN_STEPS):
        shares[start] = shares[end]
        histories = np.where(np.arange(size) == end, 0.0, shares)
        listed = np.bincount(model.successors, histories[model.histories] * surplus, size)
        shares = np.maximum(listed + (histories @ model.backoffs) * model.unigrams, 0.0)
        shares /= shares.sum()
    shares[start] = shares[end]
    return shares


def vocabulary(model: SphinxBigram, frequencies: Floats, size: int) -> Bools:
    cmudict = read_lexicon()
    by_frequency = np.argsort(-frequencies, kind="stable").tolist()
    spoken = [place for place in by_frequency if model.words[place] in cmudict]
    chosen = np.zeros(len(model.words), bool)
    chosen[[*spoken[:size], model.words.index(START), model.words.index(END)]] = True
    return chosen


def pruned(model: SphinxBigram, words: int, bigrams: int) -> Arpa:
    """Each 2-gram is ranked by its term of the relative entropy. Back-off weights make each history sum to one."""
    frequencies = word_frequencies(model)
    known = vocabulary(model, frequencies, words)
    unigrams = np.where(known, model.unigrams, 0.0)
    unigrams[model.words.index(START)] = 0.0
    unigrams /= unigrams.sum()

    backed_off = model.backoffs[model.histories] * model.unigrams[model.successors]
    usable = np.flatnonzero(known[model.histories] & (unigrams[model.successors] > 0))
    direct = model.bigrams[usable]
    divergence = direct * np.log(direct / backed_off[usable]) - direct + backed_off[usable]
    losses = frequencies[model.histories[usable]] * divergence
    kept = usable[np.argsort(-losses, kind="stable")[:bigrams]]

    histories = model.histories[kept]
    successors = model.successors[kept]
    left = 1 - np.bincount(histories, model.bigrams[kept], len(known))
    left_to_unigrams = 1 - np.bincount(histories, unigrams[successors], len(known))
    backoffs = left / left_to_unigrams

    ngrams: dict[tuple[str, ...], tuple[float, float]] = {}
    for place in np.flatnonzero(known):
        ngrams[model.words[place],] = (_logarithm(unigrams[place]), _logarithm(backoffs[place]))
    for history, successor, probability in zip(histories, successors, model.bigrams[kept], strict=True):
        ngrams[model.words[history], model.words[successor]] = (_logarithm(probability), 0.0)
    return Arpa(ngrams)


def _logarithm(probability: float) -> float:
    return round(float(np.log10(probability)), _DIGITS) if probability > 0 else NEVER


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("--words", type=int, default=_WORDS)
    parser.add_argument("--bigrams", type=int, default=_BIGRAMS)
    options = parser.parse_args()
    print(*arpa_lines(pruned(read_sphinx_bigram(options.model), options.words, options.bigrams)), sep="\n")


if __name__ == "__main__":
    main()
