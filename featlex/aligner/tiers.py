"""From the words of a best path to tiers of intervals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from featlex.features.recordings import Cepstra
from featlex.formats.textgrid import Interval
from featlex.graphs.spans import WordSpan
from featlex.lexicon.entries import GARBAGE_PHONE
from featlex.phonology.bundles import OPEN, TIERS, UNKNOWN

NAMES = ("words", "syllables", "phones", *TIERS)


def tiers_of(words: Sequence[WordSpan], cepstra: Cepstra) -> dict[str, list[Interval]]:
    """Pauses and underspecified stretches have no interval."""
    tiers: dict[str, list[Interval]] = {name: [] for name in NAMES}
    for name, start, end, label in (each for token in words for each in _spans(token)):
        tier = tiers[name]
        interval = Interval(cepstra.time(start), cepstra.time(end), label)
        if name in TIERS and tier and (tier[-1].end, tier[-1].label) == (interval.start, label):
            tier[-1] = tier[-1]._replace(end=interval.end)
        elif start < end:
            tier.append(interval)
    return tiers


def _spans(token: WordSpan) -> Iterator[tuple[str, int, int, str]]:
    yield "words", token.start, token.end, token.token
    if token.word is None:
        yield "phones", token.start, token.end, GARBAGE_PHONE
        return
    parse = token.word.parse
    starts = {part.phone: part.start for part in reversed(token.bundles)}
    bounds = [*sorted(starts.values()), token.end]
    for span, label in zip(parse.syllables, str(parse).split(" . "), strict=True):
        yield "syllables", bounds[span.start], bounds[span.stop], label
    for symbol, (start, end) in zip(parse.pronunciation.symbols, pairwise(bounds), strict=True):
        yield "phones", start, end, symbol
    for part in token.bundles:
        for tier in TIERS:
            if values := [str(each) for each in part.bundle.values(tier) if each.name not in (UNKNOWN, OPEN)]:
                yield tier, part.start, part.end, "&".join(values)
