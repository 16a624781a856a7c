"""Measuring a recording under its annotation, a stretch at a time. No boundary is moved."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from importlib.util import find_spec
from itertools import accumulate, pairwise

import numpy as np

from featlex.annotation import Annotation, Tiers
from featlex.annotation.editing import overlapping
from featlex.arrays import Floats
from featlex.audio.decoding import Span, command_output, header_of
from featlex.audio.recordings import Recording
from featlex.audio.waveforms import Waveform
from featlex.errors import FeatlexError
from featlex.features.cues import cues_of
from featlex.features.extraction import samples_of
from featlex.formats.textgrid import Interval
from featlex.phonetics.formants import POINTS, formants_of, targets_of
from featlex.phonetics.landmarks import Landmarks
from featlex.phonetics.measurements import Cells, Measurement, measurements_of
from featlex.phonetics.pitch import pitch_at
from featlex.phonetics.sound import Sound
from featlex.phonetics.spans import is_measurable
from featlex.phonetics.words import TimedWord, aligned_speakers, timed_words
from featlex.phonology.language import Language

log = logging.getLogger(__name__)

EVERYONE = ""

_RATE_HZ = 16000
_UTTERANCE_PAUSE_SECONDS = 0.3
"""A pause so long ends an utterance."""
_LONGEST_STRETCH_SECONDS = 60.0
_MARGIN_SECONDS = 1.0
"""A stretch has so much sound on each side of its words, in which the noise can be heard."""
_LEAST_OVERLAP_SECONDS = 0.01
_OVERSHOOT_SECONDS = 0.05
"""A last phone may end so long after its recording, since aligners count in frames."""


def measure(
    recording: Recording,
    annotation: Annotation,
    language: Language,
    channels: Mapping[str, int] | None = None,
    *,
    heard: bool = True,
) -> list[Measurement]:
    """The rows of every speaker who has `words` and `phones`, in order of time.

    `channels` has speakers' channels, from 0, and perhaps one for EVERYONE. Unless the waveform is `heard`, the columns
    that need it are empty. An error does not name the annotation's file.
    """
    speakers = aligned_speakers(annotation)
    if not speakers:
        raise FeatlexError("has no tiers named 'words' and 'phones': 'featlex align' makes those")
    named = channels or {}
    usual = named.get(EVERYONE, (recording.span or Span()).channel)
    channel_of = {name: named.get(name, usual) for name in speakers}
    audio = _Audio(recording) if heard else None
    rows: list[Measurement] = []
    utterances = 0
    words = 0
    for name, tiers in speakers.items():
        spoken = _utterances(list(timed_words(tiers, language)))
        contexts = iter(_contexts(recording.id, spoken, utterances, words))
        utterances += len(spoken)
        words += sum(map(len, spoken))
        channel = channel_of[name]
        others = [own for other, own in speakers.items() if other != name and _share(channel, channel_of[other])]
        for stretch in _stretches([word for each in spoken for word in each]):
            excerpt = audio.excerpt(stretch, channel) if audio else None
            for row in _rows(recording.id, name or recording.speaker, stretch, tiers, excerpt, language):
                row = row._replace(**next(contexts))
                rows.append(row.doubted("overlap") if _is_overlapped(row, others) else row)
    return sorted(rows, key=lambda row: row.start)


@cache
def has_praat() -> bool:
    """Whether Parselmouth is there. If not, that is said once."""
    if find_spec("parselmouth") is None:
        log.warning("pitch and formants are left empty: for those, pip install praat-parselmouth (the extra 'praat')")
        return False
    return True


class _Audio:
    """A recording's samples. Of a file, only the stretch that is asked for is read."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._run = lru_cache(maxsize=1)(command_output)

    def excerpt(self, words: Sequence[TimedWord], channel: int | None) -> tuple[Floats, float]:
        """The samples around some words, and the time of the first sample."""
        first, last, _ = self._recording.span or Span()
        start = max(round(words[0].phones[0].start - _MARGIN_SECONDS, 2), first)
        spoken_until = words[-1].phones[-1].end
        end = min(spoken_until + _MARGIN_SECONDS, last or np.inf, self._seconds)
        if spoken_until > end + _OVERSHOOT_SECONDS or words[-1].phones[-1].start >= end:
            raise FeatlexError(f"has a phone up to {spoken_until:g} s, but its recording ends at {end:g} s")
        if words[0].phones[0].start < first - _OVERSHOOT_SECONDS:
            raise FeatlexError(f"has a phone at {words[0].phones[0].start:g} s, before its recording starts")
        if isinstance(self._recording.audio, Waveform):
            return self._whole[round(start * _RATE_HZ) : round(end * _RATE_HZ)], start
        return samples_of(replace(self._recording, span=Span(start, end, channel)), _RATE_HZ, self._run), start

    @cached_property
    def _whole(self) -> Floats:
        return samples_of(self._recording, _RATE_HZ, self._run)

    @cached_property
    def _seconds(self) -> float:
        """When the recording ends, or its segment."""
        file = self._recording.file
        if file and file is self._recording.audio and (header := header_of(file, _RATE_HZ, any_length=True)):
            return header.seconds
        return (self._recording.span or Span()).start + len(self._whole) / _RATE_HZ


def _pause(word: TimedWord, following: TimedWord) -> float:
    return following.phones[0].start - word.phones[-1].end


def _utterances(words: Sequence[TimedWord]) -> list[Sequence[TimedWord]]:
    starts = [place for place, pair in enumerate(pairwise(words), 1) if _pause(*pair) >= _UTTERANCE_PAUSE_SECONDS]
    return [words[start:end] for start, end in pairwise([0, *starts, len(words)]) if start < end]


def _stretches(words: Sequence[TimedWord]) -> Iterator[Sequence[TimedWord]]:
    """The words in runs that memory holds with ease. A long run is cut at the longest pause of its second half."""
    starts = [word.phones[0].start for word in words]
    first = 0
    while first < len(words):
        cut = int(np.searchsorted(starts, starts[first] + _LONGEST_STRETCH_SECONDS))
        if cut < len(words):
            cut = max(range((first + cut) // 2 + 1, cut + 1), key=lambda place: _pause(*words[place - 1 : place + 1]))
        yield words[first:cut]
        first = cut


def _contexts(recording: str, spoken: Sequence[Sequence[TimedWord]], utterances: int, words: int) -> Iterator[Cells]:
    """Each row's word and utterance. They are numbered on from the `utterances` and `words` of earlier speakers."""
    firsts = accumulate(map(len, spoken), initial=words + 1)
    for number, (utterance, first) in enumerate(zip(spoken, firsts, strict=False), utterances + 1):
        labels = [None, *(word.label for word in utterance), None]
        rate = _speech_rate(utterance)
        for place, word in enumerate(utterance):
            cells = {
                "word_id": f"{recording}:w{first + place}",
                "utterance_id": f"{recording}:u{number}",
                "previous_word": labels[place],
                "next_word": labels[place + 2],
                "speech_rate": rate,
            }
            yield from [cells] * len(word.paired())


def _speech_rate(words: Sequence[TimedWord]) -> float | None:
    """Spoken syllables a second, without pauses and noises."""
    syllables = sum(len(word.parse.syllables) for word in words if word.parse)
    seconds = sum(phone.end - phone.start for word in words if word.parse for phone in word.phones)
    return round(syllables / seconds, 2) if seconds > 0 else None


def _share(channel: int | None, other: int | None) -> bool:
    return channel is None or other is None or channel == other


def _is_overlapped(row: Measurement, others: Sequence[Tiers]) -> bool:
    span = row.start + _LEAST_OVERLAP_SECONDS, row.end - _LEAST_OVERLAP_SECONDS
    return any(overlapping(tiers["words"], min(span), max(span)) for tiers in others)


def _rows(
    recording: str,
    speaker: str,
    words: Sequence[TimedWord],
    tiers: Tiers,
    excerpt: tuple[Floats, float] | None,
    language: Language,
) -> Iterator[Measurement]:
    landmarks = None
    if excerpt and is_measurable(language.table):
        sound = Sound(cues_of(excerpt[0], _RATE_HZ), excerpt[1])
        landmarks = Landmarks.of(sound, [word.phones for word in words], language)
    rows = measurements_of(recording, speaker, words, tiers, landmarks)
    if excerpt is None or not has_praat():
        return rows
    spectral = _spectral(words, *excerpt, language)
    return (_with(row, next(spectral)) if row.spoken else row for row in rows)


def _with(row: Measurement, cells: Cells) -> Measurement:
    reason = cells.pop("doubt", "")
    return row._replace(**cells).doubted(reason)


def _spectral(words: Sequence[TimedWord], samples: Floats, start: float, language: Language) -> Iterator[Cells]:
    """The pitch of each phone, and the formants of each vowel."""
    import parselmouth

    sound = parselmouth.Sound(samples.astype(np.float64), _RATE_HZ, start)
    phones = [phone for word in words for phone in word.phones]
    times = np.array([phone.start + np.array(POINTS) / 100 * (phone.end - phone.start) for phone in phones])
    pitches = pitch_at(sound, times, [(word.phones[0].start, word.phones[-1].end) for word in words])
    formants = {vowel: formants_of(sound, *vowel[:2], targets) for vowel, targets in _vowels(words, language)}
    for phone, pitch in zip(phones, pitches, strict=True):
        cells = _track_cells(0, pitch)
        if found := formants.get(phone):
            cells |= {"ceiling_hz": found.ceiling, "doubt": "" if found.is_plausible else "formants"}
            for number, track in enumerate(found.hertz.T, 1):
                cells |= _track_cells(number, track)
        yield cells


def _vowels(words: Sequence[TimedWord], language: Language) -> Iterator[tuple[Interval, Floats | None]]:
    """Each vowel, with its usual formants."""
    for word in words:
        if word.parse:
            spoken = word.parse.pronunciation
            for interval, phone, stress in zip(word.phones, spoken.phones, spoken.stress, strict=True):
                if phone.syllabic:
                    yield interval, targets_of(phone, stress, language)


def _track_cells(number: int, hertz: Floats) -> Cells:
    """The columns of pitch, which is number 0, or of a formant. The middle's has no percentage in its name."""
    return {
        f"f{number}_hz" if point == 50 else f"f{number}_{point}_hz": round(value) if number else round(value, 1)
        for point, value in zip(POINTS, hertz.tolist(), strict=True)
        if not np.isnan(value)
    }
