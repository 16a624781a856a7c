"""The front end and the cohort against labelled speech."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, median
from typing import NamedTuple

from featlex.companions.events import feature
from featlex.companions.ful.by_rule import Features
from featlex.companions.ful.rules import Rules
from featlex.companions.ful.signal_features import ABRUPT, stable_sets
from featlex.companions.ful.tree import Standing
from featlex.companions.labelled import Labelled
from featlex.lexicon import Lexicon
from featlex.phonology.logic import Event

Speech = Sequence[tuple[Labelled, Sequence[Event]]]

_TOP = 100


class SpokenWord(NamedTuple):
    """A spoken word, as the lexicon spells it. Its times are in milliseconds."""

    word: str
    start: float
    end: float


def feature_accuracy(speech: Speech, rules: Rules) -> list[Mapping[str, object]]:
    """A feature is heard in a phone if it holds anywhere in the middle half, or for [abrupt] anywhere at all."""
    tokens = []
    for labelled, events in speech:
        for start, end, label in (each for each in labelled.phones if each.label in rules.phones):
            whole, middle = (
                feature(label, 1000 * (start + cut * (end - start)), 1000 * (end - cut * (end - start)))
                for cut in (0, 0.25)
            )
            heard = {each.label for each in events if each.overlaps(whole if each.label == ABRUPT else middle)}
            tokens.append((frozenset().union(*rules.phones[label]), heard))
    rows: list[Mapping[str, object]] = []
    for name in rules.signal:
        own, others = ([name in heard for wanted, heard in tokens if (name in wanted) == has] for has in (True, False))
        rows.append({"measure": name, "n": len(own), "recall": _share(own), "false_alarms": _share(others)})
    return rows


def tokens_of(labelled: Labelled, known: Lexicon) -> list[SpokenWord]:
    """The words that are `known`."""
    return [
        SpokenWord(spelling, 1000 * start, 1000 * end)
        for start, end, _, word in labelled.words
        if (spelling := known.spelling(word.spelling)) and start < end
    ]


def word_survival(standings: Sequence[Standing], words: int, faults: int) -> Mapping[str, object]:
    """A row of survival for tokens each matched alone against so many `words`. A word that ties is not first."""
    ranks = [rank for rank, _ in standings if rank]
    sizes = [size for _, size in standings]
    return {
        "measure": f"words, {faults} faults allowed",
        "n": len(standings),
        "survive": _share([rank is not None for rank, _ in standings]),
        "first": _share([rank == 1 for rank, _ in standings]),
        "top": _share([rank is not None and rank <= _TOP for rank, _ in standings]),
        "rank": round(median(ranks)) if ranks else None,
        "cohort": round(median(sizes)),
        "kept": round(100 * fmean(sizes) / words, 2),
    }


def sets_of(token: SpokenWord, events: Iterable[Event]) -> list[Features]:
    span = feature("word", token.start, token.end)
    inside = (each for each in events if each.overlaps(span))
    cut = [feature(each.label, max(each.start, span.start), min(each.end, span.end)) for each in inside]
    return [features for _, features in stable_sets(cut)]


def _share(flags: Sequence[bool]) -> float | None:
    return round(100 * fmean(flags), 2) if flags else None
