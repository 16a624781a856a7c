"""Whatever `align` takes, as the utterances of a Kaldi data directory."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from featlex.audio.decoding import FIRST_CHANNEL, Span, header_of
from featlex.audio.recordings import MIXED, Archived, Command, Recording
from featlex.corpus.passages import Stretch, stretches_of
from featlex.corpus.sources import Sources
from featlex.files.writing import write_lines
from featlex.formats.annotations import Document
from featlex.formats.kaldi.data import Utterance, write_data
from featlex.g2p.normalisation import said_words
from featlex.lexicon import Lexicon

log = logging.getLogger(__name__)

MIXED_NOTE = "Where `segments` names no channel, a recording's channels are mixed."

_RATE = 16000
_SHORTEST = 0.1
"""A turn of fewer seconds is a slip of the mouse."""


def utterances_of(sources: Sources, lexicon: Lexicon) -> list[Utterance]:
    """A transcript with times gives one for each turn. Text is read as `align` reads it, in its likeliest way."""
    return [
        each for recording in sources.recordings for each in _own(recording, sources.documents[recording.id], lexicon)
    ]


def usable_utterances(sources: Sources, lexicon: Lexicon, unnamed: str = "all") -> list[Utterance]:
    """The same, with a warning for each recording that failed. `unnamed` speaks those in no speaker's folder."""
    for cause in sources.failures.values():
        log.warning("left out: %s", cause)
    return [replace(each, speaker=unnamed) if each.speaker == "." else each for each in utterances_of(sources, lexicon)]


def write_utterances(folder: Path, utterances: Sequence[Utterance]) -> None:
    write_data(folder, utterances)
    write_lines(folder / MIXED, [MIXED_NOTE])


def _own(recording: Recording, document: Document, lexicon: Lexicon) -> Iterator[Utterance]:
    stretches = stretches_of(document)
    is_timed = stretches != [Stretch(0.0, math.inf, range(len(document.turns)))]
    header = header_of(recording.file, _RATE, any_length=True) if is_timed and recording.file else None
    seconds = header.seconds if header else math.inf
    for number, (start, end, places) in enumerate(stretches, 1):
        turns = [document.turns[place] for place in places]
        words = tuple("_".join(word.split()) for turn in turns for word in said_words(turn.text, lexicon))
        name = f"{recording.id}-{number:04}" if is_timed else recording.id
        speaker = f"{recording.id}-{turns[0].speaker}" if is_timed and len(document.speakers) > 1 else recording.speaker
        span = Span(start, end if end < seconds else None) if is_timed else recording.span
        if span and span.channel == FIRST_CHANNEL:
            span = span._replace(channel=0)
        if not is_timed or (words and min(end, seconds) - start >= _SHORTEST):
            yield Utterance(_key(name), _key(speaker), _entry(recording), words, span=span)


def _key(name: str) -> str:
    return re.sub(r"[\s%]", lambda odd: quote(odd[0]), name)


def _entry(recording: Recording) -> Path | str:
    """A recording's entry in wav.scp."""
    if isinstance(recording.audio, Command):
        return f"{recording.audio.text} |"
    if isinstance(recording.audio, Archived):
        return "{}:{}".format(*recording.audio)
    assert recording.file
    return recording.file
