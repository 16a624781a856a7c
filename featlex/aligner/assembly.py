"""One recording's alignment, from what became of its passages."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from featlex.aligner.confidence import Confidence
from featlex.aligner.passages import Passage
from featlex.aligner.pieces import not_found
from featlex.aligner.results import Aligned, Measurement, Mismatch, SpokenWord
from featlex.aligner.retiming import in_place
from featlex.aligner.speakers import AlignedPiece
from featlex.aligner.tiers import NAMES, SpeakerTiers, Tiers, joined, phones_of, tiers_of
from featlex.audio.decoding import Span
from featlex.audio.recordings import Recording
from featlex.features.mfcc import normalise
from featlex.features.recordings import Statics
from featlex.formats.annotations import Document
from featlex.formats.textgrid import Interval
from featlex.inference.failures import Failure
from featlex.model import Model
from featlex.phonetics.coarticulation import coloured, detectors_for
from featlex.phonetics.measurements import measurements_of
from featlex.phonetics.refinement import Heard
from featlex.phonetics.sound import A_FRAME


@dataclass
class Outcome:
    """Of one passage. If it could not be read or has no speech, `cause` says so."""

    passage: Passage
    cepstra: Statics | None
    cause: str = ""
    pieces: list[AlignedPiece] = field(default_factory=list)
    mismatches: list[Mismatch] = field(default_factory=list)
    unaligned: list[Mismatch] = field(default_factory=list)
    """The pieces whose words did not fit."""
    is_unmatched: bool = False
    """Whether anchoring found none of it."""


def assembled(
    source: Recording, document: Document, outcomes: Sequence[Outcome], seconds: float | None, model: Model
) -> Aligned | Failure:
    pieces = [(piece, each.cepstra) for each in outcomes if each.cepstra for piece in each.pieces]
    if not pieces:
        return Failure(source.id, next((each.cause for each in outcomes if each.cause), None) or _misfit(outcomes))
    heard = [each.cepstra for each in outcomes if each.cepstra]
    start = 0.0 if seconds else min(each.start for each in heard)
    end = max(round(seconds or 0.0, 7), *(each.end for each in heard))
    speakers = [name for name in document.speakers if any(name in each.passage.speakers for each in outcomes)]
    by_speaker = {name: {tier: list[Interval]() for tier in NAMES} for name in speakers}
    words: list[SpokenWord] = []
    measurements: list[Measurement] = []
    for piece, cepstra in pieces:
        for part in _parts(piece, cepstra, model):
            words += part.words
            measurements += part.measurements
            for tier, intervals in part.tiers.items():
                by_speaker[part.words[0].speaker][tier] += intervals
    mismatches = sorted(
        (each for outcome in outcomes for each in _mismatches(outcome, end)), key=lambda each: each.start
    )
    worst, cepstra = max(pieces, key=lambda each: each[0].misfit.size)
    evidence = [piece.misfit.evidence for piece, _ in pieces]
    calibration = model.calibration
    return Aligned(
        source,
        start,
        end,
        SpeakerTiers.of({name: joined(tiers) for name, tiers in by_speaker.items()}, mismatches, start, end),
        any(piece.voice.transform is not None for piece, _ in pieces),
        worst.misfit.size,
        cepstra.time(worst.misfit.frame),
        document.text,
        sorted(words, key=lambda word: word.start),
        mismatches,
        any(each.is_unmatched and each.pieces for each in outcomes) or max(evidence) < calibration.least_evidence,
        sorted(measurements, key=lambda each: each.start),
        [piece.posteriors for piece, _ in pieces if piece.posteriors],
        calibration.poor_fit,
    )


class _Part(NamedTuple):
    """One speaker's share of a piece."""

    words: Sequence[SpokenWord]
    tiers: Tiers
    measurements: Sequence[Measurement]


def _parts(aligned: AlignedPiece, cepstra: Statics, model: Model) -> Iterator[_Part]:
    piece = aligned.piece
    source = piece.passage.source
    confidence = Confidence(aligned.misfit.gaps, piece.start, aligned.words, model.calibration)
    pairs = list(zip(aligned.words, _words(aligned, cepstra, confidence), strict=True))
    for speaker in dict.fromkeys(word.speaker for _, word in pairs):
        spans = [span for span, word in pairs if word.speaker == speaker]
        words = [word for _, word in pairs if word.speaker == speaker]
        tiers: Tiers = tiers_of(spans, cepstra)
        heard = None
        if cepstra.cues:
            # The last frame's edge is the sound's end, which may be two frames further on.
            cues = cepstra.cues.between(A_FRAME * piece.start, A_FRAME * (piece.end + 3))
            origin = cepstra.start + piece.start * A_FRAME / 1000
            frames = cepstra.values[piece.start : piece.end]
            heard = in_place(Heard.of(cues, origin, words, model.language.table, frames), spans)
            words = heard.words()
            spectra = normalise(frames, aligned.voice.moments, model.front_end.normalise)
            tiers = coloured(heard.tiers(tiers), heard, spectra, detectors_for(model))
        rows = measurements_of(source.id, spans, words, tiers, confidence, heard)
        yield _Part(words, tiers, [row._replace(speaker=speaker or source.speaker) for row in rows])


def _words(aligned: AlignedPiece, cepstra: Statics, confidence: Confidence) -> Iterator[SpokenWord]:
    """A word for silence has no span, so each span takes the next word that is spelt like it."""
    passage = aligned.piece.passage
    said = ((place, word) for place, reading in aligned.piece.readings for word in reading)
    for span in aligned.words:
        place = next(place for place, word in said if word == span.token)
        token = passage.tokens[place]
        times = cepstra.time(span.start), cepstra.time(span.end)
        written = passage.written(place, place + 1)
        phones = phones_of(span, cepstra)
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
    seconds = sum(each.cepstra.end - each.cepstra.start for each in outcomes if each.cepstra)
    place = outcomes[0].passage.source.place
    return f"{place}: does not fit its transcript ({words} words in {seconds:.2f} s): is that the right one?"
