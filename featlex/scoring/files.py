"""Scoring one file of hypotheses against one of references."""

from __future__ import annotations

import logging
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.formats.kaldi.tables import read_table, read_transcripts
from featlex.scoring.counts import Counts, score

log = logging.getLogger(__name__)


def score_file(reference: Path, hypothesis: Path, *, ignore_case: bool = False) -> Counts:
    """`reference` may be a data directory. Both files hold lines of `utterance token...`."""
    reference = reference / "text" if reference.is_dir() else reference
    references, rows = read_transcripts(reference), read_table(hypothesis)
    if not any(references.values()):
        raise FeatlexError("has no words to score against", reference)
    if strays := [key for key in rows if key not in references]:
        raise FeatlexError(f"{reference} has no utterance {some(strays, 3)}", hypothesis, rows[strays[0]].line)
    if missing := [key for key in references if key not in rows]:
        log.warning("%s: no hypothesis for %s; counted as deletions", hypothesis, some(missing))
    hypotheses = {key: row.value.split() for key, row in rows.items()}
    if not ignore_case:
        wanted, heard = ({word for words in side.values() for word in words} for side in (references, hypotheses))
        if {word.casefold() for word in heard - wanted} & {word.casefold() for word in wanted}:
            log.warning("%s: some words differ from the reference in letter case only; see --ignore-case", hypothesis)
    return score(references, hypotheses, ignore_case=ignore_case)
