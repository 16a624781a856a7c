"""The words of a best path as tiers of intervals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from featlex.aligner.results import Mismatch
from featlex.annotation.editing import extend
from featlex.features.recordings import Statics
from featlex.formats.textgrid import Interval
from featlex.graphs.spans import WordSpan
from featlex.lexicon.entries import GARBAGE_PHONE
from featlex.phonology.bundles import MIX, OPEN, TIERS, UNKNOWN

NAMES = ("words", "syllables", "phones", *TIERS)
NOTES = "notes"

_LEAST_NOTE_SECONDS = 0.01
_LONGEST_NOTE_LETTERS = 200


def notes_of(mismatches: Sequence[Mismatch], start: float, end: float) -> list[Interval]:
    """The tier of notes. Text that was not found may have no time to itself, but an interval needs some."""
    notes: list[Interval] = []
    for each in mismatches:
        text = each.text if len(each.text) <= _LONGEST_NOTE_LETTERS else f"{each.text[:_LONGEST_NOTE_LETTERS]}..."
        first = max(min(each.start, round(end - _LEAST_NOTE_SECONDS, 5)), start)
        until = min(max(each.end, round(first + _LEAST_NOTE_SECONDS, 5)), end)
        note = Interval(first, until, f"{each.kind}: {text}".strip(": "))
        if notes and note.start < notes[-1].end:
            last = notes.pop()
            note = Interval(last.start, max(last.end, note.end), f"{last.label}; {note.label}")
        notes.append(note)
    return notes


def phones_of(word: WordSpan, statics: Statics) -> list[Interval]:
    """A word's phones. One in IPA is labelled as its dictionary types it, and any other has its stress digit."""
    labels: Sequence[str] = [GARBAGE_PHONE]
    if word.word:
        spoken = word.word.parse.pronunciation
        labels = spoken.labels if spoken.phones[0].ipa else spoken.tokens()
    times = pairwise(map(statics.time, phone_bounds(word)))
    return [Interval(*span, label) for span, label in zip(times, labels, strict=True)]


def tiers_of(words: Sequence[WordSpan], statics: Statics) -> dict[str, list[Interval]]:
    """The tiers of some words. Pauses and underspecified stretches have no interval."""
    tiers: dict[str, list[Interval]] = {name: [] for name in NAMES}
    for name, start, end, label in (each for word in words for each in _spans(word) if each[1] < each[2]):
        interval = Interval(statics.time(start), statics.time(end), label)
        if name in TIERS:
            extend(tiers[name], interval)
        else:
            tiers[name].append(interval)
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
                yield tier, part.start, part.end, MIX.join(values)
