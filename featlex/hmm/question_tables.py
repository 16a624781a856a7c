"""Questions as files: the set that a lexicon's trees may ask, and those that trained trees do ask."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from pathlib import Path

from featlex.files.writing import write_lines
from featlex.formats.delimited import delimited
from featlex.formats.htk.questions import patterns, phone_names
from featlex.hmm.questions import Question
from featlex.hmm.tying import Tying

log = logging.getLogger(__name__)

QUESTIONS_FILE = "questions.tsv"
_COLUMNS = ["question", "kind", "reach", "contexts", "predicts"]


def write_questions(questions: Sequence[Question], names: Sequence[str], out: Path) -> dict[str, int]:
    """`names` are those of the phones that they ask about. Returns their numbers."""
    rows = (_row(each, names) for each in questions)
    write_lines(out / QUESTIONS_FILE, [delimited([_COLUMNS, *rows], "\t")])
    return {"questions": len(questions), "predicted_questions": sum(bool(each.predictions) for each in questions)}


def report_questions(tying: Tying, out: Path) -> list[dict[str, object]]:
    """Write what each question gained, the best first. Returns the totals for each kind and reach."""
    names = phone_names(tying.symbols)
    usage = tying.usage()
    rows: list[Sequence[object]] = [["question", "splits", "gain", "trees", *_COLUMNS[1:]]]
    for use in usage:
        name, *described = _row(use.question, names)
        rows.append([name, use.splits, use.gain, " ".join(use.trees), *described])
    write_lines(out / QUESTIONS_FILE, [delimited(rows, "\t")])
    totals: list[dict[str, object]] = []
    for kind, reach in sorted({(use.question.kind, use.question.reach) for use in usage}):
        uses = [use for use in usage if (use.question.kind, use.question.reach) == (kind, reach)]
        splits = sum(use.splits for use in uses)
        gain = sum(use.gain for use in uses)
        totals.append({"kind": kind, "reach": reach, "questions": len(uses), "splits": splits, "gain": gain})
        share = 100 * gain / max(sum(use.gain for use in usage), 1)
        log.info(
            "%s questions of reach %d: %d used in %d splits, %.1f%% of the gain", kind, reach, len(uses), splits, share
        )
    return totals


def _row(question: Question, names: Sequence[str]) -> list[object]:
    matching = patterns(question.masks, names)
    return [question.name, question.kind, question.reach, ",".join(matching), "; ".join(question.predictions)]
