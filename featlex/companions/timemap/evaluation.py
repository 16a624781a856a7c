"""The automaton against labelled speech: ranks and thresholds from it, and accuracy on it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean

import numpy as np

from featlex.companions.events import feature
from featlex.companions.labelled import Labelled
from featlex.companions.timemap.automaton import Automaton
from featlex.companions.timemap.building import Phones, parts_of, syllables_of
from featlex.phonology.logic import Event
from featlex.scoring.alignment import align
from featlex.scoring.counts import Counts, count_errors

_TOP_RANK = 10
_LEAST_TOKENS = 10
_LET_THROUGH = 0.9


def ranked(automaton: Automaton, speech: Iterable[tuple[Labelled, Sequence[Event]]]) -> Automaton:
    """A constraint's rank is how much oftener it holds in its own sound than in the others, in tenths. The threshold
    lets through nine in ten of the sound's tokens that meet any constraint. A rare sound stays as it is."""
    constraints = list(dict.fromkeys(pair for each in automaton.sounds.values() for pair in each.ranks))
    rows: dict[str, list[list[bool]]] = defaultdict(list)
    for labelled, events in speech:
        for name, span in _tokens(automaton, labelled):
            within = {each.label: each for each in events if each.overlaps(span)}
            rows[name].append([a in within and b in within and within[a].overlaps(within[b]) for a, b in constraints])
    sounds = dict(automaton.sounds)
    tables = {name: np.array(own) for name, own in rows.items()}
    totals = sum(each.sum(axis=0) for each in tables.values())
    count = sum(map(len, tables.values()))
    for name, table in tables.items():
        columns = [constraints.index(pair) for pair in sounds[name].ranks]
        gains = table.mean(axis=0) - (totals - table.sum(axis=0)) / max(count - len(table), 1)
        ranks = np.maximum(np.round(_TOP_RANK * gains[columns]), 1)
        if len(sums := (sums := table[:, columns] @ ranks)[sums > 0]) >= _LEAST_TOKENS:
            threshold = float(np.quantile(sums, 1 - _LET_THROUGH, method="lower"))
            sounds[name] = sounds[name]._replace(
                ranks=dict(zip(sounds[name].ranks, ranks.tolist(), strict=True)), threshold=threshold
            )
    return replace(automaton, sounds=sounds)


def _tokens(automaton: Automaton, labelled: Labelled) -> Iterator[tuple[str, Event]]:
    """The middle of each sound. A phone's parts share its time equally."""
    for start, end, phone in labelled.phones:
        parts = [name for name in parts_of(phone, 2) if name in automaton.sounds]
        for name, (since, until) in zip(
            parts, pairwise(np.linspace(1000 * start, 1000 * end, len(parts) + 1)), strict=True
        ):
            yield name, feature(name, since + (until - since) / 4, until - (until - since) / 4)


def accuracy(
    speech: Iterable[tuple[Labelled, Sequence[Phones]]], words: Container[str], actual: Container[Phones]
) -> list[Mapping[str, object]]:
    """The accuracy of parses against their words' syllables. A syllable is right only if all its phones are."""
    totals = dict.fromkeys(["syllables", "phones"], Counts())
    found = defaultdict(list)
    for labelled, parsed in speech:
        wanted = [
            (each.word.spelling, syllable) for each in labelled.words for syllable in syllables_of(each.word.parse)
        ]
        pairs = align([" ".join(syllable) for _, syllable in wanted], [" ".join(each) for each in parsed])
        totals["syllables"] += Counts.of(pairs)
        totals["phones"] += count_errors([p for _, each in wanted for p in each], [p for each in parsed for p in each])
        for (word, syllable), right in zip(wanted, (a == b for a, b in pairs if a is not None), strict=True):
            found[f"syllables of words {'in' if word in words else 'outside'} the lexicon"].append(right)
            found["syllables that are merely possible"] += [right] * (syllable not in actual)
    parts = [
        {"measure": name, "n": len(own), "correct": round(100 * fmean(own), 2)}
        for name, own in sorted(found.items())
        if own
    ]
    return [*({"measure": name, **each.record()} for name, each in totals.items()), *parts]
