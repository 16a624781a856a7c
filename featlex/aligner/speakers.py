"""Aligning pieces of speech, each under its own speaker's normalisation and transform."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from featlex.acoustic.interface import HearsTiers
from featlex.aligner.across_words import across_words
from featlex.aligner.edges import tightened
from featlex.aligner.forced import SCALE, ForcedAligner
from featlex.aligner.misfit import Misfit, misfit_of
from featlex.aligner.overlaps import OverlapFinder, tier_streams
from featlex.aligner.pieces import Piece
from featlex.aligner.retiming import Retimer
from featlex.aligner.tiers import phone_bounds
from featlex.arrays import Floats, Ints
from featlex.features.archive import Utterance
from featlex.features.recordings import Cepstra, features_of, speaker_moments
from featlex.graphs.spans import WordSpan
from featlex.inference.adaptation import Adapter, Transforms
from featlex.inference.posteriors import TierPosteriors
from featlex.inference.speech import ADAPTATION_FRAMES
from featlex.jobs.executors import Executor
from featlex.lexicon import Lexicon
from featlex.model import Model
from featlex.search.engine import Engine

_ADAPTATION_PASSES = 2
_SAMPLE = 6000
"""A network aligns well without a transform, so one pass over about so many frames of each speaker finds that."""
_IN_A_ROW = 5
_SQUEEZED = 3.0
"""Frames a phone."""


class Voice(NamedTuple):
    moments: Floats
    transform: Floats | None = None


class AlignedPiece(NamedTuple):
    """Its frames count from its passage's start."""

    piece: Piece
    words: Sequence[WordSpan]
    misfit: Misfit
    voice: Voice
    posteriors: TierPosteriors | None = None


@dataclass(frozen=True)
class PieceAligner:
    model: Model
    lexicon: Lexicon
    cepstra: Mapping[str, Cepstra]
    """Of each passage."""
    engine: Engine
    executor: Executor

    def aligned(self, pieces: Sequence[Piece], voices: dict[str, Voice]) -> list[AlignedPiece | None]:
        """None for a piece whose words do not fit. Speakers that `voices` lacks are added to it, from these pieces."""
        if not pieces:
            return []
        forced = ForcedAligner.of(self.model, self.lexicon, {each.name: each.words for each in pieces}, self.engine)
        voices |= self._voices([each for each in pieces if each.voice not in voices], forced)
        return list(
            self.executor.map(lambda piece: self._aligned(piece, voices[piece.voice], forced), pieces, "aligning")
        )

    def _voices(self, pieces: Sequence[Piece], forced: ForcedAligner) -> dict[str, Voice]:
        speech: dict[str, list[Cepstra]] = {}
        for piece in pieces:
            speech.setdefault(piece.voice, []).append(self._cepstra(piece))
        moments = {name: speaker_moments(own) for name, own in speech.items()}

        def pdfs(transforms: Transforms, piece: Piece) -> list[tuple[Utterance, Ints | None]]:
            utterance = self._utterance(piece, moments[piece.voice])
            path = forced.path(utterance, transforms.get(piece.voice))
            return [(utterance, path.pdfs if path else None)]

        adapter = Adapter(forced.model.acoustic, forced.model.states.speech, least_frames=ADAPTATION_FRAMES)
        adaptable = [each for each in pieces if moments[each.voice][0] >= ADAPTATION_FRAMES]
        if self.model.hmms.system.is_network:
            transforms = adapter.estimate(pdfs, _sample(adaptable), self.executor, 1)
        else:
            transforms = adapter.estimate(pdfs, adaptable, self.executor, _ADAPTATION_PASSES)
        return {name: Voice(own, transforms.get(name)) for name, own in moments.items()}

    def _aligned(self, piece: Piece, voice: Voice, forced: ForcedAligner) -> AlignedPiece | None:
        utterance = self._utterance(piece, voice.moments)
        cepstra = self._cepstra(piece)
        acoustic = forced.model.acoustic
        heard: Mapping[str, Floats] = {}
        if self._streams and isinstance(acoustic, HearsTiers):
            scores, heard = acoustic.listen(utterance.features, SCALE, voice.transform)
        else:
            scores = acoustic.scores(utterance.features, SCALE, voice.transform)
        path = forced.best_path(piece.name, scores)
        if path is None:
            return None
        words = forced.words(piece.name, path)
        passage = self.cepstra[piece.passage.recording.id]
        if retimer := Retimer.of(forced.model, scores, SCALE, path.pdfs, passage, piece.start):
            words = retimer.words(words)
        if self.model.hmms.system.names_bundles:
            words = across_words(self.model, words, utterance, voice.transform, SCALE, self.engine)
        elif heard:
            words = self._overlaps.words(words, heard)
        words = [_shifted(each, piece.start) for each in (words if retimer else tightened(words, cepstra.loudness))]
        misfit = misfit_of(scores, SCALE, path.pdfs, len(self.model.states), forced.model.states.speech)
        halves = {tier: chances.astype(np.float16) for tier, chances in heard.items()}
        return AlignedPiece(
            piece,
            words,
            misfit._replace(frame=piece.start + misfit.frame),
            voice,
            TierPosteriors(piece.passage.source, cepstra.centres, halves, self._streams) if heard else None,
        )

    @cached_property
    def _streams(self) -> Mapping[str, Sequence[str]]:
        return tier_streams(self.model)

    @cached_property
    def _overlaps(self) -> OverlapFinder:
        return OverlapFinder(self.model.hmms, self._streams, self.engine)

    def _cepstra(self, piece: Piece) -> Cepstra:
        return self.cepstra[piece.passage.recording.id].between(piece.start, piece.end)

    def _utterance(self, piece: Piece, moments: Floats) -> Utterance:
        return Utterance(piece.name, piece.voice, features_of(self._cepstra(piece), moments, self.model.front_end))


def _sample(pieces: Sequence[Piece]) -> list[Piece]:
    """Spread evenly over each speaker's."""
    voices: dict[str, list[Piece]] = {}
    for piece in pieces:
        voices.setdefault(piece.voice, []).append(piece)
    steps = {name: max(sum(each.end - each.start for each in own) // _SAMPLE, 1) for name, own in voices.items()}
    return [piece for name, own in voices.items() for piece in own[:: steps[name]]]


def is_squeezed(aligned: AlignedPiece) -> bool:
    """Whether some phones in a row are shorter than anybody says them."""
    lengths = [length for word in aligned.words if word.word for length in np.diff(phone_bounds(word))]
    return len(lengths) >= _IN_A_ROW and bool(sliding_window_view(lengths, _IN_A_ROW).mean(axis=1).min() < _SQUEEZED)


def _shifted(word: WordSpan, frames: int) -> WordSpan:
    bundles = [each._replace(start=each.start + frames, end=each.end + frames) for each in word.bundles]
    return word._replace(start=word.start + frames, end=word.end + frames, bundles=bundles)
