"""Which of a file's tiers hold speech, and which hold analysis of it."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.formats.annotations.turns import Document, Turn

Tiers = Mapping[str, Sequence[Turn]]

_NO_SPEECH = re.compile(
    r"(?i)\b(notes?|comments?|remarks?|translations?|gloss(es)?|gls|gestures?|gaze|noises?|events?|titles?|segnum"
    r"|phones?|phonemes?|morph(eme)?s?|syllables?|lips|blade|dorsum|velum|larynx)\b"
)
_TRANSCRIPTION = re.compile(r"(?i)\b(tx|txt|text|ort|orth\w*|transcri\w+|utterances?|sentences?)\b")
_TOOLBOX = "ft", "ge", "gn", "mb", "nt", "ps", "ref"
"""Toolbox's markers. A speaker's initials may look the same."""
_WORDS = re.compile(r"(?i)(?:(.*) - )?words?")
_MOSTLY = 0.8


def is_transcription(name: str) -> bool:
    return bool(_TRANSCRIPTION.search(name.replace("_", " "))) and not _is_no_speech(name)


def document_of_tiers(tiers: Tiers, chosen: Sequence[str], path: Path, others: Sequence[str] = ()) -> Document:
    """The turns of the tiers that the user has `chosen`, or else of those that seem to hold speech.

    `others` are the names of tiers that the format has ruled out already.
    """
    if chosen and not any(name in tiers for name in chosen):
        raise FeatlexError(f"has no tier {' or '.join(map(repr, chosen))}, only {', '.join(map(repr, tiers))}", path)
    if chosen:
        return Document.of(turn for name in tiers if name in chosen for turn in tiers[name])
    filled = {name: own for name, turns in tiers.items() if (own := [turn for turn in turns if turn.text.strip()])}
    named = {name: turns for name, turns in filled.items() if not _is_no_speech(name)}
    aligned = _word_tiers(named)
    read = aligned or _speech_tiers(named)
    passed = [name for name in [*filled, *others] if name not in read]
    note = f"tiers read: {some(read) or 'none'}; passed over: {some(passed)} (align's --tier chooses others)"
    is_aligners = bool(aligned) and any("phone" in name.lower() for name in tiers)
    turns = (turn for own in read.values() for turn in own)
    return Document.of(turns, loose=is_aligners, notes=[note] if passed else [])


def _is_no_speech(name: str) -> bool:
    return bool(_NO_SPEECH.search(name.replace("_", " ")))


def _word_tiers(tiers: Tiers) -> Tiers:
    """The tiers of single words, as an aligner makes them. None count if they mark just some of the words."""
    words = {}
    phrases = 0
    for name, turns in tiers.items():
        if match := _WORDS.fullmatch(name):
            words[name] = [turn._replace(speaker=match[1] or "") if turn.speaker == name else turn for turn in turns]
        elif any(" " in turn.text for turn in turns):
            phrases = max(phrases, _word_count(turns))
    return words if sum(map(_word_count, words.values())) >= _MOSTLY * phrases else {}


def _speech_tiers(tiers: Tiers) -> Tiers:
    """A tier that lies within the turns of a transcription says something about them. So does one with a marker of
    Toolbox's for its name, if it lies within any other's."""
    markers = [name for name in tiers if name.partition("@")[0] in _TOOLBOX]
    others = [name for name in tiers if name not in markers and not _WORDS.fullmatch(name)]
    transcriptions = list(filter(is_transcription, others))

    def is_analysis(name: str) -> bool:
        hosts = transcriptions if name in others else others
        return name not in transcriptions and _lies_within(
            tiers[name], [turn for host in hosts for turn in tiers[host]]
        )

    return {name: turns for name, turns in tiers.items() if not is_analysis(name)}


def _lies_within(turns: Sequence[Turn], hosts: Sequence[Turn]) -> bool:
    """Whether most have their middle in one of the `hosts`."""
    spans = sorted((host.start or 0, host.end or 0) for host in hosts)
    starts = [start for start, _ in spans]
    reaches = [-1.0, *accumulate((end for _, end in spans), max)]
    middles = (((turn.start or 0) + (turn.end or 0)) / 2 for turn in turns)
    return sum(middle <= reaches[bisect_right(starts, middle)] for middle in middles) >= _MOSTLY * len(turns)


def _word_count(turns: Sequence[Turn]) -> int:
    return sum(len(turn.text.split()) for turn in turns)
