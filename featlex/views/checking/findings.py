"""What a person should look at in each recording, and how urgently."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from featlex.aligner.results import UNTRANSCRIBED
from featlex.annotation import Annotation
from featlex.views.checking.folder import Listed, Row

FAILED = 1000.0
_POOR_FIT = 50.0
_STALE = 20.0
_MISMATCH = 10.0
_UNSURE_WORD = 4.0
_ALL_DOUBTED = 4.0
_OUTLIER = 1.0
"""The weights of findings. A recording is ranked by their sum."""

_CHECKED_WORD = re.compile(r"(.+?) at (\d+\.\d+) s(?:, )?")
_FEWEST_PEERS = 6
_FAR_DEVIATIONS = 3.5
_DEVIATIONS_A_MAD = 1.48
_LEAST_DEVIATIONS = {
    "vot_ms": ("VOT", "ms", 12),
    "f1_hz": ("F1", "Hz", 60),
    "f2_hz": ("F2", "Hz", 160),
    "duration_ms": ("length", "ms", 60),
}
"""Each measure's name and unit, and the standard deviation that it is granted however alike a few tokens are."""


class Finding(NamedTuple):
    weight: float
    text: str
    start: float | None = None
    end: float | None = None


def alignment_findings(recording: Listed) -> Iterator[Finding]:
    """What the aligner said of a recording."""
    summary = recording.summary
    if summary["status"] == "poor fit":
        yield Finding(_POOR_FIT, "fits its transcript poorly", summary.get("worst_at"), summary.get("worst_at"))
    for each in recording.mismatches:
        text = "untranscribed sound" if each["kind"] == UNTRANSCRIBED else f"{each['kind']}: {each.get('text') or ''}"
        yield Finding(_MISMATCH, text, each["start"], each["end"])
    for word, time in _CHECKED_WORD.findall(summary.get("check") or ""):
        yield Finding(_UNSURE_WORD, f"\u201c{word}\u201d may be another word", float(time), float(time))


def doubt_findings(tokens: Sequence[Row]) -> Iterator[Finding]:
    """One finding for each reason of doubt in a recording, at its first token."""
    doubted = defaultdict(list)
    for token in tokens:
        for reason in token["doubt"].split(",") if token.get("doubt") else ():
            doubted[reason].append(token)
    for reason, own in doubted.items():
        others = f" and {len(own) - 1} more of {len(tokens)} phones" if own[1:] else ""
        text = f"in doubt ({reason}): {_named(own[0])}{others}"
        yield Finding(_ALL_DOUBTED * len(own) / len(tokens), text, own[0]["start"], own[0]["end"])


def stale_findings(tokens: Sequence[Row], annotation: Annotation) -> Iterator[Finding]:
    """A finding if some phone's edge has moved since it was measured."""
    intervals = (each for tier in annotation.labelled.values() for each in tier)
    spans = {(round(1000 * each.start), round(1000 * each.end)) for each in intervals}
    for token in tokens:
        start = round(1000 * token["start"])
        end = round(1000 * token["end"])
        if start < end and not any((start + a, end + b) in spans for a in (0, -1, 1) for b in (0, -1, 1)):
            yield Finding(_STALE, "the TextGrid has changed: measure it again", token["start"], token["end"])
            return


def outlier_findings(recordings: Sequence[Sequence[Row]]) -> Iterator[tuple[int, Finding]]:
    """The values that lie far from the speaker's others for that phone and stress, each with its recording's place."""
    groups = defaultdict(list)
    for place, tokens in enumerate(recordings):
        for token in tokens:
            groups[token.get("speaker"), token["phone"], token.get("stress") == "0"].append((place, token))
    for group in groups.values():
        for column, (name, unit, least) in _LEAST_DEVIATIONS.items():
            peers = [(place, token) for place, token in group if token.get(column) is not None]
            if len(peers) < _FEWEST_PEERS:
                continue
            usual = median(token[column] for _, token in peers)
            spread = _DEVIATIONS_A_MAD * median(abs(token[column] - usual) for _, token in peers)
            for place, token in peers:
                if (distance := abs(token[column] - usual) / (_FAR_DEVIATIONS * max(spread, least))) > 1:
                    text = f"{_named(token)}: {name} {token[column]:.0f} {unit}, usually {usual:.0f}"
                    yield place, Finding(_OUTLIER * min(distance, 3), text, token["start"], token["end"])


def _named(token: Row) -> str:
    return f"{token['phone']} in \u201c{token.get('word')}\u201d"
