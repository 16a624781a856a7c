"""N-best lists for short stretches of an utterance, from its lattice.

The best few hypotheses of a long utterance differ in one or two places, and leave its other errors as they are. A list
for each stretch has alternatives everywhere. Each is still a whole hypothesis, which outside the stretch is the first
pass's best, so any system can score it, and in its full context.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats, Ints, offsets_of
from featlex.config import Decoding
from featlex.decoding.decode import with_earlier_weights
from featlex.decoding.nbest import Candidate
from featlex.errors import FeatlexError
from featlex.formats.kaldi.lattices import LATTICES_FILE, SYMBOLS_FILE, Arc, read_lattices, read_symbols
from featlex.formats.records import DECODING, read_record
from featlex.search.determinise import END, best_futures
from featlex.search.lattices import Lattice, Weights


class Stretch(NamedTuple):
    """Hypotheses of a whole utterance, which differ from the first only in its tokens from `start` up to `end`."""

    start: int
    end: int
    candidates: Sequence[Candidate]


Stretches = Mapping[str, Sequence[Stretch]]
"""Each utterance's stretches, in order. All of one utterance's have the same first hypothesis."""


def whole_utterances(lists: Mapping[str, Sequence[Candidate]]) -> Stretches:
    return {key: [Stretch(0, len(nbest[0].tokens), nbest)] for key, nbest in lists.items()}


def candidates_of(lists: Stretches) -> dict[str, list[Candidate]]:
    """Each utterance's, one stretch after the other."""
    return {key: [each for stretch in own for each in stretch.candidates] for key, own in lists.items()}


def joined(stretches: Sequence[Stretch], ranks: Sequence[int]) -> Candidate:
    """The hypothesis that has, in each stretch, the candidate of that rank. Their changes to the scores add up."""
    first = stretches[0].candidates[0]
    tokens: list[str] = []
    graph = first.graph
    acoustic = first.acoustic
    done = 0
    for (start, end, candidates), rank in zip(stretches, ranks, strict=True):
        chosen = candidates[rank]
        growth = len(chosen.tokens) - len(first.tokens)
        tokens += [*first.tokens[done:start], *chosen.tokens[start : end + growth]]
        graph += chosen.graph - first.graph
        acoustic += chosen.acoustic - first.acoustic
        done = end
    return Candidate([*tokens, *first.tokens[done:]], graph, acoustic)


def read_stretches(folder: Path, length: int) -> Stretches:
    """A list for each stretch of about `length` tokens, as long as the lists of the decoding in `folder`."""
    path = folder / LATTICES_FILE
    if not path.is_file():
        raise FeatlexError(f"stretches come from lattices: give a folder of `decode`, with {LATTICES_FILE}", folder)
    record = read_record(folder, DECODING)
    settings = with_earlier_weights(Decoding(), folder)
    weights = Weights(settings.lm_weight, settings.word_penalty)
    count = record.get("nbest")
    if not isinstance(count, int) or count < 1:
        raise FeatlexError("has no sound value for nbest", folder / DECODING.file)
    tokens = read_symbols(folder / SYMBOLS_FILE)
    found = {}
    for key, line, arcs in read_lattices(path, len(tokens)):
        lattice = _lattice(arcs)
        if lattice is None or key in found:
            raise FeatlexError(f"the lattice of {key!r} is cut short, repeated or not from `decode`", path, line)
        found[key] = list(stretches_of(lattice, tokens, weights, length, count))
    if not found:
        raise FeatlexError("holds no lattices", path)
    return found


def stretches_of(
    lattice: Lattice, tokens: Sequence[str], weights: Weights, length: int, count: int
) -> Iterator[Stretch]:
    """Between two stretches lies one token that stays, so that what is chosen in one cannot clash with the next."""
    scores = lattice.scores(weights)
    words = [*lattice.best(weights), END]
    path = lattice.path(words)
    cuts = _cuts(_margins(lattice, scores, path), length)
    endings = _endings(lattice, words)
    best = Candidate([tokens[word] for word in words[:-1]], *map(float, endings[0][:, 0]))
    for cut, end in pairwise([-1, *cuts, len(best.tokens)]):
        start = cut + 1
        before = path[:start]
        candidates = [best]
        for each in _between(lattice, int(lattice.sources[path[start]]), endings[end]).hypotheses(weights):
            if len(candidates) == count:
                break
            if each.words != words[start:end]:
                spelt = [*best.tokens[:start], *(tokens[word] for word in each.words), *best.tokens[end:]]
                graph = float(each.graph + lattice.graph[before].sum())
                candidates.append(Candidate(spelt, graph, float(each.acoustic + lattice.acoustic[before].sum())))
        yield Stretch(start, end, candidates)


def _lattice(arcs: Sequence[Arc]) -> Lattice | None:
    """None unless it is as a `Lattice` must be, with a way on from every state."""
    table = np.array(arcs, float).reshape(-1, 5)
    if not len(table) or np.abs(table[:, :2]).max() > len(table):
        return None
    sources, targets, words = table[:, :3].T.astype(np.int32, order="C")
    last = int(sources.max()) + 1
    in_order = sources[0] == 0 and np.isin(np.diff(sources), (0, 1)).all()
    leads_on = ((words < 0) | ((sources < targets) & (targets < last))).all()
    is_deterministic = len(np.unique(sources + last * words.astype(np.int64))) == len(table)
    if not (in_order and leads_on and is_deterministic):
        return None
    targets[words < 0] = last
    words[words < 0] = END
    return Lattice(sources, targets, words, -table[:, 3], -table[:, 4])


def _margins(lattice: Lattice, scores: Floats, path: Ints) -> Floats:
    """For each word of the best `path`, how much worse the best path without its arc is."""
    last = len(lattice.offsets) - 2
    futures = best_futures(lattice.offsets, lattice.targets, scores)
    back = np.argsort(-lattice.targets, kind="stable")
    offsets = offsets_of(np.bincount(last - lattice.targets, minlength=last + 1))
    pasts = best_futures(offsets, last - lattice.sources[back], scores[back])[::-1]
    losses = futures[0] - (pasts[lattice.sources] + scores + futures[lattice.targets])
    losses[path] = np.inf
    # The states are in topological order, so every path has one arc that leaves or passes over a given state.
    passing = ((lattice.sources <= state) & (state < lattice.targets) for state in lattice.sources[path[:-1]])
    return np.array([losses[arcs].min() for arcs in passing])


def _cuts(margins: Floats, length: int) -> list[int]:
    """The places of the tokens between stretches: near even steps, those that the first pass is surest of."""
    count = max(round((len(margins) + 1) / (length + 1)), 1)
    step = (len(margins) + 1) / count
    slack = int(step / 4)
    cuts = []
    for number in range(1, count):
        first = round(number * step) - 1 - slack
        cuts.append(first + int(margins[first : first + 2 * slack + 1].argmax()))
    return cuts


def _endings(lattice: Lattice, words: Sequence[int]) -> list[Floats]:
    """For each place in `words`, (2, states): the graph and acoustic scores of spelling the rest from each state, or
    NaN where that cannot be done."""
    scores = np.stack([lattice.graph, lattice.acoustic])
    ending = np.full((2, len(lattice.offsets) - 1), np.nan)
    ending[:, -1] = 0
    endings = [ending]
    for word in reversed(words):
        arcs = np.flatnonzero(lattice.words == word)
        ending = np.full_like(ending, np.nan)
        ending[:, lattice.sources[arcs]] = scores[:, arcs] + endings[-1][:, lattice.targets[arcs]]
        endings.append(ending)
    return endings[::-1]


def _between(lattice: Lattice, first: int, ending: Floats) -> Lattice:
    """The paths from the state `first` to any state that has an `ending`, which becomes their last arc."""
    last = ending.shape[1] - 1
    finals = np.flatnonzero(~np.isnan(ending[0]))
    inner = np.flatnonzero(lattice.words != END)
    sources = np.concatenate([lattice.sources[inner], finals])
    targets = np.concatenate([lattice.targets[inner], np.full(len(finals), last)]).astype(np.int32)
    words = np.concatenate([lattice.words[inner], np.full(len(finals), END)])
    graph = np.concatenate([lattice.graph[inner], ending[0, finals]])
    acoustic = np.concatenate([lattice.acoustic[inner], ending[1, finals]])
    order = np.argsort(sources, kind="stable")
    offsets = offsets_of(np.bincount(sources, minlength=last + 1))
    can_end = np.isfinite(best_futures(offsets, targets[order], np.zeros(len(order))))
    kept = order[(sources[order] >= first) & can_end[targets[order]]]
    numbers = np.cumsum(can_end & (np.arange(last + 1) >= first), dtype=np.int32) - 1
    return Lattice(numbers[sources[kept]], numbers[targets[kept]], words[kept], graph[kept], acoustic[kept])
