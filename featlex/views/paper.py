"""A recipe's results, laid out as the tables of Sun and Deng, and of Deng, Wu and Sameti."""

from __future__ import annotations

from collections.abc import Sequence

from featlex.views.scores import Result, columns
from featlex.views.tables import printable

_SIZES = {"region": "region", "utterances": "sentences", "n": "words"}


def paper_tables(results: Sequence[Result]) -> list[str]:
    """The paper's tables whose systems have been decoded under the paper's protocol."""
    found = {
        (result["system"], result["task"]): result
        for result in results
        if result["set"] == "test" and result.get("protocol", "").startswith("paper")
    }
    tables = []

    def add(title: str, rows: Sequence[Result], headings: dict[str, str]) -> None:
        protocol = printable(next(iter(found.values()))["protocol"])
        tables.append(f"{title}. Protocol: {protocol}\n{columns(rows, headings)}")

    if bundle := found.get(("bundle", "words")):
        headings = {"correct": "corr %", "substitutions": "sub", "deletions": "del", "insertions": "ins"}
        headings |= {"error_rate": "error %", "sentence_error_rate": "sent err %"}
        add("Table 1: words, bundle, bigram of all prompts without back-off", _regions(bundle), _SIZES | headings)
    if phones := [found[system, "phones"] for system in ("tri", "quin") if (system, "phones") in found]:
        add("Table 2: phones", phones, {"system": "system", "n": "phones", "correct": "corr %", "accuracy": "acc %"})
    if systems := [system for system in ("tri", "quin-topo") if (system, "words") in found]:
        rows = [dict(row) for row in _regions(found[systems[0], "words"])]
        headings = {}
        for system in systems:
            for key, short in (("correct", "corr"), ("accuracy", "acc")):
                headings[system + key] = f"{system} {short} %"
                for row, own in zip(rows, _regions(found[system, "words"]), strict=True):
                    row[system + key] = own[key]
        add("Table 3: words, bigram of all prompts with back-off", rows, _SIZES | headings)
    return tables


def rescoring_tables(results: Sequence[Result]) -> list[str]:
    return [
        f"{printable(each['system'])}, rescoring the {each['task']} of test\n{candidate_table(each['candidates'])}"
        for each in results
        if each["set"] == "test" and each.get("candidates")
    ]


def candidate_table(candidates: Sequence[Result]) -> str:
    """`top 5` is the best of each list's first five after rescoring. `worst` and `best` are of the whole lists."""
    kinds = {"substitutions": "sub %", "deletions": "del %", "insertions": "ins %"}
    rows = [{**each, **{kind: 100 * each[kind] / max(each["n"], 1) for kind in kinds}} for each in candidates]
    return columns(rows, {"choice": "choice", "correct": "corr %", "accuracy": "acc %", **kinds})


def _regions(result: Result) -> list[Result]:
    return [*result.get("groups", ()), {**result, "region": "all"}]
