"""A syllable grammar from a dictionary's own onsets and codas, and sonority."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise, takewhile

Cluster = tuple[str, ...]

_RARE = 0.001
"""A cluster that starts a smaller share of the syllables is taken for a loan's, and stays at the starts of words."""
_OPEN = 0.02
"""A language in which a smaller share of the words ends in a consonant has no codas to speak of."""
_ENOUGH = 5
_NEARLY_ALL = 0.95
_EDGE = ""


@dataclass(frozen=True)
class Clusters:
    onsets: list[Cluster]
    initial_only: list[Cluster]
    """The onsets that are divided when they stand between vowels."""
    codas: list[Cluster]


def clusters_of(words: Iterable[tuple[Cluster, tuple[int, ...]]], sonority: Mapping[str, int]) -> Clusters:
    """Each word is its phones, and the breaks that its entry marks. `sonority` has only the consonants."""
    initial: Counter[Cluster] = Counter()
    medial: Counter[Cluster] = Counter()
    final: Counter[Cluster] = Counter()
    codas: set[Cluster] = set()
    pairs: Counter[tuple[str, str]] = Counter()
    is_consonant = sonority.__contains__
    for phones, breaks in words:
        if all(map(is_consonant, phones)):
            continue
        pairs.update(pairwise((_EDGE, *phones, _EDGE)))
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
    closing = [(phone,) for phone in _closing(pairs, sonority) if medial[(phone,)] <= _RARE * medial.total()]
    beginnings = {coda[:length] for coda in (*final, *codas) for length in range(2, len(coda) + 1)}
    return Clusters(onsets, [*closing, *(each for each in onsets if not is_medial(each))], sorted(beginnings))


def _closing(pairs: Counter[tuple[str, str]], consonants: Collection[str]) -> list[str]:
    """The consonants that nearly always follow a vowel and mostly precede none, as German's ŋ and offglides do."""
    uses: Counter[str] = Counter()
    after_vowel: Counter[str] = Counter()
    before_vowel: Counter[str] = Counter()
    for (first, second), count in pairs.items():
        uses[second] += count
        after_vowel[second] += count * (first != _EDGE and first not in consonants)
        before_vowel[first] += count * (second != _EDGE and second not in consonants)
    return [
        phone
        for phone in consonants
        if after_vowel[phone] >= max(_ENOUGH, _NEARLY_ALL * uses[phone]) and 2 * before_vowel[phone] < uses[phone]
    ]
