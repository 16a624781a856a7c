"""Which hypothesis goes with which utterance of the reference: by name, by line or by time."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.formats.nist import Mark, with_notation
from featlex.formats.transcripts import Transcript, TranscriptFile
from featlex.scoring.references import Reference

Rows = Mapping[str, Transcript]


def kinds_of(
    ref: TranscriptFile, hyps: Sequence[TranscriptFile], ref_kind: str | None, hyp_kind: str | None
) -> tuple[str, list[str]]:
    """The files' formats. Whether lines start with names is decided for all the files together."""
    files = [ref, *hyps]
    given = [ref_kind, *[hyp_kind] * len(hyps)]
    kinds = [kind or file.kind for file, kind in zip(files, given, strict=True)]
    if set(kinds) <= {"text", "lines"} and "text" not in given:
        names = set(ref.first_tokens)
        unmatched = any(hyp.line_count == ref.line_count and not names >= set(hyp.first_tokens) for hyp in hyps)
        if "lines" in given or (ref.starts_with_words and ("lines" in kinds or unmatched)):
            kinds = ["lines"] * len(files)
        elif hyps and all(hyp.starts_with_words for hyp in hyps):
            ref.warn_of_names("--ref-format")
    return kinds[0], kinds[1:]


def by_name(reference: Reference, rows: Rows, path: Path | str) -> dict[str, Transcript]:
    if strays := [name for name in rows if reference.key(name) not in reference.transcripts]:
        cause = f"{reference.path} has no utterance {some(strays, 3)}"
        hint = " (if the lines have no ids, give --ref-format lines)" * (len(strays) == len(rows))
        raise FeatlexError(cause + hint, path, rows[strays[0]].line)
    named = {}
    for name, row in rows.items():
        if reference.key(name) in named:
            raise FeatlexError(f"{name!r} is a second name for {reference.key(name)!r}", path, row.line)
        named[reference.key(name)] = row
    return named


def by_line(ref: TranscriptFile, hyp: TranscriptFile) -> dict[str, Transcript]:
    """A blank line is an utterance with no words, unless only leaving such lines out makes the files agree."""
    wanted = ref.transcripts("lines")
    hypotheses = hyp.transcripts("lines")
    ends = [max(map(int, rows), default=0) for rows in (wanted, hypotheses)]
    if len(wanted) == len(hypotheses) and ends[0] != ends[1] and ref.line_count != hyp.line_count:
        return dict(zip(wanted, hypotheses.values(), strict=True))
    if ends[0] > hyp.line_count or ends[1] > ref.line_count:
        cause = f"has {hyp.line_count} lines and {ref.path} has {ref.line_count}, but lines with no ids go in pairs"
        raise FeatlexError(cause, hyp.path)
    return {key: Transcript(int(key), []) for key in wanted} | hypotheses


def whole(rows: Rows, name: str) -> dict[str, Transcript]:
    """All of one recording's turns or lines as one utterance, since two tools seldom cut it at the same places."""
    return {name: Transcript(1, [token for row in rows.values() for token in row.tokens])}


def by_channel(recordings: Rows, hypotheses: Rows, path: Path) -> dict[str, Transcript]:
    """Timed hypotheses under the reference's names. As in sclite, the recording and the channel must both agree."""
    names = {_source(row.marks[0]): key for key, row in recordings.items()}
    known = {recording for recording, _ in names}
    rows = {}
    for key, row in hypotheses.items():
        mark = row.marks[0]
        source = _source(mark)
        if source[0] in known and source not in names:
            raise FeatlexError(f"the reference has no channel {mark.channel} of {mark.recording}", path, row.line)
        rows[names.get(source, key)] = row
    return rows


def _source(mark: Mark) -> tuple[str, str]:
    """Channels 1 and 2 are also called A and B."""
    return mark.recording.casefold(), {"1": "A", "2": "B"}.get(mark.channel, mark.channel.upper())


def segmented(reference: Reference, recordings: Rows) -> Reference:
    """An stm's reference, with each of its segments as an utterance."""
    segments = {_name(key, mark): mark for key, row in recordings.items() for mark in row.marks if mark.is_scored}
    transcripts = {name: with_notation(mark.tokens, reference.path, mark.line) for name, mark in segments.items()}
    return replace(reference, transcripts=transcripts, speakers={name: mark.speaker for name, mark in segments.items()})


def by_time(recordings: Rows, hypotheses: Rows) -> dict[str, Transcript]:
    """As in sclite, a token goes to the first segment that ends after its middle, or else to the last."""
    rows: dict[str, Transcript] = {}
    for key, row in hypotheses.items():
        segments = recordings[key].marks
        ends = list(accumulate((mark.end for mark in segments), max))
        own = [Transcript(row.line, []) for _ in segments]
        place = 0
        for mark in row.marks:
            place = max(place, min(bisect_right(ends, (mark.start + mark.end) / 2), len(ends) - 1))
            own[place].tokens.extend(mark.tokens)
        rows |= {_name(key, mark): each for mark, each in zip(segments, own, strict=True) if mark.is_scored}
    return rows


def _name(recording: str, segment: Mark) -> str:
    return f"{recording}@{segment.start:g}:{segment.line}"
