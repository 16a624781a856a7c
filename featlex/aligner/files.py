"""One alignment as the text of each kind of file."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from featlex.aligner.results import Aligned, SpokenWord
from featlex.aligner.tiers import NOTES
from featlex.annotation import UNNAMED, Annotation, Tiers, speaker_and_kind
from featlex.files.names import file_stem
from featlex.formats.annotations import Turn
from featlex.formats.annotations.elan import elan_text
from featlex.formats.annotations.subtitles import srt_lines, vtt_lines
from featlex.formats.delimited import delimited
from featlex.formats.htk.labels import mlf_label
from featlex.formats.records import ALIGNMENT, record_text
from featlex.formats.textgrid import Interval

SUFFIXES = ".TextGrid", ".json", ".eaf", ".srt", ".vtt", ".tsv"
TABLE_COLUMNS = "recording", "speaker", "tier", "start", "end", "label", "word", "written", "word_number"

_HTK_TICKS_PER_SECOND = 10**7
_CUE_LETTERS = 84
_CUE_SECONDS = 7.0
_CUE_PAUSE_SECONDS = 1.0
_SENTENCE_END = re.compile(r"(?<!\b[A-Z][a-z])(?<!\b[A-Z])(?<!\bMrs)[.?!\u2026]\W*$")


def file_text(suffix: str, aligned: Aligned, annotation: Annotation) -> str:
    """`suffix` is one of SUFFIXES, and `annotation` is the alignment's in some layout."""
    tiers = annotation.labelled
    if suffix == ".json":
        return record_text(ALIGNMENT, _record(aligned, tiers))
    if suffix == ".eaf":
        return elan_text(tiers, aligned.recording.file)
    if suffix == ".tsv":
        return delimited([TABLE_COLUMNS, *table_rows(aligned, tiers)], "\t")
    if suffix in (".srt", ".vtt"):
        return "\n".join((srt_lines if suffix == ".srt" else vtt_lines)(_cues(aligned)))
    return annotation.textgrid()


def _record(aligned: Aligned, tiers: Tiers) -> dict[str, object]:
    return {
        "recording": aligned.recording.id,
        "start": aligned.start,
        "end": aligned.end,
        "status": aligned.status,
        "misfit": aligned.misfit,
        "tiers": tiers,
        "text": aligned.text,
        "words": [word._asdict() for word in aligned.words],
        "mismatches": [each._asdict() for each in aligned.mismatches],
    }


def table_rows(aligned: Aligned, tiers: Tiers) -> Iterator[list[object]]:
    """A row for each interval, with the word that its middle lies in."""
    has_several = len({word.speaker for word in aligned.words}) > 1 or any(speaker_and_kind(name)[0] for name in tiers)
    for name, intervals in tiers.items():
        speaker, tier = speaker_and_kind(name)
        numbered = enumerate(aligned.words, 1)
        own = [(number, word) for number, word in numbered if not has_several or (word.speaker or UNNAMED) == speaker]
        starts = [word.start for _, word in own]
        for start, end, label in intervals:
            place = bisect_right(starts, (start + end) / 2) - 1
            number, word = own[place] if place >= 0 and tier != NOTES else ("", None)
            who = speaker or (word.speaker if word else "") or aligned.recording.speaker
            context = [word.word, word.written] if word else ["", ""]
            yield [aligned.recording.id, who, tier, start, end, label, *context, number]


def _cues(aligned: Aligned) -> list[Turn]:
    """Sentences, or parts of them that are short enough to read, as they were typed."""
    speakers = dict.fromkeys(word.speaker for word in aligned.words)
    cues: list[Turn] = []
    for speaker in speakers:
        own: list[Turn] = []
        for start, end, written in _tokens(word for word in aligned.words if word.speaker == speaker):
            if own and _goes_on(own[-1], start, end, written):
                own[-1] = own[-1]._replace(text=f"{own[-1].text} {written}", end=end)
            else:
                own.append(Turn(written, speaker if len(speakers) > 1 else "", start, end))
        cues += own
    return sorted(cues, key=lambda cue: cue.start or 0)


def _tokens(words: Iterable[SpokenWord]) -> Iterator[Interval]:
    for _, group in groupby(words, lambda word: word.span):
        own = list(group)
        yield Interval(own[0].start, own[-1].end, own[0].written)


def _goes_on(cue: Turn, start: float, end: float, written: str) -> bool:
    is_short = len(cue.text) + len(written) < _CUE_LETTERS and end - (cue.start or 0) <= _CUE_SECONDS
    return is_short and start - (cue.end or 0) <= _CUE_PAUSE_SECONDS and not _SENTENCE_END.search(cue.text)


def ctm_lines(key: str, spans: Iterable[Interval]) -> Iterator[str]:
    return (f"{key} 1 {start:.4f} {end - start:.4f} {'_'.join(label.split())}" for start, end, label in spans)


def mlf_lines(key: str, spans: Sequence[Interval], length: float) -> Iterator[str]:
    """HTK's labels leave no gaps."""
    yield f'"*/{file_stem(key)}.lab"'
    reached = 0
    for start, end, label in [*spans, Interval(length, length, "")]:
        if reached < (first := round(start * _HTK_TICKS_PER_SECOND)):
            yield f"{reached} {first} sil"
        if label:
            yield f"{first} {round(end * _HTK_TICKS_PER_SECOND)} {mlf_label('_'.join(label.split()))}"
            reached = max(reached, round(end * _HTK_TICKS_PER_SECOND))
    yield "."
