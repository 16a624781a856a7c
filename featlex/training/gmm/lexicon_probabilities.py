"""Pronunciation and silence probabilities, after Chen, Xu, Wu, Povey and Khudanpur, "Pronunciation and Silence
Probability Modeling for ASR"."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from featlex.graphs.word_alignment import AlignedWord
from featlex.hmm.hmm_set import HmmSet, Pauses
from featlex.lexicon import Filler, Lexicon
from featlex.phonology.pronunciations import Pronunciation

_SMOOTHING = 2.0
"""A word's silence probability is smoothed as if by this many more occurrences at the overall rate."""
_MIN_PROBABILITY = 0.001
_MAX_PROBABILITY = 0.999


def with_probabilities(hmms: HmmSet, lexicon: Lexicon, aligned: Counter[AlignedWord]) -> HmmSet:
    """The HMMs with pronunciation and silence probabilities estimated from the training alignments.

    A word's likeliest variant gets 1. A word that training never saw keeps the probabilities of its dictionary.
    """
    variant_counts = Counter[tuple[str, int]]()
    word_counts = Counter[str]()
    # How often a pause followed each word.
    paused = Counter[str]()
    for (token, variant, _, pause), count in aligned.items():
        word = lexicon.spelling(token) or token
        variant_counts[word, variant] += count
        word_counts[word] += count
        if pause:
            paused[word] += count

    entries = []
    phones = 0
    for word in lexicon:
        variants = lexicon.entries(word)
        counts = [variant_counts[word, number] for number in range(len(variants))]
        for entry, count in zip(variants, counts, strict=True):
            phones += count * _length(entry.pronunciation)
            if word_counts[word]:
                # Add-one smoothing. Rounding must not make a variant impossible.
                probability = round((count + 1) / (max(counts) + 1), 4) or 1e-4
                entry = entry._replace(probability=probability)
            entries.append(entry)

    def rate(pauses: float, chances: float) -> float:
        probability = pauses / max(chances, 1)
        return round(min(max(probability, _MIN_PROBABILITY), _MAX_PROBABILITY), 4)

    overall = rate(paused.total(), word_counts.total())
    words = {}
    for word, count in sorted(word_counts.items()):
        words[word] = rate(paused[word] + _SMOOTHING * overall, count + _SMOOTHING)
    text = "\n".join(lexicon.revised([], entries).lines())
    return replace(hmms, lexicon_text=text, pauses=Pauses(words, overall, rate(paused.total(), phones)))


def _length(sound: Pronunciation | Filler) -> int:
    return len(sound) if isinstance(sound, Filler) else len(sound.phones)
