"""The scores of everything that a recipe has decoded."""

from __future__ import annotations

import logging
import re
from pathlib import Path
from typing import Any, NamedTuple

from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.formats.kaldi.data import REGIONS
from featlex.formats.kaldi.tables import read_transcripts
from featlex.formats.records import DECODING, RESULTS, read_record, write_record
from featlex.scoring.files import Scored, score_data
from featlex.scoring.staleness import changed_training_data, why_stale

log = logging.getLogger(__name__)

_SHOWN = ("engine", "states", "gaussians", "parameters", "lm_weight", "word_penalty", "lm", "candidates")
_BASELINE = "tri"
_CLOSED_BIGRAM = "bigram.arpa"
"""The recipes of published corpora estimate it over the words of all three sets."""


class Key(NamedTuple):
    task: str
    set: str
    system: str


def gather_results(work: Path) -> list[dict[str, Any]]:
    """Score every decoding, and write WORK/results.json."""
    if not (results := score_results(work)[0]):
        raise FeatlexError(
            "has no exp/SYSTEM/decode_SET_words/hyp.txt that is up to date: decode something first", work
        )
    write_record(work, RESULTS, {"results": results})
    return results


def score_results(work: Path) -> tuple[list[dict[str, Any]], dict[Key, Scored]]:
    """Each WORK/exp/SYSTEM/decode_SET_TASK/hyp.txt against WORK/data/SET.

    A system is compared with the triphones if those were decoded with the same language model. A decoding whose
    model, language model or recordings have changed or gone is left out.
    """
    results = {}
    scores = {}
    for hypothesis in sorted(work.glob("exp/*/decode_*/hyp.txt")):
        folder = hypothesis.parent
        if not (match := re.fullmatch(r"decode_(.+)_(words|phones)", folder.name)):
            continue
        key = Key(match[2], match[1], folder.parent.name)
        data = work / "data" / match[1]
        record = read_record(folder, DECODING)
        if cause := why_stale(work, folder, record):
            log.warning("%s is out of date, and left out: %s", folder, cause)
            continue
        scored = score_data(data, hypothesis, phones=match[2] == "phones")
        settings = {name: record[name] for name in _SHOWN if name in record}
        results[key] = {"system": key[2], "set": key[1], "task": key[0], **settings, **scored.record()}
        if scored.reference.protocol.note:
            results[key]["note"] = scored.reference.protocol.note
        if changed := changed_training_data(folder, record):
            log.warning("%s: its model was trained before %s changed", folder, changed[0])
            results[key]["trained_on_older_data"] = True
        if record.get("lm") == _CLOSED_BIGRAM and (added := _added_words(work / "data", data)):
            log.info("%s: closed vocabulary, with %d of this set's words that training lacks", folder, len(added))
            results[key]["vocabulary"] = "closed"
        if (data / REGIONS).exists():
            results[key]["groups"] = scored.groups("region")
        scores[key] = scored
    for key, result in results.items():
        baseline = key._replace(system=_BASELINE)
        if key != baseline and baseline in results and result.get("lm") == results[baseline].get("lm"):
            result |= {"baseline": _BASELINE, **scores[key].against(scores[baseline])}
    ranked = sorted(results.values(), key=lambda row: (row["task"], row["set"], -row["error_rate"], row["system"]))
    return ranked, scores


def _added_words(root: Path, data: Path) -> set[str]:
    """The words of a set that the bigram has, though the training text lacks them."""
    texts = data / "text", root / "train" / "text"
    if not all(path.exists() for path in (*texts, root / _CLOSED_BIGRAM)):
        return set()
    own, trained = ({word for words in read_transcripts(path).values() for word in words} for path in texts)
    return (own - trained) & set(read_text(root / _CLOSED_BIGRAM).split())
