"""SRT, WebVTT and YouTube's SBV, and the cues that Teams writes as text."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.formats.annotations.plain import is_name, labelled_turns, speakers_in
from featlex.formats.annotations.turns import CLOCK, Document, Turn, seconds, timed

_TIME = r"(?:\d{1,3}:)?\d{1,3}:\d\d?(?:[.,]\d{1,9})?"
_TIMES = re.compile(rf"\s*({_TIME})(?: ?-+> ?|(?<=\.\d{{3}}),(?=\S+\s*$))({_TIME})(?:\s+\w+:\S+)*(\s.*)?")
"""A cue's start and end, WebVTT's settings, and any words on the same line."""
_UNPADDED = re.compile(r"(?m)^\s*\d+:(?:\d:\d\d?|\d\d:\d)\.\d+ ?-+>")
_VOICE = re.compile(r"<v(?:\.[\w.-]{1,40})? ([^<>]{1,80})>")
_TAG = re.compile(rf"</?(?:[biucv]|font|lang|ruby|rt)(?:[ .][^<>]{{0,200}})?>|<{CLOCK}>|\{{\\[^{{}}]{{0,80}}\}}", re.I)
_HIGHLIGHT = re.compile(r"(?i)<(?:u|b|font)\b")
_PLAIN_BRACKETS = str.maketrans("<>{}", "()()")


class _Cue(NamedTuple):
    line: int
    start: float
    end: float
    text: str
    """The cue's text, with its tags and line breaks."""


def is_subtitles(text: str) -> bool:
    return any(map(_TIMES.fullmatch, text[:2000].split("\n")))


def parse_subtitles(text: str, path: Path) -> Document:
    """A speaker, who is named by a voice tag or a label, goes on until another is named."""
    cues = list(_cues(text, path))
    cues = list(_without_rolled_lines(cues) if "><c>" in text else _without_highlights(cues))
    if path.suffix.lower() == ".txt" and not re.match(r"\s*(WEBVTT|1\n)", text):
        cues = _with_voices(cues)
    plain = [_plain(cue.text) for cue in cues]
    speakers = speakers_in("\n".join(plain), plain)
    turns = []
    speaker = ""
    for cue in cues:
        first, *voiced = _VOICE.split(cue.text)
        for voice, said in [("", first), *zip(voiced[::2], voiced[1::2], strict=True)]:
            for turn in labelled_turns(_plain(said), () if voice else speakers, html.unescape(voice) or speaker):
                speaker = turn.speaker
                turns.append(timed(turn.text, speaker, cue.start, cue.end, path, cue.line))
    return Document.of(turns, loose=True)


def _plain(text: str) -> str:
    return html.unescape(_TAG.sub("", text))


def _cues(text: str, path: Path) -> Iterator[_Cue]:
    lines = text.split("\n")
    places = [place for place, line in enumerate(lines) if "-->" in line or _TIMES.fullmatch(line)]
    if not places:
        raise FeatlexError("has no subtitles: no line gives times such as 00:00:01,000 --> 00:00:02,000", path)
    to_seconds = _unpadded_seconds if _UNPADDED.search(text) else seconds
    for place, following in zip(places, [*places[1:], len(lines)], strict=True):
        if not (times := _TIMES.fullmatch(lines[place])):
            raise FeatlexError("expected times such as 00:00:01,000 --> 00:00:02,000", path, place + 1)
        own = lines[place + 1 : following]
        # The next cue's number or name stands just above its times.
        if following < len(lines) and own and (own[-1].strip().isdecimal() or (len(own) > 1 and not own[-2].strip())):
            own.pop()
        said = re.split(r"\n[ \t]*\n(?:NOTE|STYLE|REGION)\b", "\n".join([times[3] or "", *own]))[0]
        said = "\n".join(line.strip() for line in said.split("\n") if line.strip())
        yield _Cue(place + 1, to_seconds(times[1]), to_seconds(times[2]), said)


def _unpadded_seconds(time: str) -> float:
    """Teams leaves out every leading zero, so that 0:0:7.80 is 7.080 s."""
    whole, _, thousandths = time.partition(".")
    return seconds(f"{whole}.{thousandths.zfill(3)}" if thousandths else whole)


def _without_rolled_lines(cues: Iterable[_Cue]) -> Iterator[_Cue]:
    """YouTube's automatic captions, which time each word, show each line again above the next."""
    shown: list[str] = []
    for cue in cues:
        lines = cue.text.split("\n")
        yield cue._replace(text="\n".join(line for line in lines if _plain(line) not in shown))
        shown = list(map(_plain, lines))


def _without_highlights(cues: Iterable[_Cue]) -> list[_Cue]:
    """Whisper can show a line once for each of its words, with that word marked. Those cues become one."""
    joined: list[_Cue] = []
    marked: set[str] = set()
    for cue in cues:
        is_marked = bool(_HIGHLIGHT.search(cue.text))
        is_same = bool(joined) and _plain(cue.text).split() == _plain(joined[-1].text).split()
        if is_same and (is_marked or marked) and cue.text not in marked:
            joined[-1] = joined[-1]._replace(end=cue.end)
        else:
            joined.append(cue)
            marked = set()
        if is_marked:
            marked.add(cue.text)
    return joined


def _with_voices(cues: Sequence[_Cue]) -> list[_Cue]:
    """The cues with voice tags, if each one's first line is its speaker, as in the text that Teams writes."""
    parts = [cue.text.partition("\n") for cue in cues]
    if 2 * sum(bool(said) and is_name(name) for name, _, said in parts) <= len(cues):
        return list(cues)
    texts = (f"<v {name}>{said}" if said else name for name, _, said in parts)
    return [cue._replace(text=text) for cue, text in zip(cues, texts, strict=True)]


def srt_lines(cues: Iterable[Turn]) -> Iterator[str]:
    """SRT cannot escape what looks like a tag, so angle brackets and braces become round."""
    for number, cue in enumerate(cues, 1):
        said = f"{cue.speaker}: {cue.text}" if cue.speaker else cue.text
        yield f"{number}\n{_times(cue).replace('.', ',')}\n{said.translate(_PLAIN_BRACKETS)}\n"


def vtt_lines(cues: Iterable[Turn]) -> Iterator[str]:
    yield "WEBVTT\n"
    for cue in cues:
        voice = f"<v {html.escape(cue.speaker, quote=False)}>" if cue.speaker else ""
        yield f"{_times(cue)}\n{voice}{html.escape(cue.text, quote=False)}\n"


def _times(cue: Turn) -> str:
    times = (round(1000 * (time or 0)) for time in (cue.start, cue.end))
    return " --> ".join(f"{ms // 3_600_000:02}:{ms // 60_000 % 60:02}:{ms % 60_000 / 1000:06.3f}" for ms in times)
