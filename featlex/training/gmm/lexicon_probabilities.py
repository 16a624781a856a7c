"""Pronunciation and silence probabilities, after Chen, Xu, Wu, Povey and Khudanpur, "Pronunciation and Silence
Probability Modeling for ASR"."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from featlex.graphs.word_alignment import Reading
from featlex.lexicon import Lexicon
from featlex.model.storage import Model, Pauses

_SMOOTHING = 2.0
"""So many occurrences at the overall rate steady a word's own."""
_BOUNDS = 0.001, 0.999


def with_probabilities(model: Model, lexicon: Lexicon, readings: Counter[Reading]) -> Model:
    """A word's likeliest variant gets 1, and an unheard word keeps what its dictionary says."""
    variants = Counter[tuple[str, int]]()
    spoken = Counter[str]()
    paused = Counter[str]()
    phones = 0
    for (token, variant, _, pause), count in readings.items():
        word = lexicon.spelling(token) or token
        variants[word, variant] += count
        spoken[word] += count
        paused[word] += count * pause
    entries = []
    for word in lexicon:
        own = lexicon.entries(word)
        counts = [variants[word, number] + 1 for number in range(len(own))]
        entries += [
            each._replace(probability=round(count / max(counts), 4) or 1e-4) if spoken[word] else each
            for each, count in zip(own, counts, strict=True)
        ]
        phones += sum(
            (count - 1) * len(str(each.pronunciation).split()) for each, count in zip(own, counts, strict=True)
        )

    def rate(pauses: float, chances: float) -> float:
        return round(min(max(pauses / max(chances, 1), _BOUNDS[0]), _BOUNDS[1]), 4)

    overall = rate(paused.total(), spoken.total())
    words = {
        word: rate(paused[word] + _SMOOTHING * overall, count + _SMOOTHING) for word, count in sorted(spoken.items())
    }
    text = "\n".join(lexicon.revised([], entries).lines())
    return replace(model, lexicon_text=text, pauses=Pauses(words, overall, rate(paused.total(), phones)))
