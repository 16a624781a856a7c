"""The decoding graph: word models composed with an n-gram model, determinised and minimised.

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
    """`models` holds the variants of each of `words`. N-grams with any other word are left out, and if that
    leaves no sentence the result is None. With `contexts`, the models' states are units that it expands.

    Phones need not be `labelled`, since each is known by its first state, and labels would keep the contexts of a
    phone from sharing their states. `pauses` may give each word its own probability of silence after it.
    """
    lexicon = _lexicon(models, silence, silence_probability, pauses)
    grammar = _grammar(lm, words)
    kaldifst.arcsort(lexicon, sort_type="olabel")
    kaldifst.arcsort(grammar, sort_type="ilabel")
    composed = kaldifst.compose(lexicon, grammar)
    if not composed.num_states:
        return None
    acceptor = optimised(composed)
    first = _FIRST_WORD + len(words)
    if not labelled:
        acceptor = optimised(as_fst(acceptor._replace(labels=acceptor.labels * (acceptor.labels >= first))))
    if contexts is not None:
        acceptor = optimised(as_fst(in_context(acceptor, contexts, first)))
    return _searchable(acceptor, first)


def _searchable(acceptor: Acceptor, first_pdf: int) -> Graph:
    labels = acceptor.labels
    words = np.where((labels >= _FIRST_WORD) & (labels < first_pdf), labels - _FIRST_WORD, NONE)
    pdfs = np.maximum(labels - first_pdf, NONE)
    finals = np.maximum(acceptor.finals, UNFINISHED)
    return Graph.sorted(acceptor.sources, acceptor.targets, pdfs, words, acceptor.weights, finals).with_self_loops()


def _arc(fst: kaldifst.StdVectorFst, source: int, target: int, labels: tuple[int, int], weight: float) -> None:
    fst.add_arc(source, kaldifst.StdArc(*labels, -weight, target))


def _lexicon(
    models: Sequence[Sequence[WordModel]], silence: WordModel, probability: float, pauses: Sequence[float]
) -> kaldifst.StdVectorFst:
    fst = kaldifst.StdVectorFst()
    after_word = fst.add_state()
    before_word = fst.add_state()
    fst.start = after_word
    fst.set_final(before_word, 0.0)
    first_pdf = _FIRST_WORD + len(models)

    def add(model: WordModel, begin: int, ends: Sequence[tuple[int, float]], word: int, cost: float) -> None:
        states = [fst.add_state() for _ in model.pdfs]
        labels = (model.pdfs + first_pdf).tolist()
        for source, target, weight in zip(*(column.tolist() for column in model[1:]), strict=True):
            if source == NONE:
                _arc(fst, begin, states[target], (labels[target], word), cost + weight)
            elif target == NONE:
                for end, chance in ends:
                    _arc(fst, states[source], end, (word, 0), weight + chance)
            else:
                _arc(fst, states[source], states[target], (labels[target], 0), weight)

    _arc(fst, after_word, before_word, (0, 0), math.log1p(-probability))
    _arc(fst, before_word, before_word, (_BACKOFF, _BACKOFF), 0.0)
    if probability:
        add(silence, after_word, [(before_word, 0.0)], 0, math.log(probability))
    if pauses:
        add(silence, pausing := fst.add_state(), [(before_word, 0.0)], 0, 0.0)
    for word, variants in enumerate(models):
        ends = (
            [(pausing, math.log(pauses[word])), (before_word, math.log1p(-pauses[word]))]
            if pauses
            else [(after_word, 0.0)]
        )
        for model in variants:
            add(model, before_word, ends, _FIRST_WORD + word, 0.0)
    return fst


def _grammar(lm: Arpa, words: Sequence[str]) -> kaldifst.StdVectorFst:
    """A state for each history that some n-gram continues."""
    labels = {word: label for label, word in enumerate(words, _FIRST_WORD)}
    usable = {
        ngram: probability
        for ngram, (probability, _) in lm.ngrams.items()
        if probability > NEVER
        and (ngram[-1] in labels or ngram[-1] == END)
        and all(word in labels or (word == START and not place) for place, word in enumerate(ngram[:-1]))
    }
    fst = kaldifst.StdVectorFst()
    histories = dict.fromkeys([(), *(ngram[:length] for ngram in usable for length in range(1, len(ngram)))])
    states = {history: fst.add_state() for history in histories}
    longest = lm.order - 1

    def backoff(history: tuple[str, ...]) -> float:
        return lm.ngrams.get(history, (0.0, 0.0))[1]

    def link(source: int, history: tuple[str, ...], label: int, weight: float) -> None:
        history = history[max(len(history) - longest, 0) :]
        while history not in states:
            weight = weight + backoff(history)
            history = history[1:]
        _arc(fst, source, states[history], (label, 0), weight * math.log(10))

    for ngram, probability in usable.items():
        if ngram[-1] == END:
            fst.set_final(states[ngram[:-1]], -probability * math.log(10))
        else:
            link(states[ngram[:-1]], ngram, labels[ngram[-1]], probability)
    for history, state in states.items():
        if history and backoff(history) > NEVER:
            link(state, history[1:], _BACKOFF, backoff(history))
    fst.start = states.get((START,), states[()])
    return fst
