"""The language model to use when the user gives none, and the graph that comes ready made of it."""

from __future__ import annotations

import math

from featlex.files.fingerprints import digest
from featlex.formats.arpa import END, NEVER, START, Arpa, read_arpa
from featlex.graphs.cache import GraphCache, graph_inputs
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.phones import phone_of
from featlex.languages import load_language
from featlex.lexicon import CMUDICT, Lexicon
from featlex.lm.ngrams import estimate_ngrams
from featlex.pretrained import packaged

_OTHER_WORDS = 0.05
"""The unigram probability that a dictionary's words outside the packaged bigram share."""


def default_word_lm(lexicon: Lexicon) -> Arpa:
    """For English, the packaged bigram, with a user's other words added. Otherwise any word is as likely as another."""
    if not _is_english(lexicon.language.name):
        return _word_loop([word for word in lexicon if lexicon.is_speech(word)])
    bigram = read_arpa(packaged("word-bigram"))
    if lexicon.source == CMUDICT:
        return bigram
    spellings = {word: lexicon.spelling(word) for word in bigram.words} | {START: START, END: END}
    ngrams = {}
    for ngram, weights in bigram.ngrams.items():
        spelt = tuple(spelling for word in ngram if (spelling := spellings[word]))
        if len(spelt) == len(ngram):
            ngrams[spelt] = weights
    others = [word for word in lexicon if (word,) not in ngrams and lexicon.is_speech(word)]
    return Arpa(ngrams | {(word,): (math.log10(_OTHER_WORDS / len(others)), 0.0) for word in others})


def packaged_word_graph(hmms: HmmSet) -> GraphCache:
    """The graph of the packaged bigram and CMUdict. It loads only for a model with the packaged networks' trees."""
    return GraphCache(packaged("word-graph"), digest([*graph_inputs(hmms), packaged("word-bigram")]))


def default_phone_lm(hmms: HmmSet) -> Arpa:
    """For English's phones, the packaged bigram. Otherwise one of the pronunciations in the model's dictionary."""
    trained = sorted({phone_of(state.name) for state in hmms.states if state.phone})
    bigram = read_arpa(packaged("phone-bigram"))
    if _is_english(hmms.language.name) and set(trained) <= set(bigram.words):
        return bigram
    if hmms.lexicon_text is None:
        return _word_loop(trained)
    lexicon = hmms.lexicon()
    pronunciations = [word.parse.pronunciation.symbols for spelling in lexicon for word in lexicon.lookup(spelling)]
    return estimate_ngrams(pronunciations, trained)


def _is_english(language: str) -> bool:
    return language == load_language().name


def _word_loop(words: list[str]) -> Arpa:
    share = -math.log10(len(words) + 1)
    return Arpa({(START,): (NEVER, 0.0), **{(word,): (share, 0.0) for word in [*words, END]}})
