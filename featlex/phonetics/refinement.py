"""Letting the sound overrule the dictionary: voicing, releases, flaps and glottal stops as they were spoken."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from featlex.aligner.results import SpokenWord
from featlex.aligner.tiers import Tiers
from featlex.annotation.editing import Clock, Edit, edited, replacing
from featlex.arrays import Bools, Floats, Ints
from featlex.features.cues import Cues
from featlex.formats.textgrid import Interval
from featlex.phonetics.boundaries import boundaries
from featlex.phonetics.glottis import glottal_onset, is_glottal_stop
from featlex.phonetics.sound import (
    ASPIRATED,
    FLAP,
    GLOTTAL,
    VOICED,
    VOICELESS,
    Segment,
    Sound,
    segments_of,
)
from featlex.phonetics.stops import Stop, stop_of
from featlex.phonetics.voicing import voicing
from featlex.phonology.bundles import TIERS, FeatureTable

_LEAST_ASPIRATION = 25
_LARYNX = [(), (VOICELESS,), (VOICED,), (ASPIRATED,), (GLOTTAL,)]
_PAUSE, _VOICELESS, _VOICED, _ASPIRATED, _GLOTTAL = range(len(_LARYNX))


def is_measurable(table: FeatureTable) -> bool:
    return {VOICED, VOICELESS} <= set(table.values["larynx"])


@dataclass(frozen=True)
class Heard:
    """What the sound says of some words of one speaker. `origin` is the time of its first millisecond."""

    sound: Sound
    origin: float
    aligned: Sequence[SpokenWord]
    segments: Sequence[Segment]
    """As the acoustic model placed them."""

    @classmethod
    def of(
        cls, cues: Cues, origin: float, words: Sequence[SpokenWord], table: FeatureTable, frames: Floats | None = None
    ) -> Heard:
        sound = Sound(cues, frames)
        return cls(sound, origin, words, list(segments_of(words, origin, len(sound), table)))

    @cached_property
    def voiced(self) -> Bools:
        return voicing(self.sound, self.segments)

    @cached_property
    def stops(self) -> Mapping[int, Stop]:
        """By segment."""
        trios = enumerate(zip(self.segments, self.segments[1:], self.segments[2:], strict=False), 1)
        return {place: stop_of(self.sound, self.voiced, *trio) for place, trio in trios if trio[1].closure}

    @cached_property
    def edges(self) -> list[int]:
        """Segment i now goes from the ith to the next."""
        return boundaries(self.sound, self.segments, self.stops)

    def time(self, millisecond: int) -> float:
        """In seconds, and exactly that of an edge if one is there."""
        return self._clock.time(millisecond)

    def words(self) -> list[SpokenWord]:
        moved = ((word, list(map(self._clock.moved, word.phones))) for word in self.aligned)
        return [word._replace(start=phones[0].start, end=phones[-1].end, phones=phones) for word, phones in moved]

    def tiers(self, inferred: Tiers) -> dict[str, Sequence[Interval]]:
        tiers = {
            name: [each for each in map(self._clock.moved, own) if each.start < each.end]
            for name, own in inferred.items()
        }
        edits: dict[str, list[Edit]] = {name: [] for name in TIERS} | {"larynx": list(self._larynx())}
        for place, stop in self.stops.items():
            closure = self.segments[place].closure or ""
            edits[self.segments[place].closure_tier] += self._articulation(place, stop, closure)
        return {name: edited(own, edits[name]) if name in edits else own for name, own in tiers.items()}

    def _articulation(self, place: int, stop: Stop, closure: str) -> Iterator[Edit]:
        own = self.segments[place]
        start, end, following = (self.time(edge) for edge in self.edges[place : place + 3])
        friction = closure.replace("Cls", "Crt")

        def is_constriction(value: str) -> bool:
            return value in (closure, FLAP, friction) or value.endswith(FLAP)

        if stop.is_flap or not stop.is_closed or place in self._glottal_stops:
            yield Edit(start, end, replacing(is_constriction, *[FLAP] * stop.is_flap))
        elif stop.release is None:
            yield from [Edit(start, end, replacing(is_constriction, closure))] * (not own.is_affricate)
        else:
            release = min(max(self.time(stop.release), start), end)
            yield Edit(start, release, replacing(is_constriction, closure))
            yield Edit(release, end, replacing(is_constriction, friction if own.is_affricate else f"Rel{closure[3:]}"))
        if stop.release is not None and not self.segments[place + 1].closure:
            yield Edit(end, following, replacing(f">{closure}".__eq__))

    @cached_property
    def _glottal_stops(self) -> set[int]:
        segments = self.segments
        return {n for n, stop in self.stops.items() if is_glottal_stop(self.sound, segments[n - 1], segments[n], stop)}

    @cached_property
    def states(self) -> Ints:
        """The larynx's, for each millisecond."""
        states = np.where(self.voiced, _VOICED, _VOICELESS).astype(np.int8)
        for stop in self.stops.values():
            if stop.release is not None and stop.onset is not None and stop.lead is None:
                states[stop.release : stop.onset] = _ASPIRATED if (stop.vot or 0) >= _LEAST_ASPIRATION else _VOICELESS
                states[stop.onset : stop.onset + 15] = _VOICED
        for place, (before, own) in enumerate(pairwise(self.segments), 1):
            start, end = self.edges[place : place + 2]
            if place in self.stops and self.stops[place].is_flap and self.voiced[start:end].any():
                states[start:end] = _VOICED
            if own.is_glottal_stop:
                states[start:end] = _GLOTTAL
            elif span := (start, end) if place in self._glottal_stops else glottal_onset(self.sound, before, own):
                states[span[0] if before.is_sonorant else start : span[1]] = _GLOTTAL
        for segment, (start, end) in zip(self.segments, pairwise(self.edges), strict=True):
            states[start:end] *= segment.phone is not None
        return states

    @property
    def spoken(self) -> list[int]:
        """The segment of each of the words' phones."""
        return [place for place, each in enumerate(self.segments) if not each.is_pause]

    def measured(self, place: int) -> tuple[str | None, int | None, int | None, float | None]:
        """A segment's realisation, closure, voice onset time and voiced share, as `Measurement` has them."""
        start, end = self.edges[place : place + 2]
        states = self.states[start:end]
        share = round(float(np.mean(states == _VOICED)), 2) if len(states) and self.segments[place].phone else None
        if place not in self.stops:
            return "glottalised" if self.segments[place].is_vowel and _GLOTTAL in states else None, None, None, share
        stop = self.stops[place]
        if stop.release is None:
            unreleased = "unreleased" if stop.is_closed else "no closure"
            return (
                "flap" if stop.is_flap else "glottal" if place in self._glottal_stops else unreleased,
                None,
                None,
                share,
            )
        # The start of a closure cannot be heard in a pause, or in another closure.
        before = self.segments[place - 1]
        is_hidden = before.phone is None or (place - 1 in self.stops and self.stops[place - 1].release is None)
        return "released", None if is_hidden else max(stop.release - start, 0), stop.vot, share

    def _larynx(self) -> Iterator[Edit]:
        """An /h/ keeps its aspiration, and lends it to its neighbours, whether it is voiced or not."""
        changes = [0, *(np.flatnonzero(np.diff(self.states)) + 1).tolist(), len(self.states)]
        for start, end in pairwise(changes):
            yield Edit(self.time(start), self.time(end), _with_aspiration(_LARYNX[self.states[start]]))

    @cached_property
    def _clock(self) -> Clock:
        moves = {segment.start: edge for segment, edge in zip(self.segments, self.edges, strict=False)}
        times = {time for word in self.aligned for phone in word.phones for time in phone[:2]}
        return Clock(self.origin, len(self.sound), sorted(times), moves)


def _with_aspiration(state: Sequence[str]) -> Callable[[Sequence[str]], list[str]]:
    def change(values: Sequence[str]) -> list[str]:
        breathy = [each for each in values if each.endswith(ASPIRATED) and state not in ((), (GLOTTAL,), (ASPIRATED,))]
        # A kind of voice or of voicelessness, such as an ejective's, stands wherever the sound agrees with it.
        kinds = [each for each in values if state and each.startswith(f"{state[0]}.")]
        return breathy if ASPIRATED in breathy and VOICELESS in state else [*(kinds or state), *breathy]

    return change
