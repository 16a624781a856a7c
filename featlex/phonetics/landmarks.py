"""Where a waveform has voice, releases, flaps and glottal stops, among one speaker's phones."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from featlex.arrays import Bools
from featlex.formats.textgrid import Interval
from featlex.phonetics.allophones import allophones_of
from featlex.phonetics.boundaries import boundaries
from featlex.phonetics.sound import Sound
from featlex.phonetics.spans import PhoneSpan, spans_of
from featlex.phonetics.stops import Stop, stop_of
from featlex.phonetics.voicing import voicing
from featlex.phonology.language import Language


@dataclass(frozen=True)
class Landmarks:
    sound: Sound
    given_times: Sequence[float]
    """The edges of the phones as they were given, in seconds."""
    spans: Sequence[PhoneSpan]
    """The phones as they were given, and the pauses between them."""
    voiced: Bools
    """Whether the vocal folds vibrate, for each millisecond."""
    stops: Mapping[int, Stop]
    """The stops and affricates, by their place among the spans."""
    edges: Sequence[int]
    """Where each span starts now, and last the end."""

    @classmethod
    def of(cls, sound: Sound, words: Sequence[Sequence[Interval]], language: Language) -> Landmarks:
        """The landmarks near the phones of each word, whose edges stay where they are."""
        times = sorted({time for phones in words for phone in phones for time in phone[:2]})
        spans = list(spans_of(words, sound, language.table))
        voiced = voicing(sound, spans)
        allophones = allophones_of(language)
        places = (place for place, span in enumerate(spans) if span.closure)
        stops = {place: stop_of(sound, voiced, allophones, *spans[place - 1 : place + 2]) for place in places}
        return cls(sound, times, spans, voiced, stops, [*(each.start for each in spans), len(sound)])

    def refined(self) -> Landmarks:
        """These landmarks, with the edges moved to where the waveform has them."""
        return replace(self, edges=boundaries(self.sound, self.spans, self.stops))

    def placed(self, phones: Iterable[tuple[float, float]]) -> Landmarks:
        """These landmarks, with a new start and end in seconds for each phone."""
        times = iter(phones)
        edges = []
        reached = self.sound.start
        for span in self.spans:
            start, reached = (reached, reached) if span.is_pause else next(times)
            edges.append(self.sound.millisecond(start))
        return replace(self, edges=np.maximum.accumulate([*edges, len(self.sound)]).tolist())

    @cached_property
    def moves(self) -> Mapping[float, float]:
        """Where each of the given times is now. One that has not moved keeps all its digits."""
        edges = {span.start: edge for span, edge in zip(self.spans, self.edges, strict=False)}
        moves = {}
        for time in self.given_times:
            was = self.sound.millisecond(time)
            now = edges.get(was, was)
            moves[time] = time if now == was else self.sound.time(now)
        return moves

    def time(self, millisecond: int) -> float:
        """A millisecond's time in seconds, which is exactly that of an edge if one is there."""
        return self._edge_times.get(millisecond, self.sound.time(millisecond))

    @cached_property
    def _edge_times(self) -> Mapping[int, float]:
        return {self.sound.millisecond(time): time for time in self.moves.values()}
