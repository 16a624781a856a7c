"""One page on all that a recipe has trained and decoded."""

from __future__ import annotations

import csv
import logging
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

from featlex.aligner.samples import sample_alignments
from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.files.writing import write_lines
from featlex.formats.records import TRAINING, read_record
from featlex.hmm.question_tables import QUESTIONS_FILE
from featlex.scoring.files import Scored
from featlex.scoring.results import Key, score_results
from featlex.systems import SYSTEMS
from featlex.views import figures, plots
from featlex.views.page import Html, element, html_table, image, page
from featlex.views.scores import Result, results_rows
from featlex.views.signals import alignment_figure

log = logging.getLogger(__name__)

_CONFUSIONS = 10
_QUESTIONS = 12
_MOST_GROUPS = 40
_LONGEST_CELL = 48


def write_report(work: Path, out: Path) -> None:
    results, scores = score_results(work)
    folders = sorted(
        each.parent for pattern in ("exp/*", "exp/*/phones") for each in work.glob(f"{pattern}/{TRAINING.file}")
    )
    systems = {each.relative_to(work / "exp").as_posix(): each for each in folders}
    if not results and not systems:
        cause = "has nothing trained or decoded in exp/, and no table of recordings"
        raise FeatlexError(f"{cause}: it should be a recipe's --work folder, or the --out of align or measure", work)
    tasks = {task: _final(scores, task) for task in dict.fromkeys(each["task"] for each in results)}
    with figures.drawing():
        sections = {
            "Results": _results(results),
            "Training": _training(systems),
            "Errors by speaker or region": _groups(tasks),
            "Confusions": _confusions(tasks),
            "Questions": _questions(systems),
            "Alignments": _alignments(work, systems),
        }
        write_lines(out, [page(f"featlex: {work.resolve().name}", sections)])


def _final(scores: Mapping[Key, Scored], task: str) -> tuple[str, dict[str, Scored]]:
    """The test set if it has been decoded, or else another; and the systems' scores there, the best first."""
    name = max((key.set for key in scores if key.task == task), key=lambda name: (name == "test", name))
    ranked = sorted(scores.items(), key=lambda item: (item[1].total.error_rate, item[0]))
    return name, {key.system: scored for key, scored in ranked if key[:2] == (task, name)}


def _results(results: Sequence[Result]) -> Iterator[Html]:
    yield from (element("p", note) for note in dict.fromkeys(each["note"] for each in results if "note" in each))
    for task in dict.fromkeys(each["task"] for each in results):
        own = [each for each in results if each["task"] == task]
        yield element("h3", task.capitalize())
        yield image(plots.intervals_figure(own), f"Error rates in {task}, as in the table below")
        yield html_table(results_rows(own))
    if results:
        yield element("p", "Intervals resample speakers if there are six or more, and differences are paired.")


def _training(systems: Mapping[str, Path]) -> Iterator[Html]:
    records = {name: read_record(folder, TRAINING) for name, folder in systems.items()}
    if curves := {name: each["iterations"] for name, each in records.items() if each["iterations"]}:
        yield image(plots.training_figure(curves), "Log likelihood at each iteration")
        yield element("p", "The first stages see only the shortest utterances, and a transform changes the scale.")
        seconds = {name: round(sum(each["seconds"] for each in own)) for name, own in curves.items()}
        keys = "states", "gaussians", "parameters", "aligned", "utterances"
        rows = [[name, *map(records[name].get, keys), seconds[name]] for name in curves]
        yield html_table([["system", "states", "Gaussians", "parameters", "aligned", "of", "seconds"], *rows])


def _groups(tasks: Mapping[str, tuple[str, Mapping[str, Scored]]]) -> Iterator[Html]:
    for task, (name, scores) in tasks.items():
        for by in ("region", "speaker"):
            try:
                groups = {system: scored.groups(by) for system, scored in scores.items()}
            except FeatlexError:
                continue
            first = sorted(next(iter(groups.values())), key=lambda each: -each["error_rate"])
            shown = {each[by] for each in first[:_MOST_GROUPS]}
            rates = {system: {g[by]: g["error_rate"] for g in own if g[by] in shown} for system, own in groups.items()}
            part = f": the hardest {len(shown)} of {len(first)}" * (len(shown) < len(first))
            yield element("h3", f"{task.capitalize()} in {name}, by {by}{part}")
            yield image(plots.groups_figure(rates, task), f"Error rate for each {by}")


def _confusions(tasks: Mapping[str, tuple[str, Mapping[str, Scored]]]) -> Iterator[Html]:
    for task, (name, scores) in tasks.items():
        tables = []
        for system, scored in scores.items():
            rows = [
                [each["reference"] or "(inserted)", each["hypothesis"] or "(deleted)", each["count"]]
                for each in scored.confusions(_CONFUSIONS)
            ]
            tables.append(element("div", element("b", system), html_table([["said", "heard", "times"], *rows])))
        yield from (element("h3", f"{task.capitalize()} in {name}"), element("div", *tables, class_="beside"))


def _questions(systems: Mapping[str, Path]) -> Iterator[Html]:
    """The most useful of all, and then of those that the overlap model predicts."""
    for name, path in ((name, folder / QUESTIONS_FILE) for name, folder in systems.items()):
        if not path.exists():
            continue
        try:
            rows = [
                (
                    row["question"],
                    row["kind"],
                    int(row["splits"]),
                    int(row["gain"]),
                    row["trees"],
                    row["predicts"] or "",
                )
                for row in csv.DictReader(read_text(path).splitlines(), delimiter="\t")
            ]
        except (KeyError, ValueError, TypeError, csv.Error):
            raise FeatlexError("is not as 'featlex train' wrote it", path) from None
        total = max(sum(row[3] for row in rows), 1)
        predicted = (row for row in rows[_QUESTIONS:] if row[5])
        shown = [
            [_short(question), kind, splits, 100 * gain / total, " ".join(trees.split()[:4]), _short(predicts)]
            for question, kind, splits, gain, trees, predicts in [
                *rows[:_QUESTIONS],
                *islice(predicted, _QUESTIONS // 3),
            ]
        ]
        if shown:
            yield element("h3", name)
            yield html_table([["question", "kind", "splits", "% of gain", "chiefly in", "predicts"], *shown])


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "\u2026"


def _alignments(work: Path, systems: Mapping[str, Path]) -> Iterator[Html]:
    """Sample alignments, by a system of bundles if there is one, since only those show overlap."""
    rescorers = tuple(name for name, spec in SYSTEMS.items() if spec.only_rescores)

    def preference(name: str) -> tuple[bool, bool, bool, str]:
        return not name.startswith("bundle"), name.startswith(rescorers), "/" in name, name

    name = min(systems, key=preference, default=None)
    data = next((path for part in ("test", "dev", "train") if (path := work / "data" / part).is_dir()), None)
    if name is None or data is None:
        return
    yield element("p", f"From {data.name}, by {name}. The articulators' times are inferred from the sound.")
    try:
        for each in sample_alignments(systems[name], data):
            said = " ".join(word.label for word in each.tiers["words"])
            yield from (element("h3", f"{each.recording.id}: {said}"), image(alignment_figure(each), said, "png"))
    except FeatlexError as error:
        log.warning("the report has no alignments: %s", error)
        yield element("p", f"None could be made: {error}")
