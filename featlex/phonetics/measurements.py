"""One row of measurements for each phone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from featlex.aligner.confidence import Confidence
from featlex.aligner.results import Measurement, SpokenWord
from featlex.aligner.tiers import Tiers, anticipated_since, phone_bounds
from featlex.formats.textgrid import Interval
from featlex.graphs.spans import WordSpan
from featlex.lexicon.entries import GARBAGE_PHONE
from featlex.phonetics.refinement import Heard
from featlex.phonetics.sound import NASAL, ROUNDED


def measurements_of(
    name: str,
    spans: Sequence[WordSpan],
    words: Sequence[SpokenWord],
    tiers: Tiers,
    confidence: Confidence,
    heard: Heard | None,
) -> Iterator[Measurement]:
    """Of one speaker's words in one piece. Without `heard`, the columns that need the waveform are empty."""
    phones = [phone for word in words for phone in word.phones]
    symbols = [
        each for span in spans for each in (span.word.parse.pronunciation.labels if span.word else [GARBAGE_PHONE])
    ]
    segments = iter(heard.spoken if heard else ())
    number = 0
    for span, word in zip(spans, words, strict=True):
        bounds = phone_bounds(span)
        for place, (start, end, _) in enumerate(word.phones):
            before = phones[number - 1] if number and phones[number - 1].end == start else None
            after = phones[number + 1] if number + 1 < len(phones) and phones[number + 1].start == end else None
            own = span.word.parse.pronunciation.phones[place].phases[0] if span.word else None
            realisation, closure, vot, voiced = heard.measured(next(segments)) if heard else (None, None, None, None)
            yield Measurement(
                name,
                word.speaker,
                word.word,
                symbols[number],
                *_in_syllable(span, place),
                symbols[number - 1] if before else None,
                symbols[number + 1] if after else None,
                start,
                end,
                realisation,
                closure,
                vot,
                voiced,
                _lead(tiers["velum"], start, NASAL) if own and own.velum == NASAL else None,
                _lead(tiers["lips"], start, ROUNDED) if own and own.lips.startswith(ROUNDED) else None,
                confidence.of_phone(bounds[place], bounds[place + 1]),
                word.confidence,
            )
            number += 1


def _in_syllable(span: WordSpan, place: int) -> tuple[int | None, int | None, str | None]:
    """The stress and the number of its syllable, and its part of that."""
    if span.word is None:
        return None, None, None
    sound = span.word.parse.pronunciation
    number, syllable = next((n, each) for n, each in enumerate(span.word.parse.syllables, 1) if place < each.stop)
    nucleus = next((each for each in range(syllable.start, syllable.stop) if sound.phones[each].syllabic), None)
    if nucleus is None:
        return None, number, None
    return sound.stress[nucleus], number, "onset" if place < nucleus else "nucleus" if place == nucleus else "coda"


def _lead(tier: Sequence[Interval], start: float, value: str) -> int:
    """For how many milliseconds before `start` the tier has anticipated that value."""
    return round(1000 * (start - anticipated_since(tier, start, value)))
