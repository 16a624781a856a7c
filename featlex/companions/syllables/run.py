"""Parsing with either front end, and writing and scoring the parses."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from featlex.companions.labelled import Labelled
from featlex.companions.listening import Listener
from featlex.companions.syllables.model import Parser
from featlex.companions.syllables.network_parser import NetworkParser
from featlex.companions.syllables.segment_posteriors import SegmentPosteriors
from featlex.companions.syllables.segments import SegmentedUtterance, describe, reference_of
from featlex.companions.syllables.template import PAUSE, POSITIONS, Symbol, Template, syllables
from featlex.formats.kaldi.tables import write_table
from featlex.inference.posteriors import TierPosteriors
from featlex.jobs.executors import Executor
from featlex.scoring.counts import Counts, count_errors

log = logging.getLogger(__name__)

MEASURES: Mapping[str, Callable[[Symbol], str]] = {
    "phonemes": lambda each: each.phoneme,
    "positions": lambda each: POSITIONS[each.position],
    "both": str,
}
_AT_ONCE = 100
"""Recordings whose posteriors are held in memory."""


class Parsed(NamedTuple):
    """`alone` has each segment's likeliest symbol. The `reference` is empty if the words are not known."""

    name: str
    reference: Sequence[Symbol]
    parse: Sequence[Symbol]
    alone: Sequence[Symbol]


def described(labelled: Sequence[Labelled], template: Template, executor: Executor) -> list[SegmentedUtterance]:
    return list(executor.map(partial(describe, template), labelled, "listening"))


def parse_by_codes(parser: Parser, speech: Sequence[Labelled], template: Template, executor: Executor) -> list[Parsed]:
    """Parse with Ono's own front end."""
    utterances = described(speech, template, executor)
    alone = [parser.classify(each.vectors) for each in utterances]
    parses = list(executor.map(parser.parse, [each.vectors for each in utterances], "parsing"))
    sizes = [len(segment.symbols) for each in utterances for segment in each.segments]
    log.info("%d segments, %d of them for two phonemes; %d codes", len(sizes), sizes.count(2), parser.books.shape[1])
    return [Parsed(each.name, each.reference, *own) for each, *own in zip(utterances, parses, alone, strict=True)]


def parse_by_network(
    parser: NetworkParser, listener: Listener, speech: Sequence[Labelled], template: Template, executor: Executor
) -> list[Parsed]:
    by_name = {each.recording.id: each for each in speech}

    def parsed(posteriors: TierPosteriors) -> Parsed:
        labelled = by_name[posteriors.recording.id]
        parse, alone = parser.parse(SegmentPosteriors.of(template, labelled, posteriors))
        return Parsed(posteriors.recording.id, reference_of(template, labelled), parse, alone)

    found: dict[str, Parsed] = {}
    stream = listener.stream([each.recording for each in speech], executor, vectors=bool(parser.states))
    while batch := list(islice(stream, _AT_ONCE)):
        found |= {each.name: each for each in executor.map(parsed, batch, "parsing")}
    return [found[name] for name in by_name]


def write_parses(parsed: Sequence[Parsed], out: Path) -> None:
    """OUT/hyp.txt and syllables.txt. Pauses are recognised, but not written."""
    named = {"_".join(each.name.split()): syllables(each.parse) for each in parsed}
    write_table(out / "hyp.txt", {key: " ".join(s.phoneme for each in own for s in each) for key, own in named.items()})
    write_table(
        out / "syllables.txt", {key: " . ".join(" ".join(map(str, each)) for each in own) for key, own in named.items()}
    )


def accuracies(parsed: Sequence[Parsed]) -> list[dict[str, object]]:
    """The rows of accuracy, over the utterances whose words are known."""
    known = [each for each in parsed if each.reference]
    parses = _rows("parser", [(each.reference, each.parse) for each in known])
    return [*parses, *_rows("each segment alone", [(each.reference, each.alone) for each in known])]


def errors_of(measure: str, reference: Sequence[Symbol], found: Sequence[Symbol]) -> Counts:
    """Pauses are not scored."""
    spelt = MEASURES[measure]
    return count_errors(list(map(spelt, reference)), [spelt(each) for each in found if each != PAUSE])


def _rows(name: str, pairs: Sequence[tuple[Sequence[Symbol], Sequence[Symbol]]]) -> Iterator[dict[str, object]]:
    for measure in MEASURES if pairs else ():
        total = sum((errors_of(measure, *each) for each in pairs), Counts())
        yield {"system": name, "measure": measure, **total.record()}
