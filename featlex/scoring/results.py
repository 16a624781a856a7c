"""The scores of everything that a recipe has decoded."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from featlex.errors import FeatlexError
from featlex.formats.records import DECODING, RESULTS, read_record, write_record
from featlex.scoring.files import score_file

_SHOWN = ("engine", "states", "gaussians", "lm_weight", "word_penalty")


def gather_results(work: Path) -> list[dict[str, Any]]:
    """Score each WORK/exp/SYSTEM/decode_SET_words/hyp.txt against WORK/data/SET, and write WORK/results.json."""
    results = []
    for hypothesis in work.glob("exp/*/decode_*_words/hyp.txt"):
        folder = hypothesis.parent
        name = re.sub(r"^decode_|_words$", "", folder.name)
        counts = score_file(work / "data" / name / "text", hypothesis, ignore_case=True)
        record = read_record(folder, DECODING)
        settings = {key: record[key] for key in _SHOWN}
        results.append({"system": folder.parent.name, "set": name, "task": "words", **settings, **counts.record()})
    if not results:
        raise FeatlexError("has no exp/SYSTEM/decode_SET_words/hyp.txt: decode something first", work)
    results.sort(key=lambda result: (result["set"], -result["error_rate"], result["system"]))
    write_record(work, RESULTS, {"results": results})
    return results
