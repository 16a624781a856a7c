"""Aligning pieces of speech, each under its own speaker's normalisation and transform."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from featlex.aligner.across_words import across_words
from featlex.aligner.edges import tightened
from featlex.aligner.misfit import Misfit, misfit_of
from featlex.aligner.overlaps import OverlapFinder
from featlex.aligner.pieces import Piece
from featlex.aligner.retiming import Retimer
from featlex.aligner.tiers import phone_bounds
from featlex.arrays import Floats
from featlex.features.archive import Utterance
from featlex.features.grid import FrameGrid
from featlex.features.recordings import features_of
from featlex.graphs.spans import WordSpan
from featlex.inference.adaptation import ENOUGH_TO_ALIGN, adapt
from featlex.inference.forced import SCALE, ForcedAligner
from featlex.inference.posteriors import TierPosteriors
from featlex.inference.scores import Adaptation, scores_and_streams
from featlex.inference.speech import Excerpt, Speech
from featlex.jobs.executors import Executor
from featlex.lexicon import Lexicon
from featlex.model import Model
from featlex.search.engine import Engine

_IN_A_ROW = 5
_SQUEEZED_SECONDS = 0.03
"""Nobody says so many phones in a row with less time for each."""


class Voice(NamedTuple):
    """A speaker's CMVN statistics, and the model's adaptation to them."""

    moments: Floats
    adaptation: Adaptation

    @property
    def transform(self) -> Floats | None:
        return self.adaptation.transform


class AlignedPiece(NamedTuple):
    """A piece's words, whose frames count from the passage's start."""

    piece: Piece
    words: Sequence[WordSpan]
    misfit: Misfit
    voice: Voice
    posteriors: TierPosteriors | None = None


@dataclass(frozen=True)
class PieceAligner:
    model: Model
    lexicon: Lexicon
    passages: Speech
    engine: Engine
    executor: Executor

    def aligned(self, pieces: Sequence[Piece], voices: dict[str, Voice]) -> list[AlignedPiece | None]:
        """None for a piece whose words do not fit. Speakers that `voices` lacks are added to it, from these pieces."""
        if not pieces:
            return []
        forced = ForcedAligner.of(self.model, self.lexicon, {each.name: each.words for each in pieces}, self.engine)
        strangers = {each.name: self._excerpt(each) for each in pieces if each.voice not in voices}
        speech = Speech.of(self.passages.front_end, strangers)
        clearances = {each.name: self.passages.excerpts[each.passage.recording.id].statics.clearance for each in pieces}
        noisy = [name for name in strangers if clearances[name] < self.model.calibration.adapts_below]
        adaptations = adapt(forced.model, speech.only(noisy), forced.first_pass, self.executor, enough=ENOUGH_TO_ALIGN)
        voices |= {name: Voice(own, adaptations.get(name, Adaptation())) for name, own in speech.moments.items()}
        return list(self.executor.map(partial(self._aligned, forced, voices), pieces, "aligning"))

    def _aligned(self, forced: ForcedAligner, voices: Mapping[str, Voice], piece: Piece) -> AlignedPiece | None:
        voice = voices[piece.voice]
        adaptations = {piece.voice: voice.adaptation}
        statics = self._excerpt(piece).statics
        utterance = Utterance(piece.name, piece.voice, features_of(statics, voice.moments, self.model.front_end))
        scores, streams = scores_and_streams(forced.model.acoustic, utterance, SCALE, adaptations)
        values = self.model.tier_values
        heard = {tier: streams[tier] for tier in values}
        path = forced.best_path(piece.name, scores)
        if path is None:
            return None
        words = forced.words(piece.name, path)
        passage = self.passages.excerpts[piece.passage.recording.id].statics
        if retimer := Retimer.of(forced.model, scores, SCALE, path.pdfs, passage, piece.start):
            words = retimer.words(words)
        if self.model.hmms.system.names_bundles:
            words = across_words(self.model, words, utterance, adaptations, SCALE, self.engine)
        elif heard:
            words = self._overlaps.words(words, heard)
        if not retimer:
            words = tightened(words, statics.loudness, statics.grid)
        words = [_shifted(each, piece.start) for each in words]
        misfit = misfit_of(scores, SCALE, path.pdfs, len(self.model.states), forced.model.states.speech, statics.grid)
        halves = {tier: chances.astype(np.float16) for tier, chances in heard.items()}
        return AlignedPiece(
            piece,
            words,
            misfit._replace(frame=piece.start + misfit.frame),
            voice,
            TierPosteriors.of(piece.passage.source, statics.grid, halves, values) if heard else None,
        )

    @cached_property
    def _overlaps(self) -> OverlapFinder:
        return OverlapFinder(self.model.hmms, self.model.tier_values, self.engine)

    def _excerpt(self, piece: Piece) -> Excerpt:
        recording, statics = self.passages.excerpts[piece.passage.recording.id]
        return Excerpt(replace(recording, speaker=piece.voice), statics.between(piece.start, piece.end))


def is_squeezed(aligned: AlignedPiece, grid: FrameGrid) -> bool:
    """Whether some phones in a row are shorter than anybody says them."""
    lengths = [length for word in aligned.words if word.word for length in np.diff(phone_bounds(word))]
    if len(lengths) < _IN_A_ROW:
        return False
    return bool(sliding_window_view(lengths, _IN_A_ROW).mean(axis=1).min() < grid.frames(_SQUEEZED_SECONDS))


def _shifted(word: WordSpan, frames: int) -> WordSpan:
    bundles = [each._replace(start=each.start + frames, end=each.end + frames) for each in word.bundles]
    return word._replace(start=word.start + frames, end=word.end + frames, bundles=bundles)
