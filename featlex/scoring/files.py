"""Scoring files of hypotheses against a reference."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from featlex.arrays import Floats, sums_by
from featlex.errors import FeatlexError, some
from featlex.formats.kaldi.data import MAX_TOKENS
from featlex.formats.nist import Item, with_notation
from featlex.formats.transcripts import Transcript, read_any
from featlex.scoring.alignment import SCLITE, Pair, Rules, align
from featlex.scoring.counts import Counts
from featlex.scoring.foldings import NORMALISATIONS, Folding
from featlex.scoring.pairing import by_name
from featlex.scoring.references import Reference, read_reference
from featlex.scoring.significance import FEWEST_SPEAKERS, interval, paired_p, subset_interval

log = logging.getLogger(__name__)

_INTERVALS = {"utterance": interval, "speaker": subset_interval}


class Method(NamedTuple):
    """How errors are counted."""

    folding: Folding
    rules: Rules
    characters: bool = False
    named: Sequence[str] = ()
    """The normalisations that were asked for, which go with the figures."""

    def units(self, items: Sequence[Item], path: Path | str) -> Sequence[Item]:
        """The folded tokens, or their characters. jiwer counts the spaces between words, and sclite does not."""
        folded: Sequence[Item] = self.folding.items(items)
        if self.characters:
            if not all(type(each) is str for each in folded):
                raise FeatlexError("has alternatives or optional words, which do not go with characters", path)
            folded = list(("" if self.rules == SCLITE else " ").join(map(str, folded)))
        if len(folded) > MAX_TOKENS:
            unit = "characters" if self.characters else "tokens"
            raise FeatlexError(f"has an utterance of {len(folded):,} {unit}, over the limit of {MAX_TOKENS:,}", path)
        return folded


@dataclass(frozen=True)
class Scored:
    reference: Reference
    counts: Mapping[str, Counts]
    """The counts of each utterance of the reference, in its order."""
    mistakes: Counter[Pair]
    missing: list[str]
    empty: list[str]
    method: Method

    @property
    def total(self) -> Counts:
        return sum(self.counts.values(), Counts())

    def record(self, unit: str | None = None) -> dict[str, Any]:
        """The totals, with an interval from resampling each `unit`, or else the reference's own."""
        unit = unit or self.reference.unit
        named = {"protocol": self.reference.protocol.name} if self.reference.protocol.name else {}
        named |= {"normalised": "+".join(self.method.named)} if self.method.named else {}
        named |= {"unit": "characters"} if self.method.characters else {}
        spread = _INTERVALS[unit](self._sums("errors", unit), self._sums("n", unit))
        details = {"interval": spread, "missing": self.missing, "empty": self.empty, "resampled": unit}
        return named | self.total.record() | details

    def against(self, baseline: Scored, unit: str | None = None) -> dict[str, Any]:
        """This error rate less the baseline's."""
        unit = unit or self.reference.unit
        differences = self._sums("errors", unit) - baseline._sums("errors", unit)
        return {
            "difference": round(self.total.error_rate - baseline.total.error_rate, 2),
            "difference_interval": _INTERVALS[unit](differences, self._sums("n", unit)),
            "p": paired_p(differences),
        }

    def resampling(self, unit: str | None = None) -> str:
        """A sentence that says what the intervals take as independent."""
        speakers = self.reference.speaker_count
        if (unit or self.reference.unit) == "utterance":
            return f"Intervals and p resample utterances ({len(self.counts)}), and may not hold for other speakers."
        caveat = ", who are too few for 95%: an interval is their whole range" * (speakers < FEWEST_SPEAKERS)
        return f"Intervals and p resample speakers ({speakers}){caveat}."

    def groups(self, by: str) -> list[dict[str, Any]]:
        groups = self.reference.groups(by)
        totals = dict[str, Counts]()
        for key, counts in self.counts.items():
            totals[groups[key]] = totals.get(groups[key], Counts()) + counts
        return [{by: group, **totals[group].record()} for group in sorted(totals)]

    def confusions(self, limit: int) -> list[dict[str, Any]]:
        ranked = sorted(self.mistakes.items(), key=lambda item: (-item[1], item[0][0] or "", item[0][1] or ""))
        return [
            {"reference": wanted, "hypothesis": recognised, "count": count}
            for (wanted, recognised), count in ranked[:limit]
        ]

    def _sums(self, name: str, unit: str) -> Floats:
        values = np.array([getattr(counts, name) for counts in self.counts.values()], np.float64)
        if unit == "utterance":
            return values
        groups = self.reference.groups(unit)
        return sums_by(np.unique([groups[key] for key in self.counts], return_inverse=True)[1], values, 0)


def score_hypotheses(reference: Reference, rows: Mapping[str, Transcript], path: Path | str, method: Method) -> Scored:
    """`path` is where the `rows` come from. An utterance with no hypothesis, or an empty one, counts as deleted."""
    references = {key: method.units(items, reference.path) for key, items in reference.transcripts.items()}
    named = by_name(reference, rows, path)
    hypotheses = {key: _hypothesis(row, reference, method, path) for key, row in named.items()}
    if not any(references.values()):
        raise FeatlexError("has no token left once they are folded and ignored", reference.path)
    if isinstance(path, Path):
        _refuse_numbers(references.values(), hypotheses.values(), reference.path, path)
    missing = [key for key in references if key not in hypotheses]
    empty = [key for key, tokens in hypotheses.items() if references[key] and not tokens]
    for what, keys in (("no", missing), ("an empty", empty)):
        if keys:
            log.warning("%s: %s hypothesis for %s; counted as deletions", path, what, some(keys))
    counts = {}
    mistakes = Counter[Pair]()
    for key, items in references.items():
        pairs = align(items, hypotheses.get(key, ()), method.rules)
        counts[key] = Counts.of(pairs)
        mistakes.update(pair for pair in pairs if pair[0] != pair[1])
    _warn_of_spelling(mistakes, path)
    return Scored(reference, counts, mistakes, missing, empty, method)


def _hypothesis(row: Transcript, reference: Reference, method: Method, path: Path | str) -> list[str]:
    """A hypothesis has sclite's notation if its reference has."""
    is_notated = reference.notated or {"{", "/", "}"} <= set(row.tokens)
    units = method.units(with_notation(row.tokens, Path(path), row.line) if is_notated else row.tokens, path)
    tokens = [each for each in units if isinstance(each, str)]
    if len(tokens) < len(units):
        raise FeatlexError("has alternatives, which only a reference may have", path, row.line)
    return tokens


def _refuse_numbers(said: Iterable[Sequence[Item]], recognised: Iterable[Sequence[str]], ref: Path, hyp: Path) -> None:
    """Kaldi writes a word as its number in words.txt, and such a file would score 100%."""
    in_ref = [str(each).isdecimal() for tokens in said for each in tokens if each != " "]
    in_hyp = [each.isdecimal() for tokens in recognised for each in tokens if each != " "]
    for path, own, other in ((hyp, in_hyp, in_ref), (ref, in_ref, in_hyp)):
        if len(own) > 2 and all(own) and 2 * sum(other) < len(other):
            advice = "if they are Kaldi's, use utils/int2sym.pl -f 2- words.txt (-f 5 for a ctm); if spoken, --fold"
            raise FeatlexError(f"has only numbers where the other side has words: {advice}", path)


def _warn_of_spelling(mistakes: Counter[Pair], path: Path | str) -> None:
    """Apostrophes tell words apart, so they are no sign of a missing normalisation."""
    substitutions = [
        (said, recognised)
        for said, recognised in mistakes
        if said and recognised and ("'" in said) == ("'" in recognised)
    ]
    for name, what in (("case", "letter case"), ("punctuation", "punctuation"), ("width", "character width")):
        normalised = NORMALISATIONS[name]
        if alike := next((pair for pair in substitutions if normalised(pair[0]) == normalised(pair[1])), None):
            log.warning("%s: some words differ in %s only, as %r and %r; see --normalise %s", path, what, *alike, name)


def score_data(data: Path, hypothesis: Path, *, phones: bool = False) -> Scored:
    """Against a data directory, by its protocol and in any letter case."""
    reference = read_reference(data, phones=phones)
    method = Method(reference.protocol.folding(phones=phones), reference.protocol.rules)
    return score_hypotheses(reference, read_any(hypothesis, "text"), hypothesis, method)
