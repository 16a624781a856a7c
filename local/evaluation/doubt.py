"""How far noise, echo and a telephone move voice onset times, and whether `doubt` says so.

python local/evaluation/doubt.py MEASURED

MEASURED has a folder that `featlex align --measure` wrote for each of local/evaluation/degraded.py's conditions.
Only the stops that have a VOT in the clean speech count.
"""

from __future__ import annotations

import csv
import sys
from collections import Counter
from pathlib import Path

from featlex.views.tables import table

CLOSE_MS = 10


def stops(folder: Path) -> dict[tuple[str, str, int], tuple[int, str]]:
    """Each VOT and its doubt, by its word, its phone and which of that word's such phones it is."""
    seen = Counter[tuple[str, str]]()
    found = {}
    for row in csv.DictReader((folder / "measurements.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t"):
        key = row["word_id"], row["phone"]
        seen[key] += 1
        if row["vot_ms"]:
            found[row["word_id"], row["phone"], seen[key]] = int(row["vot_ms"]), row["doubt"]
    return found


def main(measured: Path) -> None:
    clean = stops(measured / "clean")
    rows: list[list[object]] = [["", "VOTs", f"within {CLOSE_MS} ms", "undoubted", f"of those, within {CLOSE_MS} ms"]]
    for folder in sorted(measured.iterdir()):
        own = [
            (abs(vot - clean[key][0]) <= CLOSE_MS, doubt) for key, (vot, doubt) in stops(folder).items() if key in clean
        ]
        trusted = [is_close for is_close, doubt in own if not doubt]
        rows.append([folder.name, len(own), sum(is_close for is_close, _ in own), len(trusted), sum(trusted)])
    print(table(rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
