"""Training the parser, parsing with it, and scoring the parses."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from featlex.formats.kaldi.tables import write_table
from featlex.jobs.executors import Executor
from featlex.parsers.labelled import Labelled
from featlex.parsers.syllables.model import Parser
from featlex.parsers.syllables.segments import Utterance, describe
from featlex.parsers.syllables.template import PAUSE, POSITIONS, Symbol, Template, syllables
from featlex.scoring.counts import Counts, count_errors

log = logging.getLogger(__name__)

_MEASURES: Mapping[str, Callable[[Symbol], str]] = {
    "phonemes": lambda each: each.phoneme,
    "positions": lambda each: POSITIONS[each.position],
    "both": str,
}


def described(labelled: Sequence[Labelled], template: Template, executor: Executor) -> list[Utterance]:
    return list(executor.map(partial(describe, template), labelled, "listening"))


def parse_all(
    parser: Parser, utterances: Sequence[Utterance], out: Path, executor: Executor
) -> list[dict[str, object]]:
    """Write OUT/hyp.txt and syllables.txt, and return the scores. Pauses are recognised, but not written or scored."""
    alone = [parser.classify(each.vectors) for each in utterances]
    parses = list(executor.map(parser.parse, [each.vectors for each in utterances], "parsing"))
    named = {"_".join(each.name.split()): syllables(parse) for each, parse in zip(utterances, parses, strict=True)}
    write_table(out / "hyp.txt", {key: " ".join(s.phoneme for each in own for s in each) for key, own in named.items()})
    write_table(
        out / "syllables.txt", {key: " . ".join(" ".join(map(str, each)) for each in own) for key, own in named.items()}
    )
    sizes = [len(segment.symbols) for each in utterances for segment in each.segments]
    log.info("%d segments, %d of them for two phonemes; %d codes", len(sizes), sizes.count(2), parser.books.shape[1])
    return [*_rows("parser", utterances, parses), *_rows("each segment alone", utterances, alone)]


def _rows(name: str, utterances: Sequence[Utterance], found: Sequence[Sequence[Symbol]]) -> Iterator[dict[str, object]]:
    pairs = [
        (each.reference, [s for s in own if s != PAUSE])
        for each, own in zip(utterances, found, strict=True)
        if each.reference
    ]
    for measure, spelt in _MEASURES.items() if pairs else ():
        total = sum(
            (count_errors(list(map(spelt, wanted)), list(map(spelt, heard))) for wanted, heard in pairs), Counts()
        )
        yield {"system": name, "measure": measure, **total.record()}
