"""Scores as a table, as CSV, and as HResults prints them."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from featlex.formats.delimited import delimited
from featlex.scoring.edges import TOLERANCES_MS
from featlex.scoring.references import GROUPINGS
from featlex.views.tables import printable, table

Result = Mapping[str, Any]

_COUNTS = {"hits": "hits", "substitutions": "sub", "deletions": "del", "insertions": "ins"}
_RATES = {"correct": "corr %", "accuracy": "acc %", "sentence_error_rate": "sent err %"}
_ENDING = {
    "protocol": "protocol",
    "normalised": "normalised",
    "difference": "difference",
    "difference_interval": "its 95% interval",
    "p": "p",
    "interval": "95% interval",
    "error_rate": "error %",
}
_RULE_WIDTH = 67


def score_table(results: Sequence[Result], tokens: str = "words") -> str:
    """A row a file, after those of its groups; then each file's confusions."""
    headings = {"file": "hypotheses", **{by: by for by in GROUPINGS}, "n": tokens, **_COUNTS, **_RATES, **_ENDING}
    parts = [columns(_flat(results), headings)]
    if confusions := _confusions(results):
        shown = [
            row | {"reference": row["reference"] or "(inserted)", "hypothesis": row["hypothesis"] or "(deleted)"}
            for row in confusions
        ]
        parts.append(
            columns(shown, {"file": "hypotheses", "reference": "said", "hypothesis": "heard", "count": "times"})
        )
    return "\n\n".join(parts)


def edge_table(results: Sequence[Result]) -> str:
    """A row for each set of TextGrids and each tier, after those of its speakers."""
    headings = {"file": "hypotheses", "tier": "tier", "speaker": "speaker", "edges": "edges", "unpaired": "unpaired"}
    headings |= {"mean_ms": "mean ms", "median_ms": "median ms", "bias_ms": "bias ms"}
    return columns(results, headings | {f"within_{each}_ms": f"% in {each} ms" for each in TOLERANCES_MS})


def results_table(results: Sequence[Result]) -> str:
    """A recipe's results: a table a task, each system against the triphones."""
    tasks = dict.fromkeys(result["task"] for result in results)
    parts = [table(results_rows([result for result in results if result["task"] == task])) for task in tasks]
    return "\n\n".join([*parts, *dict.fromkeys(printable(result["note"]) for result in results if "note" in result)])


def results_rows(rows: Sequence[Result]) -> list[list[object]]:
    """One task's rows, after the headings."""
    headings = {"system": "system", "set": "set", "engine": "engine", "states": "states", "gaussians": "Gaussians"}
    headings |= {"parameters": "parameters", "n": rows[0]["task"], **_COUNTS, "resampled": "resampled"}
    if len({row.get("lm") for row in rows}) > 1:
        headings["lm"] = "LM"
    return _cells(rows, headings | _ENDING | {"difference": "against tri"})


def accuracy_table(rows: Sequence[Result]) -> str:
    """The results of the parsers, which each have some of these columns."""
    headings = {"system": "system", "measure": "of", "n": "n", "correct": "corr %", "accuracy": "acc %"}
    headings |= {"recall": "recall %", "false_alarms": "false alarms %", "survive": "survive %", "first": "first %"}
    headings |= {"top": "in top 100 %", "rank": "median rank", "cohort": "median cohort", "kept": "% of lexicon kept"}
    return columns(rows, headings)


def columns(rows: Sequence[Result], headings: Mapping[str, str]) -> str:
    """A table under the `headings` that some row has."""
    return table(_cells(rows, headings))


def _cells(rows: Sequence[Result], headings: Mapping[str, str]) -> list[list[object]]:
    def cell(key: str, value: Any) -> object:
        if isinstance(value, list):
            return f"[{value[0]:.2f},{value[1]:.2f}]"
        return f"{value:.4f}" if key == "p" and value is not None else value

    keys = [key for key in headings if any(key in row for row in rows)]
    return [[headings[key] for key in keys], *([cell(key, row.get(key)) for key in keys] for row in rows)]


def score_csv(results: Sequence[Result]) -> str:
    """Confusions, if there are any, follow as a second table after an empty line."""
    rows: list[dict[str, Any]] = []
    for row in _flat(results):
        rows.append({key: len(value) if key in ("missing", "empty") else value for key, value in row.items()})
        for key in ("interval", "difference_interval"):
            rows[-1] |= zip((f"{key}_low", f"{key}_high"), rows[-1].pop(key, ()), strict=False)
    parts = []
    for part in filter(None, (rows, _confusions(results))):
        keys = list(dict.fromkeys(key for row in part for key in row))
        parts.append(delimited([keys, *([row.get(key) for key in keys] for row in part)]))
    return "\n\n".join(parts)


def hresults(results: Sequence[Result], reference: Path) -> str:
    def rule(start: str) -> str:
        return start.ljust(_RULE_WIDTH, start[0])

    lines = []
    for result in results:
        lines += [rule("=" * 22 + " HTK Results Analysis "), f"  Date: {time.asctime()}"]
        lines += [f"  Ref : {printable(str(reference))}", f"  Rec : {printable(result['file'])}"]
        lines += [f"  Protocol: {printable(result['protocol'])}"] if "protocol" in result else []
        lines += [f"  Normalised: {result['normalised']}"] if "normalised" in result else []
        if "groups" in result:
            lines.append(rule("-" * 24 + " Speaker Results "))
        for group in result.get("groups", ()):
            counts = "[H={hits:4d}, D={deletions:3d}, S={substitutions:3d}, I={insertions:3d}, N={n:3d}]".format(
                **group
            )
            name = printable(next(group[by] for by in GROUPINGS if by in group))
            lines.append(f"{name}:  {group['correct']:6.2f}({group['accuracy']:6.2f})  {counts}")
        total = result["utterances"]
        wrong = result["wrong_utterances"]
        counts = "[H={hits}, D={deletions}, S={substitutions}, I={insertions}, N={n}]".format(**result)
        lines += [
            rule("-" * 24 + " Overall Results "),
            f"SENT: %Correct={100 * (total - wrong) / total:.2f} [H={total - wrong}, S={wrong}, N={total}]",
            f"WORD: %Corr={result['correct']:.2f}, Acc={result['accuracy']:.2f} {counts}",
            rule("="),
        ]
    return "\n".join(lines)


def _flat(results: Sequence[Result]) -> list[dict[str, Any]]:
    rows = []
    for result in results:
        groups = result.get("groups", [])
        names = {key: result[key] for key in ("file", "protocol", "normalised", "unit") if key in result}
        rows += [names | group for group in groups]
        totals = {key: value for key, value in result.items() if key not in ("groups", "confusions")}
        rows.append(totals | {by: "all" for by in GROUPINGS if groups and by in groups[0]})
    return rows


def _confusions(results: Sequence[Result]) -> list[dict[str, Any]]:
    return [{"file": result["file"], **row} for result in results for row in result.get("confusions", ())]
