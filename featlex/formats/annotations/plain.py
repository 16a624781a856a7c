"""Transcripts that are typed as text, with any speakers' labels and time stamps among the words."""

from __future__ import annotations

import re
from collections import Counter

from featlex.files.reading import numbered_lines
from featlex.formats.annotations.turns import CLOCK, Document, Turn

_TIMED_LINE = re.compile(r"(\d+)\s+(\d+)\s+(.+)")
_STAMP = re.compile(
    rf"[\[(]{CLOCK}(?: ?(?:-->|-|\u2013) ?{CLOCK})?[\])]|^[ \t]*(?:\d+:\d\d:\d\d(?:[.,]\d+)?)(?!\S)", re.M
)
_NAME = r"[^\W\d_][\w.'#-]{0,20}(?: [\w.'#-]{1,20}){0,2}"
_LABEL = re.compile(
    rf"(?m)^[ \t]*(?:>> ?|- ?)?[\[*]{{0,2}}({_NAME})(?:\]:?|\*{{0,2}} ?:\*{{0,2}}| +{CLOCK}:?[ \t]*$)(?!\S)"
)
_ROLE = re.compile(
    r"(?i)(speaker|spk|sp|s|p|person|participant|subject|voice|caller|child|man|woman|male|female|teacher|student)"
    r"[ _-]?#?(\d+|(?<=[ _-])[a-z]|one|two|three|four)"
    r"|speaker|interviewer|interviewee|respondent|moderator|narrator|[a-z]"
)


def parse_plain(text: str) -> Document:
    """The times that HTK's and TIMIT's files put before each line are no part of it."""
    lines = [line for _, line in numbered_lines(text)]
    timed = [match for line in lines if (match := _TIMED_LINE.fullmatch(line)) and len(match[2]) > 3]
    if lines and len(timed) == len(lines) and (len(lines) > 1 or timed[0][1] == "0"):
        text = "\n".join(match[3] for match in timed if match[3] not in ("sil", "sp"))
    return Document(text, labelled_turns(text))


def labelled_turns(text: str, speaker: str = "") -> list[Turn]:
    """`speaker` is the one before any label."""
    spoken = _STAMP.sub(lambda stamp: " " * len(stamp[0]), text)
    found = [label for label in _LABEL.finditer(spoken) if _ROLE.fullmatch(label[1]) or _is_name(label)]
    uses = Counter(label[1] for label in found)
    in_capitals = spoken.isupper()
    labels = [label for label in found if _is_speaker(label, uses, in_capitals)]
    starts = [0, *(label.end() for label in labels)]
    ends = [*(label.start() for label in labels), len(text)]
    speakers = [speaker, *(label[1] for label in labels)]
    turns = (
        Turn(spoken[start:end], name, offset=start) for name, start, end in zip(speakers, starts, ends, strict=True)
    )
    return [turn for turn in turns if turn.text.strip()]


def _is_name(label: re.Match[str]) -> bool:
    """Its words start with capitals. "[Music]" is a noise."""
    return not label[0].endswith("]") and all(word[0].isupper() or word[0].isdigit() for word in label[1].split())


def _is_speaker(label: re.Match[str], uses: Counter[str], in_capitals: bool) -> bool:
    """A lone "Ann:" may be spoken, as "Note:" is, and is left for the sound to decide."""
    name = label[1]
    if _ROLE.fullmatch(name):
        return True
    is_before_time = label[0].rstrip(": \t")[-1].isdigit() and not name[-1].isdigit()
    return is_before_time or len(uses) > 1 or uses[name] > 1 or (name.isupper() and not in_capitals)
