"""SRT and WebVTT."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.formats.annotations.plain import labelled_turns
from featlex.formats.annotations.turns import CLOCK, Document, Turn, seconds, timed

_TIMES = re.compile(rf"\s*({CLOCK}) ?-+> ?({CLOCK})(\s.*)?")
_VOICE = re.compile(r"<v(?:\.[\w.-]{1,40})? ([^<>]{1,80})>")
_TAG = re.compile(rf"</?(?:[biucv]|font|lang|ruby|rt)(?:[ .][^<>]{{0,200}})?>|<{CLOCK}>|\{{\\[^{{}}]{{0,80}}\}}", re.I)
_PLAIN_BRACKETS = str.maketrans("<>{}", "()()")


def is_subtitles(text: str) -> bool:
    return any(map(_TIMES.fullmatch, text[:2000].split("\n")))


def parse_subtitles(text: str, path: Path) -> Document:
    """A speaker, who is named by a voice tag or a label, goes on until another is named."""
    turns = []
    speaker = ""
    # YouTube's automatic captions, which time each word, show each line again above the next.
    is_rolling = "><c>" in text
    shown: list[str] = []
    for number, times, lines in _cues(text, path):
        fresh = [line for line in lines if not (is_rolling and _TAG.sub("", line) in shown)]
        shown = [_TAG.sub("", line) for line in lines]
        first, *voiced = _VOICE.split("\n".join(fresh))
        for voice, said in [("", first), *zip(voiced[::2], voiced[1::2], strict=True)]:
            for turn in labelled_turns(html.unescape(_TAG.sub("", said)), html.unescape(voice) or speaker):
                speaker = turn.speaker
                turns.append(timed(turn.text, speaker, seconds(times[1]), seconds(times[2]), path, number))
    return Document.of(turns, loose=True)


def _cues(text: str, path: Path) -> Iterator[tuple[int, re.Match[str], list[str]]]:
    lines = text.split("\n")
    places = [place for place, line in enumerate(lines) if "-->" in line or _TIMES.fullmatch(line)]
    if not places:
        raise FeatlexError("has no subtitles: no line gives times such as 00:00:01,000 --> 00:00:02,000", path)
    for place, following in zip(places, [*places[1:], len(lines)], strict=True):
        if not (times := _TIMES.fullmatch(lines[place])):
            raise FeatlexError("expected times such as 00:00:01,000 --> 00:00:02,000", path, place + 1)
        own = lines[place + 1 : following]
        # The next cue's number or name stands just above its times.
        if following < len(lines) and own and (own[-1].strip().isdecimal() or (len(own) > 1 and not own[-2].strip())):
            own.pop()
        said = re.split(r"\n[ \t]*\n(?:NOTE|STYLE|REGION)\b", "\n".join(own))[0]
        yield place + 1, times, [line.strip() for line in said.split("\n") if line.strip()]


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
