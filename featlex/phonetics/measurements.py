"""One row of measurements for each phone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from featlex.annotation import Annotation, Tiers
from featlex.errors import FeatlexError
from featlex.phonetics.coarticulation import anticipated_since
from featlex.phonetics.landmarks import Landmarks
from featlex.phonetics.larynx import Larynx, larynx_states
from featlex.phonetics.sound import Sound
from featlex.phonetics.spans import NASAL, ROUNDED, VOICED, VOICELESS, is_measurable
from featlex.phonetics.words import TimedWord, timed_words
from featlex.phonology.language import Language
from featlex.phonology.syllables import Parse


class Measurement(NamedTuple):
    """One phone's row, with None for an empty cell. docs/reference/measurements.md explains each column."""

    recording: str
    speaker: str
    word: str
    phone: str
    stress: int | None
    syllable: int | None
    position: str | None
    previous: str | None
    next: str | None
    start: float
    end: float
    realisation: str | None
    closure_ms: int | None
    vot_ms: int | None
    voiced_share: float | None
    nasal_lead_ms: int | None
    rounding_lead_ms: int | None
    confidence: float | None = None
    word_confidence: float | None = None
    """Only an aligner has these two."""


class _Acoustics(NamedTuple):
    """The columns that need the waveform."""

    realisation: str | None = None
    closure_ms: int | None = None
    vot_ms: int | None = None
    voiced_share: float | None = None


def measure(recording: str, sound: Sound, annotation: Annotation, language: Language) -> list[Measurement]:
    """The rows of every speaker who has `words` and `phones`, in order of time. No boundary is moved."""
    if not is_measurable(language.table):
        raise FeatlexError(f"{language.name} cannot be measured: its larynx lacks the values {VOICED} and {VOICELESS}")
    speakers = {name: tiers for name, tiers in annotation.speakers.items() if {"words", "phones"} <= tiers.keys()}
    if not speakers:
        raise FeatlexError("has no tiers named 'words' and 'phones'", recording)
    rows: list[Measurement] = []
    for speaker, tiers in speakers.items():
        words = list(timed_words(tiers, language))
        if words and words[-1].phones[-1].start >= sound.time(len(sound)):
            raise FeatlexError(f"ends at {sound.time(len(sound)):g} s, before its annotation's last phone", recording)
        landmarks = Landmarks.of(sound, [word.phones for word in words], language)
        rows += measurements_of(recording, speaker, words, tiers, landmarks)
    return sorted(rows, key=lambda row: row.start)


def measurements_of(
    recording: str, speaker: str, words: Sequence[TimedWord], tiers: Tiers, landmarks: Landmarks | None
) -> Iterator[Measurement]:
    """The rows of one speaker's words. Without `landmarks`, the columns that need the waveform are empty."""
    places = [(word, place) for word in words for place in range(len(word.phones))]
    phones = [word.phones[place] for word, place in places]
    symbols = [word.parse.pronunciation.labels[n] if word.parse else word.phones[n].label for word, n in places]
    acoustics = list(_acoustics(landmarks)) if landmarks else [_Acoustics()] * len(phones)
    for number, (word, place) in enumerate(places):
        start, end, _ = phones[number]
        has_previous = number > 0 and phones[number - 1].end == start
        has_next = number + 1 < len(phones) and phones[number + 1].start == end
        realisation, closure_ms, vot_ms, voiced_share = acoustics[number]
        own = word.parse.pronunciation.phones[place].phases[0] if word.parse else None
        yield Measurement(
            recording,
            speaker,
            word.label,
            symbols[number],
            *_in_syllable(word.parse, place),
            symbols[number - 1] if has_previous else None,
            symbols[number + 1] if has_next else None,
            start,
            end,
            realisation,
            closure_ms,
            vot_ms,
            voiced_share,
            _lead_ms(tiers, "velum", NASAL, start) if own and own.velum == NASAL else None,
            _lead_ms(tiers, "lips", ROUNDED, start) if own and own.lips.startswith(ROUNDED) else None,
        )


def _acoustics(landmarks: Landmarks) -> Iterator[_Acoustics]:
    larynx = larynx_states(landmarks)
    for place, span in enumerate(landmarks.spans):
        if span.is_pause:
            continue
        states = larynx[landmarks.edges[place] : landmarks.edges[place + 1]]
        share = round(float(np.mean(states == Larynx.VOICED)), 2) if len(states) and span.phone else None
        if stop := landmarks.stops.get(place):
            yield _Acoustics(stop.realisation, _closure_ms(landmarks, place), stop.vot, share)
        else:
            is_glottalised = span.is_vowel and Larynx.GLOTTAL in states
            yield _Acoustics("glottalised" if is_glottalised else None, voiced_share=share)


def _closure_ms(landmarks: Landmarks, place: int) -> int | None:
    """How long a released closure lasts. Its start cannot be heard in a pause, or in another closure."""
    release = landmarks.stops[place].release
    stop_before = landmarks.stops.get(place - 1)
    is_hidden = landmarks.spans[place - 1].phone is None or (stop_before is not None and stop_before.release is None)
    return None if release is None or is_hidden else max(release - landmarks.edges[place], 0)


def _in_syllable(parse: Parse | None, place: int) -> tuple[int | None, int | None, str | None]:
    """The stress and the number of a phone's syllable, and the phone's part of that."""
    if parse is None:
        return None, None, None
    spoken = parse.pronunciation
    number, syllable = next((n, each) for n, each in enumerate(parse.syllables, 1) if place < each.stop)
    nucleus = next((each for each in syllable if spoken.phones[each].syllabic), None)
    if nucleus is None:
        return None, number, None
    return spoken.stress[nucleus], number, "onset" if place < nucleus else "nucleus" if place == nucleus else "coda"


def _lead_ms(tiers: Tiers, name: str, value: str, start: float) -> int | None:
    """The time before `start` for which a tier has anticipated that value, if there is such a tier."""
    return round(1000 * (start - anticipated_since(tiers[name], start, value))) if name in tiers else None
