"""One row of measurements for each phone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from featlex.annotation import Tiers
from featlex.arrays import Ints
from featlex.phonetics.coarticulation import anticipated_since
from featlex.phonetics.doubt import doubts
from featlex.phonetics.landmarks import Landmarks
from featlex.phonetics.larynx import Larynx
from featlex.phonetics.marked import as_marked
from featlex.phonetics.spans import NASAL, ROUNDED
from featlex.phonetics.words import TimedWord
from featlex.phonology.syllables import Parse

DELETED = "deleted"
REPLACED = "replaced"
CONTRADICTION = "contradiction"

_LEAST_CLOSURE_MS = 8
_LEEWAY_MS = 30
"""A release lies no further outside its stop, and the voice starts no further from the stop's end."""
_LEAST_VOWEL_VOICING = 0.2

Cells = dict[str, Any]
"""Some of a row's values, by column."""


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
    realisation: str | None = None
    closure_ms: int | None = None
    vot_ms: int | None = None
    voiced_share: float | None = None
    nasal_lead_ms: int | None = None
    rounding_lead_ms: int | None = None
    confidence: float | None = None
    word_confidence: float | None = None
    """Only an aligner has these two."""
    duration_ms: float = 0.0
    f0_hz: float | None = None
    f1_hz: int | None = None
    f2_hz: int | None = None
    f3_hz: int | None = None
    ceiling_hz: int | None = None
    release: float | None = None
    voice_onset: float | None = None
    spoken: str | None = None
    word_id: str | None = None
    utterance_id: str | None = None
    place_in_word: str | None = None
    previous_word: str | None = None
    next_word: str | None = None
    speech_rate: float | None = None
    doubt: str | None = None
    f0_20_hz: float | None = None
    f0_35_hz: float | None = None
    f0_65_hz: float | None = None
    f0_80_hz: float | None = None
    f1_20_hz: int | None = None
    f1_35_hz: int | None = None
    f1_65_hz: int | None = None
    f1_80_hz: int | None = None
    f2_20_hz: int | None = None
    f2_35_hz: int | None = None
    f2_65_hz: int | None = None
    f2_80_hz: int | None = None
    f3_20_hz: int | None = None
    f3_35_hz: int | None = None
    f3_65_hz: int | None = None
    f3_80_hz: int | None = None

    def doubted(self, reason: str) -> Measurement:
        """The row with one more reason for doubt."""
        reasons = dict.fromkeys(filter(None, [*(self.doubt or "").split(","), reason]))
        return self._replace(doubt=",".join(reasons) or None)


def measurements_of(
    recording: str, speaker: str, words: Sequence[TimedWord], tiers: Tiers, landmarks: Landmarks | None
) -> Iterator[Measurement]:
    """The rows of one speaker's words, as `paired` lists their phones, with what the tiers and the landmarks say.

    Without `landmarks`, the columns that need the waveform are empty.
    """
    phones = [phone for word in words for phone in word.phones]
    symbols = [label for word in words for label in _labels(word)]
    acoustics = list(_acoustics(landmarks, tiers)) if landmarks else [Cells()] * len(phones)
    reasons = doubts(landmarks.sound, [phone[:2] for phone in phones]) if landmarks else [""] * len(phones)
    ending = {phone.end: symbol for phone, symbol in zip(phones, symbols, strict=True)}
    starting = {phone.start: symbol for phone, symbol in zip(phones, symbols, strict=True)}
    number = -1
    for word in words:
        pairs = word.paired()
        end = word.phones[0].start
        for order, (cited, place) in enumerate(pairs):
            if place is None:
                start = end
                syllable = _in_syllable(word.citation, cited or 0)
                cells: Cells = {"realisation": DELETED}
            else:
                number += 1
                start, end, _ = phones[number]
                syllable = _in_syllable(word.parse, place)
                cells = {"spoken": symbols[number], **acoustics[number], **_leads(word, place, tiers)}
            phone = (
                word.citation.pronunciation.labels[cited] if word.citation and cited is not None else symbols[number]
            )
            if cells.get("spoken", phone) != phone:
                cells["realisation"] = REPLACED
            row = Measurement(
                recording,
                speaker,
                word.label,
                phone,
                *syllable,
                ending.get(start),
                starting.get(end),
                start,
                end,
                duration_ms=round(1000 * (end - start), 1),
                place_in_word=_place_in_word(order, len(pairs)),
            )
            yield row._replace(**cells).doubted(reasons[max(number, 0)])


def _labels(word: TimedWord) -> Sequence[str]:
    return word.parse.pronunciation.labels if word.parse else [phone.label for phone in word.phones]


def _place_in_word(order: int, length: int) -> str:
    if length == 1:
        return "only"
    return "initial" if order == 0 else "final" if order == length - 1 else "medial"


def _acoustics(found: Landmarks, tiers: Tiers) -> Iterator[Cells]:
    landmarks, larynx = as_marked(found, tiers)
    for place, span in enumerate(landmarks.spans):
        if not span.is_pause:
            yield _heard(landmarks, place, larynx)


def _heard(landmarks: Landmarks, place: int, larynx: Ints) -> Cells:
    span = landmarks.spans[place]
    states = larynx[landmarks.edges[place] : landmarks.edges[place + 1]]
    share = round(float(np.mean(states == Larynx.VOICED)), 2) if len(states) and span.phone else None
    cells: Cells = {"voiced_share": share}
    if stop := landmarks.stops.get(place):
        cells |= {"realisation": stop.realisation, "closure_ms": _closure_ms(landmarks, place), "vot_ms": stop.vot}
        if stop.release is not None:
            cells["release"] = landmarks.time(stop.release)
        if stop.release is not None and stop.vot is not None:
            cells["voice_onset"] = landmarks.time(stop.release + stop.vot)
        if _contradicts_phones(landmarks, place):
            cells["doubt"] = CONTRADICTION
    elif span.is_vowel and Larynx.GLOTTAL in states:
        cells["realisation"] = "glottalised"
    elif span.is_vowel and span.is_voiced and (share or 0) < _LEAST_VOWEL_VOICING:
        cells["doubt"] = CONTRADICTION
    return cells


def _contradicts_phones(landmarks: Landmarks, place: int) -> bool:
    """Whether a stop's landmarks cannot be squared with its label and its edges."""
    stop = landmarks.stops[place]
    start, end = landmarks.edges[place : place + 2]
    if stop.release is None:
        return False
    closure = _closure_ms(landmarks, place)
    if closure is not None and closure < _LEAST_CLOSURE_MS:
        return True
    if not start - _LEEWAY_MS <= stop.release <= end + _LEEWAY_MS:
        return True
    if stop.vot is None:
        return False
    if stop.vot < 0:
        return not landmarks.spans[place].is_voiced
    return abs(stop.release + stop.vot - end) > _LEEWAY_MS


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


def _leads(word: TimedWord, place: int, tiers: Tiers) -> Cells:
    """The time for which the tiers, if they are there, have anticipated a phone's nasality and its rounding."""
    if word.parse is None:
        return {}
    own = word.parse.pronunciation.phones[place].phases[0]
    start = word.phones[place].start
    cells = {}
    if own.velum == NASAL and "velum" in tiers:
        cells["nasal_lead_ms"] = round(1000 * (start - anticipated_since(tiers["velum"], start, NASAL)))
    if own.lips.startswith(ROUNDED) and "lips" in tiers:
        cells["rounding_lead_ms"] = round(1000 * (start - anticipated_since(tiers["lips"], start, ROUNDED)))
    return cells
