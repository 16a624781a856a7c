"""CHAT, the format of CHILDES and TalkBank."""

from __future__ import annotations

import re
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.formats.annotations.turns import Document, Turn, timed

BULLET = "\x15"
CONTROLS = f"{BULLET}\x01\x02\x03\x04"
"""CHAT's control characters. Those after the bullet mark underlining and italics."""

_MAIN_LINE = re.compile(r"(?m)^\*([^:\s]+):(.*(?:\n[ \t].*)*)")
_TIMES = re.compile(rf"[{BULLET}\u2022](?:%snd:\S*?_)?(\d{{1,12}})_(\d{{1,12}})-?[{BULLET}\u2022]")
_GESTURE = (
    r"&=(?:(?:ges|head|hands?|eyes?|ears?|mouth|fingers?|arms?|legs?|body|face):"
    r"|(?:ges|point|nod|shrug|shake|smile|frown|wave|show|look|reach|write)\w*\b)\S*"
)
_NOTATION = [
    # Underlining, the repeated pieces of a stuttered word, and gestures, which make no sound.
    (rf"[\x01-\x04]|\u21ab[^\u21ab\s]*\u21ab|{_GESTURE}", ""),
    # Codes, pauses, terminators, words that were left out, and speech that was not transcribed.
    (r"\[[^][]*\]|\([\d:.]*\)|(?<!\S)(?:[+0]\S*|www\b|&[*{}]\S*)", " "),
    (r"[<>\u2308-\u230b\u2191\u2193\u02c8\u02cc^]|\([^\W\d_]+\)|(?<=\w)@\S*", ""),
    (r"&=(\S+)|\b(xxx|yyy)\b", r"[\1\2]"),
    (r"&[-~]", ""),
    (r"&\+?(\w+)", r"\1-"),
    (r"(?<=\w)[+_](?=\w)", " "),
]
"""What becomes of each kind. Words that a speaker takes back were spoken, so they stay."""


def parse_chat(text: str, path: Path) -> Document:
    turns = []
    for utterance in _MAIN_LINE.finditer(text):
        said = _TIMES.sub(" ", utterance[2]).replace(BULLET, " ")
        for notation, plain in _NOTATION:
            said = re.sub(notation, plain, said)
        if times := [int(time) / 1000 for pair in _TIMES.findall(utterance[2]) for time in pair]:
            line = text.count("\n", 0, utterance.start()) + 1 if times[0] > times[-1] else None
            turns.append(timed(said, utterance[1], times[0], times[-1], path, line))
        else:
            turns.append(Turn(said, utterance[1]))
    if not turns:
        raise FeatlexError("is no CHAT transcript: no line starts with a speaker, such as *CHI:", path)
    return Document.of(turns)
