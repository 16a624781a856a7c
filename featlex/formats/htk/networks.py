"""A back-off bigram as a word network in HTK's Standard Lattice Format."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from featlex.formats.arpa import END, NEVER, START, Arpa
from featlex.formats.htk.names import escape

ENTER, EXIT, PAUSE = SILENT_WORDS = "!ENTER", "!EXIT", "!SIL"
_NULL = "!NULL"


def slf_lines(lm: Arpa, spellings: Mapping[str, str], pause: float) -> Iterator[str]:
    """The network of the words in `spellings`, spelt so, each followed by a pause with that chance. Longer n-grams than
    pairs are left out, and so is whatever lies on no path, since HTK takes such a node for a second start or end."""
    names = [ENTER, EXIT, _NULL]
    links = list[tuple[int, int, float]]()
    entries = {END: 1}
    exits = {START: 0}
    backoff = 2
    for word, spelling in spellings.items():
        entries[word] = exits[word] = node = len(names)
        names.append(spelling)
        if pause:
            names += [PAUSE, _NULL]
            links += [(node, node + 1, math.log(pause)), (node + 1, node + 2, 0), (node, node + 2, math.log1p(-pause))]
            exits[word] = node + 2
    weighted = [(node, backoff, lm.ngrams.get((word,), (0, 0))[1]) for word, node in exits.items()]
    for ngram, (probability, _) in lm.ngrams.items():
        if len(ngram) <= 2 and ngram[-1] in entries and (len(ngram) == 1 or ngram[0] in exits):
            weighted.append((exits[ngram[0]] if len(ngram) == 2 else backoff, entries[ngram[-1]], probability))
    links += [(source, target, weight * math.log(10)) for source, target, weight in weighted if weight > NEVER]
    live = _reached(0, [link[:2] for link in links]) & _reached(1, [(target, source) for source, target, _ in links])
    numbers = {node: number for number, node in enumerate(sorted(live))}
    links = [link for link in links if link[0] in live and link[1] in live]
    yield f"VERSION=1.0\nN={len(numbers)} L={len(links)}"
    yield from (f"I={number} W={escape(names[node])}" for node, number in numbers.items())
    for number, (source, target, weight) in enumerate(links):
        yield f"J={number} S={numbers[source]} E={numbers[target]} l={weight:.4f}"


def _reached(start: int, links: list[tuple[int, int]]) -> set[int]:
    following: dict[int, list[int]] = {}
    for source, target in links:
        following.setdefault(source, []).append(target)
    found = set()
    waiting = [start]
    while waiting:
        found.add(node := waiting.pop())
        waiting += following.pop(node, [])
    return found
