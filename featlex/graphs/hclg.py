"""HCLG, the decoding graph: word models composed with an n-gram model, determinised and minimised.

Every word's model ends in a label of its own, and back-off arcs have one too. That keeps homophones apart and
the composition determinisable. Those labels take no frame in the finished graph.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import kaldifst
import numpy as np

from featlex.formats.arpa import END, NEVER, START, Arpa
from featlex.graphs.contexts import Contexts, in_context
from featlex.graphs.fsts import Acceptor, as_fst, optimised
from featlex.search.graph import NONE, Graph, WordModel

UNFINISHED = -1000.0
"""The final weight of a state in mid-word, so that a search always ends somewhere."""

# Labels: 0 is epsilon, 1 is back-off, the words follow, and after them the pdfs.
_BACKOFF = 1
_FIRST_WORD = 2


def recognition_graph(
    lm: Arpa,
    words: Sequence[str],
    models: Sequence[Sequence[WordModel]],
    silence: WordModel,
    silence_probability: float,
    contexts: Contexts | None = None,
    *,
    labelled: bool = True,
    pauses: Sequence[float] = (),
) -> Graph | None:
    """The decoding graph of `lm` over `words`, or None if it would accept no sentence.

    `models` holds the variants of each word. N-grams with any other word are left out. With `contexts`, the models'
    states are units that it expands. `pauses` may give each word its own probability of silence after it.

    A graph that is not `labelled` has no word labels. Phone recognition needs none, since each phone is known by its
    first state, and labels would keep the contexts of a phone from sharing their states.
    """
    lexicon = _lexicon(models, silence, silence_probability, pauses)
    grammar = _grammar(lm, words)
    kaldifst.arcsort(lexicon, sort_type="olabel")
    kaldifst.arcsort(grammar, sort_type="ilabel")
    composed = kaldifst.compose(lexicon, grammar)
    if not composed.num_states:
        return None
    acceptor = optimised(composed)
    first_pdf = _FIRST_WORD + len(words)
    if not labelled:
        pdf_labels = np.where(acceptor.labels >= first_pdf, acceptor.labels, 0)
        acceptor = optimised(as_fst(acceptor._replace(labels=pdf_labels)))
    if contexts is not None:
        acceptor = optimised(as_fst(in_context(acceptor, contexts, first_pdf)))
    return _searchable(acceptor, first_pdf)


def _searchable(acceptor: Acceptor, first_pdf: int) -> Graph:
    """The acceptor as a search graph, with its labels split into pdfs and words, and with self-loops."""
    labels = acceptor.labels
    is_word = (labels >= _FIRST_WORD) & (labels < first_pdf)
    words = np.where(is_word, labels - _FIRST_WORD, NONE)
    pdfs = np.maximum(labels - first_pdf, NONE)
    finals = np.maximum(acceptor.finals, UNFINISHED)
    return Graph.sorted(acceptor.sources, acceptor.targets, pdfs, words, acceptor.weights, finals).with_self_loops()


def _add_arc(fst: kaldifst.StdVectorFst, source: int, target: int, labels: tuple[int, int], weight: float) -> None:
    """`labels` are the input and the output. `weight` is a log probability, which OpenFst holds as a cost."""
    fst.add_arc(source, kaldifst.StdArc(*labels, -weight, target))


def _lexicon(
    models: Sequence[Sequence[WordModel]], silence: WordModel, silence_probability: float, pauses: Sequence[float]
) -> kaldifst.StdVectorFst:
    """The transducer from the models' states to words, with optional silence at the start and after each word."""
    fst = kaldifst.StdVectorFst()
    after_word = fst.add_state()
    before_word = fst.add_state()
    fst.start = after_word
    fst.set_final(before_word, 0.0)
    first_pdf = _FIRST_WORD + len(models)

    def add_model(
        model: WordModel, begin: int, ends: Sequence[tuple[int, float]], word: int, entry_weight: float
    ) -> None:
        """Add a copy of `model` from the state `begin` to each of `ends`, which are states with log weights."""
        states = [fst.add_state() for _ in model.pdfs]
        labels = (model.pdfs + first_pdf).tolist()
        arcs = zip(model.sources.tolist(), model.targets.tolist(), model.weights.tolist(), strict=True)
        for source, target, weight in arcs:
            if source == NONE:
                _add_arc(fst, begin, states[target], (labels[target], word), entry_weight + weight)
            elif target == NONE:
                for end, exit_weight in ends:
                    _add_arc(fst, states[source], end, (word, 0), weight + exit_weight)
            else:
                _add_arc(fst, states[source], states[target], (labels[target], 0), weight)

    _add_arc(fst, after_word, before_word, (0, 0), math.log1p(-silence_probability))
    _add_arc(fst, before_word, before_word, (_BACKOFF, _BACKOFF), 0.0)
    if silence_probability:
        add_model(silence, after_word, [(before_word, 0.0)], 0, math.log(silence_probability))
    if pauses:
        before_pause = fst.add_state()
        add_model(silence, before_pause, [(before_word, 0.0)], 0, 0.0)
    for word, variants in enumerate(models):
        if pauses:
            ends = [(before_pause, math.log(pauses[word])), (before_word, math.log1p(-pauses[word]))]
        else:
            ends = [(after_word, 0.0)]
        for model in variants:
            add_model(model, before_word, ends, _FIRST_WORD + word, 0.0)
    return fst


def _grammar(lm: Arpa, words: Sequence[str]) -> kaldifst.StdVectorFst:
    """The G of HCLG. It has a state for each history that some n-gram continues."""
    labels = {word: label for label, word in enumerate(words, _FIRST_WORD)}

    def in_vocabulary(ngram: tuple[str, ...]) -> bool:
        """Whether every word has a label, except START at the head of the history and END as the last word."""
        if ngram[-1] not in labels and ngram[-1] != END:
            return False
        history = ngram[1:-1] if ngram[0] == START else ngram[:-1]
        return all(word in labels for word in history)

    usable = {
        ngram: probability
        for ngram, (probability, _) in lm.ngrams.items()
        if probability > NEVER and in_vocabulary(ngram)
    }
    fst = kaldifst.StdVectorFst()
    prefixes = (ngram[:length] for ngram in usable for length in range(1, len(ngram)))
    histories = dict.fromkeys([(), *prefixes])
    states = {history: fst.add_state() for history in histories}
    longest = lm.order - 1

    def backoff(history: tuple[str, ...]) -> float:
        return lm.ngrams.get(history, (0.0, 0.0))[1]

    def link(source: int, history: tuple[str, ...], label: int, weight: float) -> None:
        """Add an arc to the longest suffix of `history` that has a state, backing off to it. `weight` is a log10."""
        history = history[max(len(history) - longest, 0) :]
        while history not in states:
            weight = weight + backoff(history)
            history = history[1:]
        _add_arc(fst, source, states[history], (label, 0), weight * math.log(10))

    for ngram, probability in usable.items():
        source = states[ngram[:-1]]
        word = ngram[-1]
        if word == END:
            fst.set_final(source, -probability * math.log(10))
        else:
            link(source, ngram, labels[word], probability)
    for history, state in states.items():
        if history and backoff(history) > NEVER:
            link(state, history[1:], _BACKOFF, backoff(history))
    fst.start = states.get((START,), states[()])
    return fst
