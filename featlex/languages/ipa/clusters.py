"""A syllable grammar from a dictionary's own onsets and codas, and sonority."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise, takewhile

Cluster = tuple[str, ...]

_RARE = 0.001
"""A cluster that starts a smaller share of the syllables is taken for a loan's, and stays at the starts of words."""
_OPEN = 0.02
"""A language in which a smaller share of the words ends in a consonant has no codas to speak of."""
_ENOUGH = 5
_MOSTLY_FINAL = 0.2


@dataclass(frozen=True)
class Clusters:
    onsets: list[Cluster]
    initial_only: list[Cluster]
    """Those onsets that are divided when they stand between vowels."""
    codas: list[Cluster]


def clusters_of(words: Iterable[tuple[Cluster, tuple[int, ...]]], sonority: Mapping[str, int]) -> Clusters:
    """Each word is its phones, and the breaks that its entry marks. `sonority` has only the consonants."""
    initial: Counter[Cluster] = Counter()
    medial: Counter[Cluster] = Counter()
    final: Counter[Cluster] = Counter()
    codas: set[Cluster] = set()
    uses: Counter[str] = Counter()
    is_consonant = sonority.__contains__
    for phones, breaks in words:
        if all(map(is_consonant, phones)):
            continue
        uses.update(phones)
        initial[tuple(takewhile(is_consonant, phones))] += 1
        final[tuple(takewhile(is_consonant, phones[::-1]))[::-1]] += 1
        for index in breaks:
            medial[tuple(takewhile(is_consonant, phones[index:]))] += 1
            codas.add(tuple(takewhile(is_consonant, phones[:index][::-1]))[::-1])
    has_codas = final.total() - final[()] >= _OPEN * final.total()

    def is_medial(onset: Cluster) -> bool:
        if medial[onset] > _RARE * medial.total():
            return True
        rises = all(sonority[first] < sonority[second] for first, second in pairwise(onset))
        return initial[onset] > _RARE * initial.total() and (rises or not has_codas)

    onsets = sorted(each for each in {*initial, *medial} if len(each) > 1)
    starting = {phone for onset in (*initial, *medial) for phone in onset}
    # Such as ŋ in German.
    closing = [
        (phone,)
        for phone in sonority
        if phone not in starting and final[(phone,)] >= max(_ENOUGH, _MOSTLY_FINAL * uses[phone])
    ]
    beginnings = {coda[:length] for coda in (*final, *codas) for length in range(2, len(coda) + 1)}
    return Clusters(onsets, [*closing, *(each for each in onsets if not is_medial(each))], sorted(beginnings))
