"""Questions as files: the set that a lexicon's trees may ask, and those that trained trees do ask."""

from __future__ import annotations

import logging
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from featlex.formats.delimited import delimited
from featlex.formats.files import write_lines
from featlex.formats.htk.questions import context_name, patterns, phone_names, question_lines
from featlex.units.questions import PAUSE, Question

if TYPE_CHECKING:
    # It imports numba, which `generate` must not.
    from featlex.pipeline.tying import Tying

log = logging.getLogger(__name__)

QUESTIONS_FILE = "questions.tsv"
_COLUMNS = ["question", "kind", "reach", "contexts", "predicts"]


def write_questions(
    questions: Sequence[Question], symbols: Sequence[str], pronunciations: Collection[tuple[str, ...]], out: Path
) -> dict[str, int]:
    """Write questions about `symbols`, and the words' contexts between silences. Returns their numbers."""
    names = phone_names(symbols)
    matching = [(each, patterns(each.masks, names)) for each in questions]
    commands = (line for each, found in matching for line in question_lines(each.name, found))
    write_lines(out / "htk" / "questions.hed", commands)
    write_lines(out / QUESTIONS_FILE, [delimited([_COLUMNS, *(_row(*pair) for pair in matching)], "\t")])
    counts = {"questions": len(questions), "predicted_questions": sum(bool(each.predictions) for each in questions)}
    name_of = dict(zip(symbols, names, strict=True))
    padded = [tuple(name_of[phone] for phone in (PAUSE, PAUSE, *phones, PAUSE, PAUSE)) for phones in pronunciations]
    write_lines(out / "htk" / "monophones", names)
    for listing, reach in (("triphones", 1), ("quinphones", 2)):
        found = {word[at - reach : at + reach + 1] for word in padded for at in range(2, len(word) - 2)}
        write_lines(out / "htk" / listing, [names[0], *sorted(map(context_name, found))])
        counts[listing] = len(found)
    return counts


def report_questions(tying: Tying, out: Path) -> list[dict[str, object]]:
    """Write what each question gained, the best first. Returns the totals for each kind and reach."""
    names, usage = phone_names(tying.symbols), tying.usage()
    rows = (
        [
            use.question.name,
            use.splits,
            use.gain,
            " ".join(use.trees),
            *_row(use.question, patterns(use.question.masks, names))[1:],
        ]
        for use in usage
    )
    write_lines(
        out / QUESTIONS_FILE, [delimited([["question", "splits", "gain", "trees", *_COLUMNS[1:]], *rows], "\t")]
    )
    totals: list[dict[str, object]] = []
    for kind, reach in sorted({(use.question.kind, use.question.reach) for use in usage}):
        uses = [use for use in usage if (use.question.kind, use.question.reach) == (kind, reach)]
        splits, gain = sum(use.splits for use in uses), sum(use.gain for use in uses)
        totals.append({"kind": kind, "reach": reach, "questions": len(uses), "splits": splits, "gain": gain})
        share = 100 * gain / max(sum(use.gain for use in usage), 1)
        log.info(
            "%s questions of reach %d: %d used in %d splits, %.1f%% of the gain", kind, reach, len(uses), splits, share
        )
    return totals


def _row(question: Question, matching: list[str]) -> list[object]:
    return [question.name, question.kind, question.reach, ",".join(matching), "; ".join(question.predictions)]
