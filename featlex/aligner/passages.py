"""What is aligned at a time: a whole recording, or a stretch that its transcript gives times for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from featlex.aligner.transcripts import Transcripts
from featlex.audio.decoding import Span
from featlex.audio.recordings import Recording
from featlex.corpus.passages import stretches_of
from featlex.g2p.normalisation import Token

_PHRASE_END = re.compile(r"[.?!;:\n\u2026]")


@dataclass(frozen=True)
class Passage:
    source: Recording
    recording: Recording
    """The passage's own id, span and channel, and the speaker that it is adapted to."""
    tokens: Sequence[Token]
    speakers: Sequence[str]
    """The transcript's name for each token's."""
    text: str
    """The whole document's."""

    @cached_property
    def is_dialogue(self) -> bool:
        return len(set(self.speakers)) > 1

    @property
    def phrase_ends(self) -> list[bool]:
        """For each place before, between and after the tokens: whether a line, a sentence or a turn ends there."""
        pairs = zip(self.tokens, self.tokens[1:], self.speakers, self.speakers[1:], strict=False)
        inner = (
            a != b or bool(_PHRASE_END.search(self.text, max(one.end - 2, one.start), other.start))
            for one, other, a, b in pairs
        )
        return [True, *inner, True]

    def voice(self, place: int) -> str:
        """The speaker that a token is adapted to."""
        return f"{self.source.id}\n{self.speakers[place]}" if self.is_dialogue else self.recording.speaker

    def written(self, first: int, end: int) -> str:
        return " ".join(self.text[self.tokens[first].start : self.tokens[end - 1].end].split())

    def on_channel(self, channel: int) -> Passage:
        span = (self.recording.span or Span())._replace(channel=channel)
        return replace(self, recording=replace(self.recording, span=span))


def passages_of(source: Recording, transcripts: Transcripts, seconds: float | None) -> Iterator[Passage]:
    """`seconds` is the recording's length, if that is known. A name counts only within its own recording."""
    document = transcripts.documents[source.id]
    turns = transcripts.tokens[source.id]
    has_several = len(document.speakers) > 1
    for number, (start, end, places) in enumerate(stretches_of(document)):
        tokens = [token for place in places for token in turns[place]]
        speakers = [document.turns[place].speaker for place in places for _ in turns[place]]
        if not tokens:
            continue
        recording = replace(source, id=f"{source.id}\n{number}")
        if has_several:
            recording = replace(recording, speaker=f"{source.id}\n{speakers[0]}")
        if start or end < (seconds or float("inf")):
            span = (source.span or Span())._replace(start=start, end=end if end < (seconds or float("inf")) else None)
            recording = replace(recording, span=span)
        yield Passage(source, recording, tokens, speakers, document.text)
