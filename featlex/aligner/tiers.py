"""From the words of a best path to tiers of intervals."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from featlex.aligner.labels import phone_labels
from featlex.aligner.results import Mismatch
from featlex.features.recordings import Statics
from featlex.formats.textgrid import Interval
from featlex.graphs.spans import WordSpan
from featlex.lexicon.entries import GARBAGE_PHONE
from featlex.phonology.bundles import AHEAD, MIX, OPEN, TIERS, UNKNOWN

NAMES = ("words", "syllables", "phones", *TIERS)
NOTES = "notes"

_LEAST_NOTE = 0.01
_LONGEST_NOTE = 200

Tiers = Mapping[str, Sequence[Interval]]


class SpeakerTiers(dict[str, Sequence[Interval]]):
    """With several speakers the keys are `NAME - words` and so on, and plain `words` still gives everybody's."""

    @classmethod
    def of(
        cls, speakers: Mapping[str, Tiers], mismatches: Sequence[Mismatch], start: float, end: float
    ) -> SpeakerTiers:
        tiers = cls(named(speakers))
        if mismatches:
            tiers[NOTES] = _notes(mismatches, start, end)
        return tiers

    def __missing__(self, name: str) -> Sequence[Interval]:
        own = [tier for key, tier in self.items() if key.endswith(f" - {name}")]
        if not own:
            raise KeyError(name)
        return sorted(each for tier in own for each in tier)


def named(speakers: Mapping[str, Tiers]) -> dict[str, Sequence[Interval]]:
    prefixes = {speaker: f"{speaker or 'unnamed'} - " * (len(speakers) > 1) for speaker in speakers}
    return {prefixes[speaker] + name: tier for speaker, tiers in speakers.items() for name, tier in tiers.items()}


def joined(tiers: Tiers) -> dict[str, list[Interval]]:
    """From the tiers of several stretches end to end. Where two overlap, the later one gives way."""
    result: dict[str, list[Interval]] = {name: [] for name in tiers}
    for name, own in result.items():
        for each in sorted(tiers[name]):
            start = max(each.start, own[-1].end) if own else each.start
            own += [each._replace(start=start)] * (start < each.end)
    return result


def _notes(mismatches: Sequence[Mismatch], start: float, end: float) -> list[Interval]:
    """Text that was not found may have no time to itself, but an interval needs some."""
    notes: list[Interval] = []
    for each in mismatches:
        text = each.text if len(each.text) <= _LONGEST_NOTE else f"{each.text[:_LONGEST_NOTE]}..."
        first = max(min(each.start, round(end - _LEAST_NOTE, 5)), start)
        note = Interval(
            first, min(max(each.end, round(first + _LEAST_NOTE, 5)), end), f"{each.kind}: {text}".strip(": ")
        )
        if notes and note.start < notes[-1].end:
            last = notes.pop()
            note = Interval(last.start, max(last.end, note.end), f"{last.label}; {note.label}")
        notes.append(note)
    return notes


def phones_of(word: WordSpan, cepstra: Statics) -> list[Interval]:
    """In English, with stress digits."""
    spans = (each for each in _spans(word) if each[0] == "phones")
    labels = phone_labels(word.word.parse.pronunciation) if word.word else [GARBAGE_PHONE]
    return [
        Interval(cepstra.time(span[1]), cepstra.time(span[2]), label) for span, label in zip(spans, labels, strict=True)
    ]


def tiers_of(words: Sequence[WordSpan], cepstra: Statics) -> dict[str, list[Interval]]:
    """Pauses and underspecified stretches have no interval."""
    tiers: dict[str, list[Interval]] = {name: [] for name in NAMES}
    for name, start, end, label in (each for token in words for each in _spans(token)):
        tier = tiers[name]
        interval = Interval(cepstra.time(start), cepstra.time(end), label)
        if name in TIERS and tier and (tier[-1].end, tier[-1].label) == (interval.start, label):
            tier[-1] = tier[-1]._replace(end=interval.end)
        elif start < end:
            tier.append(interval)
    return tiers


def phone_bounds(token: WordSpan) -> list[int]:
    """The first frame of each phone, and last the word's end."""
    starts = {part.phone: part.start for part in reversed(token.bundles)}
    return [*(sorted(starts.values()) or [token.start]), token.end]


def _spans(token: WordSpan) -> Iterator[tuple[str, int, int, str]]:
    yield "words", token.start, token.end, token.token
    if token.word is None:
        yield "phones", token.start, token.end, GARBAGE_PHONE
        return
    parse = token.word.parse
    bounds = phone_bounds(token)
    for span, label in zip(parse.syllables, str(parse).split(" . "), strict=True):
        yield "syllables", bounds[span.start], bounds[span.stop], label
    for symbol, (start, end) in zip(parse.pronunciation.labels, pairwise(bounds), strict=True):
        yield "phones", start, end, symbol
    for part in token.bundles:
        for tier in TIERS:
            if values := [str(each) for each in part.bundle.values(tier) if each.name not in (UNKNOWN, OPEN)]:
                yield tier, part.start, part.end, "&".join(values)


def anticipated_since(tier: Sequence[Interval], time: float, value: str) -> float:
    """From when the tier has anticipated a value whose name starts so, without a break up to `time`."""
    place = bisect_left(tier, (time,))
    since = time
    while place and tier[place - 1].end >= since:
        place -= 1
        if not any(each.startswith(AHEAD + value) for each in tier[place].label.split(MIX)):
            break
        since = tier[place].start
    return since
