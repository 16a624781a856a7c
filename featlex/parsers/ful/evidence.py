"""The front end and the cohort against labelled speech."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean, median

from featlex.lexicon import Lexicon
from featlex.parsers.events import feature
from featlex.parsers.ful.cohort import Search, Underspecified
from featlex.parsers.ful.frontend import ABRUPT, stable_sets
from featlex.parsers.ful.rules import Rules
from featlex.parsers.labelled import Labelled
from featlex.phonology.logic import Event

Speech = Sequence[tuple[Labelled, Sequence[Event]]]

_TOP = 100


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


def word_survival(
    speech: Speech, lexicon: Underspecified, known: Lexicon, faults: Iterable[int]
) -> Iterator[Mapping[str, object]]:
    """Each `known` word is cut out at its labels. Its rank is the middle one among the words that tie with it."""
    words = [
        (known.spelling(word.spelling) or "", [own for _, own in stable_sets(_cut(events, 1000 * start, 1000 * end))])
        for labelled, events in speech
        for start, end, _, word in labelled.words
        if word.spelling in known and start < end
    ]
    for allowed in faults if words else ():
        found = [lexicon.standing(*each, Search(speech=True, faults=allowed, isolated=True)) for each in words]
        ranks = [rank for rank, _ in found if rank]
        sizes = [size for _, size in found]
        yield {
            "measure": f"words, {allowed} faults allowed",
            "n": len(words),
            "survive": round(100 * len(ranks) / len(words), 2),
            "top": round(100 * sum(rank <= _TOP for rank in ranks) / len(words), 2),
            "rank": round(median(ranks)) if ranks else None,
            "cohort": round(median(sizes)),
            "kept": round(100 * fmean(sizes) / len(lexicon), 2),
        }


def _cut(events: Iterable[Event], start: float, end: float) -> list[Event]:
    span = feature("word", start, end)
    return [feature(each.label, max(each.start, start), min(each.end, end)) for each in events if each.overlaps(span)]


def _share(flags: Sequence[bool]) -> float | None:
    return round(100 * fmean(flags), 2) if flags else None
