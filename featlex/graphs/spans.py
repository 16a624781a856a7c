"""Which frames each word of a best path takes, and each of its bundles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from featlex.graphs.word_alignment import WordAligner
from featlex.hmm.hmm_set import HmmSet
from featlex.lexicon import Filler, Lexicon
from featlex.phonology.bundles import Bundle
from featlex.phonology.prosody import Word, mark_prosody
from featlex.search.engine import BestPath


class BundleSpan(NamedTuple):
    """A bundle of a word's phone number `phone`, from frame `start` up to `end`."""

    phone: int
    bundle: Bundle
    start: int
    end: int


class WordSpan(NamedTuple):
    """A token from frame `start` up to `end`. A noise has no `word` and no `bundles`."""

    token: str
    word: Word | None
    start: int
    end: int
    bundles: Sequence[BundleSpan] = ()
    edges: Sequence[float] = ()
    """If its phones were timed more finely than by frames: each one's start, and last the end, in seconds."""


def word_spans(hmms: HmmSet, lexicon: Lexicon, aligner: WordAligner, name: str, path: BestPath) -> Iterator[WordSpan]:
    """The spans of the words of the utterance `name`. Words for silence have none."""
    aligned = aligner.words(name, path)
    assert aligned is not None
    starts = [*aligner.starts(path).tolist(), len(path.pdfs)]
    for at, (token, variant, way, _) in aligned:
        bounds = starts[at : at + len(way) + 1]
        entries = lexicon.entries(token)
        pronunciation = entries[variant].pronunciation if entries else Filler()
        if not isinstance(pronunciation, Filler):
            word = lexicon.language.word(token, pronunciation)
            yield WordSpan(token, word, bounds[0], bounds[-1], _bundle_spans(hmms, word, way, bounds))
        elif not lexicon.is_silent(pronunciation):
            yield WordSpan(token, None, bounds[0], bounds[-1])


def _bundle_spans(hmms: HmmSet, word: Word, way: Sequence[int], bounds: Sequence[int]) -> list[BundleSpan]:
    """`way` is the states of the word's network or, in a model of phones, its phones, which keep their own values."""
    frames = list(pairwise(bounds))
    if hmms.system.has_bundles:
        network = hmms.bundles.network(word)
        states = [network.states[number] for number in way]
        return [BundleSpan(state.segment, state.bundle, *span) for state, span in zip(states, frames, strict=True)]
    spans = []
    segments = mark_prosody([word], hmms.language.table)
    for place, (segment, (start, end)) in enumerate(zip(segments, frames, strict=True)):
        phases = segment.phone.phases
        cuts = np.linspace(start, end, len(phases) + 1).round().astype(int).tolist()
        spans += [BundleSpan(place, phase, *span) for phase, span in zip(phases, pairwise(cuts), strict=True)]
    return spans
