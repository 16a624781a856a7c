"""One recording's alignment, from what became of its passages."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from featlex.aligner.confidence import Confidence
from featlex.aligner.passages import Passage
from featlex.aligner.pieces import Piece, not_found
from featlex.aligner.results import Aligned, Confidences, Mismatch, SpokenKey, SpokenWord
from featlex.aligner.speakers import AlignedPiece
from featlex.aligner.tiers import NAMES, NOTES, notes_of, phone_bounds, phones_of, tiers_of
from featlex.annotation import CITATION, UNNAMED, Annotation, Tiers
from featlex.annotation.editing import joined
from featlex.arrays import Floats
from featlex.audio.decoding import Span
from featlex.audio.recordings import Recording
from featlex.features.cues import Cues
from featlex.features.grid import FrameGrid
from featlex.features.mfcc import normalise
from featlex.features.recordings import Statics, speaker_moments, usual_bands
from featlex.formats.annotations import Document
from featlex.formats.textgrid import Interval
from featlex.graphs.spans import WordSpan
from featlex.inference.failures import Failure
from featlex.lexicon.variants import Citations
from featlex.model import Model
from featlex.phonetics.coarticulation import detectors_for, with_anticipation
from featlex.phonetics.gestures import as_spoken
from featlex.phonetics.landmarks import Landmarks
from featlex.phonetics.sound import Sound


@dataclass
class Outcome:
    """What became of one passage. If it could not be read or has no speech, `cause` says so."""

    passage: Passage
    statics: Statics | None
    cause: str = ""
    pieces: list[AlignedPiece] = field(default_factory=list)
    mismatches: list[Mismatch] = field(default_factory=list)
    unaligned: list[Mismatch] = field(default_factory=list)
    """The pieces whose words did not fit."""
    is_unmatched: bool = False
    """Whether anchoring found none of it."""


def assembled(
    source: Recording,
    document: Document,
    outcomes: Sequence[Outcome],
    seconds: float | None,
    model: Model,
    citations: Citations | None = None,
) -> Aligned | Failure:
    pieces = [(piece, each.statics) for each in outcomes if each.statics for piece in each.pieces]
    if not pieces:
        return Failure(source.id, next((each.cause for each in outcomes if each.cause), None) or _misfit(outcomes))
    passages = [each.statics for each in outcomes if each.statics]
    start = 0.0 if seconds else min(each.start for each in passages)
    end = max(round(seconds or 0.0, 7), *(each.end for each in passages))
    speakers = [name for name in document.speakers if any(name in each.passage.speakers for each in outcomes)]
    names = NAMES if citations is None else (*NAMES, CITATION)
    by_speaker = {name: {tier: list[Interval]() for tier in names} for name in speakers}
    words: list[SpokenWord] = []
    confidences: Confidences = {}
    strains: dict[SpokenKey, float] = {}
    for piece, statics in pieces:
        for part in _parts(piece, statics, model, citations):
            words += part.words
            confidences |= part.confidences
            strains |= part.strains
            for tier, intervals in part.tiers.items():
                by_speaker[part.words[0].speaker][tier] += intervals
    mismatches = sorted(
        (each for outcome in outcomes for each in _mismatches(outcome, end)), key=lambda each: each.start
    )
    tiers = {name: {tier: joined(own[tier]) for tier in names} for name, own in by_speaker.items()}
    annotation = Annotation.of(tiers, start, end)
    worst, statics = max(pieces, key=lambda each: each[0].misfit.size)
    lacks_evidence = max(piece.misfit.evidence for piece, _ in pieces) < model.calibration.least_evidence
    return Aligned(
        source,
        annotation.with_tier(NOTES, notes_of(mismatches, start, end)) if mismatches else annotation,
        adapted=any(piece.voice.transform is not None for piece, _ in pieces),
        misfit=worst.misfit.size,
        most_misfit=model.calibration.poor_fit,
        worst=statics.time(worst.misfit.frame),
        text=document.text,
        words=sorted(words, key=lambda word: word.start),
        mismatches=mismatches,
        unmatched=lacks_evidence or any(each.is_unmatched and each.pieces for each in outcomes),
        noisy=any(each.clearance < model.calibration.least_clearances[0] for each in passages),
        channels=_channels(outcomes, len(speakers) > 1),
        confidences=confidences,
        strains=strains,
        posteriors=[piece.posteriors for piece, _ in pieces if piece.posteriors],
    )


def _channels(outcomes: Sequence[Outcome], are_named: bool) -> dict[str, int]:
    return {
        (speaker or UNNAMED) if are_named else "": max(span.channel, 0)
        for each in outcomes
        if (span := each.passage.recording.span) and span.channel is not None
        for speaker in set(each.passage.speakers)
    }


class _Part(NamedTuple):
    """One speaker's share of a piece."""

    words: Sequence[SpokenWord]
    tiers: Tiers
    confidences: Confidences
    strains: dict[SpokenKey, float]


def _parts(aligned: AlignedPiece, statics: Statics, model: Model, citations: Citations | None) -> Iterator[_Part]:
    piece = aligned.piece
    confidence = Confidence(aligned.misfit.gaps, piece.start, aligned.words, model.calibration, statics.grid)
    pairs = list(zip(aligned.words, _words(aligned, statics, confidence), strict=True))
    track = statics.spectra.between(piece.start, piece.end)
    for speaker in dict.fromkeys(word.speaker for _, word in pairs):
        spans = [span for span, word in pairs if word.speaker == speaker]
        words = [word for _, word in pairs if word.speaker == speaker]
        tiers: Tiers = tiers_of(spans, statics)
        if statics.cues:
            sound = Sound(_cues(statics.cues, piece, track.grid), track.grid.start, track)
            landmarks = _landmarks(sound, spans, words, model)
            words = [_moved(word, landmarks) for word in words]
            spectra = replace(track, values=normalise(track.values, _band_moments(aligned, statics, model), "mean"))
            tiers = with_anticipation(as_spoken(tiers, landmarks), landmarks, spectra, detectors_for(model))
        if citations is not None:
            tiers = {**tiers, CITATION: list(_cited(spans, words, citations))}
        strains = {(word.word, word.end): confidence.strain(span) for span, word in zip(spans, words, strict=True)}
        yield _Part(words, tiers, _confidences(spans, words, confidence), strains)


def _band_moments(aligned: AlignedPiece, statics: Statics, model: Model) -> Floats:
    """The speaker's, where the model hears the filter bank. Otherwise the piece's own must do."""
    if model.front_end == usual_bands(model.audio_front_end):
        return aligned.voice.moments
    own = statics.between(aligned.piece.start, aligned.piece.end)
    return speaker_moments([replace(own, values=own.bands)])


def _cited(spans: Sequence[WordSpan], words: Sequence[SpokenWord], citations: Citations) -> Iterator[Interval]:
    for span, word in zip(spans, words, strict=True):
        if span.word:
            spoken = tuple(span.word.parse.pronunciation.tokens())
            citation = citations.get((span.token, spoken), span.word.parse.pronunciation)
            yield Interval(word.start, word.end, str(citation))


def _cues(cues: Cues, piece: Piece, grid: FrameGrid) -> Cues:
    """A piece's share of its passage's cues, up to the end of the last frame's window."""
    end = piece.end + math.ceil(grid.window / grid.shift)
    return cues.between(round(1000 * grid.seconds(piece.start)), round(1000 * grid.seconds(end)))


def _landmarks(sound: Sound, spans: Sequence[WordSpan], words: Sequence[SpokenWord], model: Model) -> Landmarks:
    """If the words were retimed, their edges stand, and the waveform decides only what lies within the phones."""
    landmarks = Landmarks.of(sound, [word.phones for word in words], model.language)
    if not any(span.edges for span in spans):
        return landmarks.refined()
    edges = (span.edges or (word.start, word.end) for span, word in zip(spans, words, strict=True))
    return landmarks.placed(phone for own in edges for phone in pairwise(own))


def _moved(word: SpokenWord, landmarks: Landmarks) -> SpokenWord:
    moves = landmarks.moves
    phones = [Interval(moves[start], moves[end], label) for start, end, label in word.phones]
    return word._replace(start=phones[0].start, end=phones[-1].end, phones=phones)


def _confidences(spans: Sequence[WordSpan], words: Sequence[SpokenWord], confidence: Confidence) -> Confidences:
    return {
        (word.word, phone.end): (confidence.of_phone(*frames), word.confidence)
        for span, word in zip(spans, words, strict=True)
        for phone, frames in zip(word.phones, pairwise(phone_bounds(span)), strict=True)
    }


def _words(aligned: AlignedPiece, statics: Statics, confidence: Confidence) -> Iterator[SpokenWord]:
    """A word for silence has no span, so each span takes the next word that is spelt like it."""
    passage = aligned.piece.passage
    said = ((place, word) for place, reading in aligned.piece.readings for word in reading)
    for span in aligned.words:
        place = next(place for place, word in said if word == span.token)
        token = passage.tokens[place]
        times = statics.time(span.start), statics.time(span.end)
        written = passage.written(place, place + 1)
        phones = phones_of(span, statics)
        yield SpokenWord(
            *times, span.token, passage.speakers[place], written, token[:2], phones, confidence.of_word(span)
        )


def _mismatches(outcome: Outcome, last: float) -> list[Mismatch]:
    if outcome.pieces:
        return [*outcome.mismatches, *outcome.unaligned]
    start, end, _ = outcome.passage.recording.span or Span()
    return list(
        not_found(outcome.passage, range(len(outcome.passage.tokens)), min(start, last), min(end or last, last))
    )


def _misfit(outcomes: Sequence[Outcome]) -> str:
    words = sum(len(token.readings[0]) for each in outcomes for token in each.passage.tokens)
    seconds = sum(each.statics.end - each.statics.start for each in outcomes if each.statics)
    place = outcomes[0].passage.source.place
    return f"{place}: does not fit its transcript ({words} words in {seconds:.2f} s): is that the right one?"
