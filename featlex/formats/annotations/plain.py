"""Transcripts that are typed as text, with any speakers' labels and time stamps among the words."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence

from featlex.files.reading import numbered_lines
from featlex.formats.annotations.stamps import BLANK, without_stamps
from featlex.formats.annotations.turns import CLOCK, Document, Turn

_TIMED_LINE = re.compile(r"(\d+)\s+(\d+)\s+(.+)")
_NAME = r"[^\W\d_][\w.'\u2019#-]{0,20},?(?: [\w.'\u2019#-]{1,20}){0,3}(?: \([^()\n]{1,30}\))?"
_ANY_NAME = rf"[^\s:{BLANK}](?:[^:\n\t{BLANK}]{{0,58}}?[^\s:{BLANK}])??"
_START = rf"(?m)^[ \t{BLANK}]*(?:>> ?|- ?)?"
_LABEL = re.compile(
    rf"{_START}[\[*]{{0,2}}(?P<name>{_NAME})(?:\]:?|\*{{0,2}}(?: ?{BLANK}+)? ?:\*{{0,2}})(?![^\s{BLANK}])"
)
_ANY_LABEL = re.compile(rf"{_START}(?P<name>{_ANY_NAME}):(?!\S)")
_TEXT_BELOW = rf":?[ \t]*$(?=\s*[^\s{BLANK}])"
_HEADINGS = (
    re.compile(rf"(?m)^[ \t]*\[?(?P<name>{_ANY_NAME})(?P<gap>\]?[ \t]+)(?:{CLOCK}|{BLANK}+){_TEXT_BELOW}"),
    re.compile(rf"(?m)^[ \t]*{BLANK}+(?P<gap>[ \t])[ \t]*(?:- )?(?P<name>{_NAME}){_TEXT_BELOW}"),
)
"""A line with just a name and a time, in either order, as meeting programs put it above each turn."""
_ROLE = re.compile(
    r"(?i)(speaker|spk|sp|s|p|person|participant|subject|voice|caller|child|man|woman|male|female|teacher|student)"
    r"[ _-]?#?(\d+|(?<=[ _-])[a-z]|one|two|three|four)"
    r"|speaker|interviewer|interviewee|respondent|moderator|narrator|[a-z]"
)
_PARTICLES = "al", "bin", "da", "de", "del", "den", "der", "di", "dos", "du", "el", "la", "le", "van", "von"
_PROGRAMS_LINE = re.compile(r"(?m)^.{0,60} (started|stopped) transcription$|^Transcribed by https?://\S+$")
_TITLES = 12
"""So many lines may stand above the first turn."""


def parse_plain(text: str) -> Document:
    """The times that HTK's and TIMIT's files put before each line are no part of it."""
    lines = [line for _, line in numbered_lines(text)]
    timed = [match for line in lines if (match := _TIMED_LINE.fullmatch(line)) and len(match[2]) > 3]
    if lines and len(timed) == len(lines) and (len(lines) > 1 or timed[0][1] == "0"):
        text = "\n".join(match[3] for match in timed if match[3] not in ("sil", "sp"))
    spoken = _PROGRAMS_LINE.sub(lambda line: " " * len(line[0]), without_stamps(text))
    labels = _labels(spoken, speakers_in(spoken))
    headings = _headings(spoken)
    if len(headings) < max(len(labels), 1):
        return Document(text, _turns(spoken, labels, ""))
    turns = _turns(spoken, headings, "")
    if turns and _is_title(turns[0]):
        return Document(text, turns[1:], notes=["the lines above its first speaker are taken for a title"])
    return Document(text, turns)


def speakers_in(text: str, cues: Sequence[str] = ()) -> set[str]:
    """The names that label its turns. A lone "Ann:" may be spoken, as "Note:" is, and is left for the sound to decide.

    Zoom starts its `cues` with whatever its users call themselves.
    """
    starts = [label["name"] for cue in cues if (label := _ANY_LABEL.match(cue))]
    if 2 * len(starts) > len(cues) > 1:
        return set(starts)
    found = [label for label in _LABEL.finditer(text) if _ROLE.fullmatch(label["name"]) or _is_named(label)]
    uses = Counter(label["name"] for label in found)
    is_dialogue = len(uses) > 1 and (uses.total() > len(uses) or text.count("\n", 0, found[0].start()) <= _TITLES)
    has_small_letters = not text.isupper()

    def is_speaker(label: re.Match[str]) -> bool:
        name = label["name"]
        is_marked = BLANK in label[0] or (name.isupper() and has_small_letters)
        return is_dialogue or is_marked or uses[name] > 1 or bool(_ROLE.fullmatch(name))

    return {label["name"] for label in found if is_speaker(label)}


def labelled_turns(text: str, speakers: Collection[str], speaker: str) -> list[Turn]:
    """`speaker` is the one before any label."""
    spoken = without_stamps(text)
    return _turns(spoken, _labels(spoken, speakers), speaker)


def is_name(text: str) -> bool:
    """Whether the text may be a name: its words start with capitals, or are in a script that has none."""
    words = text.partition(" (")[0].split()
    is_capitalised = not any(word[0].islower() and word not in _PARTICLES for word in words)
    return bool(re.fullmatch(_NAME, text)) and is_capitalised and not words[-1].islower()


def _is_named(label: re.Match[str]) -> bool:
    """A word in square brackets with no colon, such as [Music], is a noise."""
    return not label[0].endswith("]") and is_name(label["name"])


def _labels(text: str, speakers: Collection[str]) -> list[re.Match[str]]:
    found = (label for pattern in (_ANY_LABEL, _LABEL) for label in pattern.finditer(text))
    by_line = {label.start(): label for label in found if label["name"] in speakers}
    return [by_line[start] for start in sorted(by_line)]


def _headings(text: str) -> list[re.Match[str]]:
    """A short sentence beside a time is none. So every stamp that starts a line must have a name after it, or none."""
    name_first, time_first = (list(pattern.finditer(text)) for pattern in _HEADINGS)
    stamped = len(re.findall(rf"(?m)^[ \t]*{BLANK}", text))
    named = [each for each in time_first if _ROLE.fullmatch(each["name"]) or is_name(each["name"].rstrip("."))]
    if named and len(named) == stamped and not all(each["name"].endswith(".") for each in named):
        return named
    found = [each for each in name_first if _is_heading(each)]
    # A typist may put a stamp after each line of speech, however short.
    return found if 2 * len(found) > len(name_first) else []


def _is_heading(line: re.Match[str]) -> bool:
    """A wide gap or brackets set any name apart."""
    name = line["name"]
    is_set_apart = line["gap"] != " " and len(name.split()) <= 6 and name[-1] not in ".?!"
    return is_set_apart or bool(_ROLE.fullmatch(name)) or (is_name(name) and not re.search(r"\w\w\.$", name))


def _is_title(turn: Turn) -> bool:
    """Above the first heading, a meeting's name, date and length are no sentences."""
    lines = [line for _, line in numbered_lines(turn.text)]
    return not turn.speaker and len(lines) <= _TITLES and not any(line.endswith((".", "?", "!")) for line in lines)


def _turns(text: str, labels: Sequence[re.Match[str]], speaker: str) -> list[Turn]:
    starts = [0, *(label.end() for label in labels)]
    ends = [*(label.start() for label in labels), len(text)]
    speakers = [speaker, *(label["name"] for label in labels)]
    spoken = text.replace(BLANK, " ")
    turns = (
        Turn(spoken[start:end], name, offset=start) for name, start, end in zip(speakers, starts, ends, strict=True)
    )
    return [turn for turn in turns if turn.text.strip()]
