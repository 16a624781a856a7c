"""Scoring files of hypotheses against a reference."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from featlex.arrays import Floats, sums_by
from featlex.errors import FeatlexError, some
from featlex.formats.transcripts import Transcript, read_any
from featlex.scoring.counts import Counts, Pair, Rules, align
from featlex.scoring.foldings import Folding
from featlex.scoring.references import Reference, read_reference
from featlex.scoring.significance import interval, paired_p

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scored:
    reference: Reference
    counts: Mapping[str, Counts]
    """For each utterance of the reference, in its order."""
    mistakes: Counter[Pair]
    missing: list[str]
    empty: list[str]

    @property
    def total(self) -> Counts:
        return sum(self.counts.values(), Counts())

    def record(self, unit: str = "utterance") -> dict[str, Any]:
        """The totals, with an interval from resampling each `unit`."""
        named = {"protocol": self.reference.protocol.name} if self.reference.protocol.name else {}
        spread = interval(self._sums("errors", unit), self._sums("n", unit))
        return {**named, **self.total.record(), "interval": spread, "missing": self.missing, "empty": self.empty}

    def against(self, baseline: Scored, unit: str = "utterance") -> dict[str, Any]:
        """This error rate less the baseline's."""
        differences = self._sums("errors", unit) - baseline._sums("errors", unit)
        tokens = self._sums("n", unit)
        return {
            "difference": round(self.total.error_rate - baseline.total.error_rate, 2),
            "difference_interval": interval(differences, tokens),
            "p": paired_p(differences),
        }

    def groups(self, by: str) -> list[dict[str, Any]]:
        groups = self.reference.groups(by)
        totals = dict[str, Counts]()
        for key, counts in self.counts.items():
            totals[groups[key]] = totals.get(groups[key], Counts()) + counts
        return [{by: group, **totals[group].record()} for group in sorted(totals)]

    def confusions(self, limit: int) -> list[dict[str, Any]]:
        ranked = sorted(self.mistakes.items(), key=lambda item: (-item[1], item[0][0] or "", item[0][1] or ""))
        return [{"reference": wanted, "hypothesis": heard, "count": count} for (wanted, heard), count in ranked[:limit]]

    def _sums(self, name: str, unit: str) -> Floats:
        values = np.array([getattr(counts, name) for counts in self.counts.values()], np.float64)
        if unit == "utterance":
            return values
        groups = self.reference.groups(unit)
        return sums_by(np.unique([groups[key] for key in self.counts], return_inverse=True)[1], values, 0)


def score_hypotheses(
    reference: Reference, rows: Mapping[str, Transcript], path: Path | str, folding: Folding, rules: Rules
) -> Scored:
    """`path` is where the `rows` come from. An utterance with no hypothesis, or an empty one, counts as deleted."""
    hypotheses = dict[str, list[str]]()
    if strays := [name for name in rows if reference.key(name) not in reference.transcripts]:
        raise FeatlexError(f"{reference.path} has no utterance {some(strays, 3)}", path, rows[strays[0]].line)
    for name, row in rows.items():
        if reference.key(name) in hypotheses:
            raise FeatlexError(f"{name!r} is a second name for {reference.key(name)!r}", path, row.line)
        hypotheses[reference.key(name)] = folding(row.tokens)
    references = {key: folding(tokens) for key, tokens in reference.transcripts.items()}
    if not any(references.values()):
        raise FeatlexError("has no token left once they are folded and ignored", reference.path)
    missing = [key for key in references if key not in hypotheses]
    empty = [key for key, tokens in hypotheses.items() if references[key] and not tokens]
    for what, keys in (("no", missing), ("an empty", empty)):
        if keys:
            log.warning("%s: %s hypothesis for %s; counted as deletions", path, what, some(keys))
    wanted, heard = ({word for words in side.values() for word in words} for side in (references, hypotheses))
    if {word.casefold() for word in heard - wanted} & {word.casefold() for word in wanted}:
        log.warning("%s: some words differ from the reference in letter case only; see --ignore-case", path)
    counts = {}
    mistakes = Counter[Pair]()
    for key, tokens in references.items():
        pairs = align(tokens, hypotheses.get(key, ()), rules)
        counts[key] = Counts.of(pairs)
        mistakes.update(pair for pair in pairs if pair[0] != pair[1])
    return Scored(reference, counts, mistakes, missing, empty)


def score_data(data: Path, hypothesis: Path, *, phones: bool = False) -> Scored:
    """Against a data directory, by its protocol and in any letter case."""
    reference = read_reference(data, phones=phones)
    folding = reference.protocol.folding(phones=phones)
    return score_hypotheses(reference, read_any(hypothesis), hypothesis, folding, reference.protocol.rules)
