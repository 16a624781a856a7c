"""Aligning recordings with their transcripts.

A short passage is aligned as it stands. One that is long, that could be read in several ways, or that then fits poorly,
is first anchored: that finds the pieces in which speech and words agree, and only those are aligned.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from featlex.aligner.anchors import AnchorFinder
from featlex.aligner.assembly import Outcome, assembled
from featlex.aligner.channels import on_channels
from featlex.aligner.measuring import with_measurements
from featlex.aligner.passages import Passage, passages_of
from featlex.aligner.pieces import LONGEST_SECONDS, Piece, mismatches_of, not_found, pieces_of, whole
from featlex.aligner.results import Aligned
from featlex.aligner.speakers import AlignedPiece, PieceAligner, Voice, is_squeezed
from featlex.aligner.transcripts import Transcripts
from featlex.audio.decoding import header_of
from featlex.audio.recordings import Recording
from featlex.corpus.sources import Sources
from featlex.formats.kaldi.data import MAX_TOKENS
from featlex.inference.failures import Failure, within_memory
from featlex.inference.mixed_speakers import with_speakers_apart
from featlex.inference.parts import speaker_parts
from featlex.inference.speech import read_speech
from featlex.jobs.executors import Executor
from featlex.lexicon import Lexicon
from featlex.model import Model
from featlex.phonetics.spans import is_measurable
from featlex.search.engine import Engine

_LONGEST_BUNDLE_SECONDS = 0.6
"""A passage is anchored if it fits poorly, if a bundle lasts longer than this, or if words are squeezed."""
_SPOILT = 0.2
"""A speaker is adapted to anew if such passages had this share of their speech."""


@dataclass(frozen=True)
class AlignOptions:
    strict: bool = False
    """Whether every word is to be placed, whatever the sound says."""
    channels: Mapping[str, int] = field(default_factory=dict)
    refine: bool = True
    """Whether the waveform may overrule the acoustic model's tiers."""
    measure: bool = False
    """Whether each alignment is then measured."""


def align_sources(
    sources: Sources,
    transcripts: Transcripts,
    model: Model,
    engine: Engine,
    executor: Executor,
    options: AlignOptions = AlignOptions(),
) -> Iterator[Aligned | Failure]:
    """One or the other for every recording."""
    aligner = CorpusAligner.of(sources, transcripts, model, engine, options)
    yield from aligner.failures
    for part in aligner.parts():
        yield from within_memory(partial(aligner.aligned, executor), part)


@dataclass(frozen=True)
class CorpusAligner:
    """A corpus that is ready to be aligned, a part at a time and in any process."""

    recordings: Sequence[Recording]
    failures: Sequence[Failure]
    """The other recordings, which cannot even be tried."""
    passages: Mapping[str, Sequence[Passage]]
    lengths: Mapping[str, float | None]
    """Both are by the recording's name."""
    transcripts: Transcripts
    model: Model
    engine: Engine
    options: AlignOptions

    @classmethod
    def of(
        cls, sources: Sources, transcripts: Transcripts, model: Model, engine: Engine, options: AlignOptions
    ) -> CorpusAligner:
        failures = [Failure(*each) for each in sources.failures.items()]
        usable = []
        for each in sources.recordings:
            words = transcripts.words(each.id)
            if 0 < len(words) <= MAX_TOKENS:
                usable.append(each)
            else:
                size = f"over {MAX_TOKENS} words: divide it" if words else "no words"
                failures.append(Failure(each.id, f"{each.place}: its transcript has {size}"))
        lengths = {each.id: _seconds(each, transcripts, model) for each in usable}
        passages = [passage for each in usable for passage in passages_of(each, transcripts, lengths[each.id])]
        by_source: dict[str, list[Passage]] = {}
        for passage in on_channels(passages, options.channels, model, transcripts.lexicon, engine):
            by_source.setdefault(passage.source.id, []).append(passage)
        return cls(usable, failures, by_source, lengths, transcripts, model, engine, options)

    def parts(self) -> list[list[Recording]]:
        return speaker_parts(self.recordings, self.model.audio_front_end)

    def aligned(self, executor: Executor, part: Sequence[Recording]) -> Iterator[Aligned | Failure]:
        model = self.model
        options = self.options
        batch = [passage for each in part for passage in self.passages[each.id]]
        outcomes = _Batch(model, self.transcripts.lexicon, batch, self.engine, executor, options).outcomes()

        def finished(source: Recording) -> Aligned | Failure:
            own = [outcomes[passage.recording.id] for passage in self.passages[source.id]]
            document = self.transcripts.documents[source.id]
            result = assembled(source, document, own, self.lengths[source.id], model, self.transcripts.citations)
            if isinstance(result, Failure) or not options.measure:
                return result
            return with_measurements(result, model.language, heard=options.refine)

        return executor.map(finished, part, "measuring") if options.measure else map(finished, part)


def _seconds(recording: Recording, transcripts: Transcripts, model: Model) -> float | None:
    """The recording's length, which only a transcript with times needs."""
    is_timed = any(turn.start is not None for turn in transcripts.documents[recording.id].turns)
    if not (recording.file and is_timed):
        return None
    header = header_of(recording.file, model.audio_front_end.sample_rate, any_length=True)
    return header.seconds if header else None


class _Batch:
    """Some speakers' passages."""

    def __init__(
        self,
        model: Model,
        lexicon: Lexicon,
        passages: Sequence[Passage],
        engine: Engine,
        executor: Executor,
        options: AlignOptions,
    ) -> None:
        cues = options.refine and is_measurable(model.language.table)
        recordings = [each.recording for each in passages]
        speech, self._failures = read_speech(recordings, model.audio_front_end, executor, cues=cues)
        self._speech = with_speakers_apart(speech)
        heard = {name: each.recording for name, each in self._speech.excerpts.items()}
        passages = [replace(each, recording=heard.get(each.recording.id, each.recording)) for each in passages]
        self._statics = {name: each.statics for name, each in self._speech.excerpts.items()}
        self._grid = model.front_end.grid
        self._longest = self._grid.frames(LONGEST_SECONDS)
        self._aligner = PieceAligner(model, lexicon, self._speech, engine, executor)
        self._strict = options.strict
        self._suspect = model.calibration.suspect
        self._outcomes = {each.recording.id: Outcome(each, self._statics.get(each.recording.id)) for each in passages}
        self._pieces: dict[str, list[Piece]] = {}
        self._voices: dict[str, Voice] = {}

    def outcomes(self) -> dict[str, Outcome]:
        for name, cause in self._failures:
            self._outcomes[name].cause = cause
        for name, statics in self._statics.items():
            passage = self._outcomes[name].passage
            if statics.has_speech():
                self._pieces[name] = [whole(passage, statics)]
            else:
                self._outcomes[name].cause = f"{passage.source.place}: has no speech, only silence or steady noise"
        doubtful = [name for name in self._pieces if not self._is_plain(name)]
        self._anchor(doubtful)
        self._align(list(self._pieces))
        anchored = set(doubtful)
        suspects = [name for name in self._pieces if name not in anchored and self._is_suspect(name)]
        self._align(self._spoilt_by(self._anchor(suspects)))
        return self._outcomes

    def _is_plain(self, name: str) -> bool:
        passage = self._outcomes[name].passage
        statics = self._statics[name]
        if passage.is_dialogue or any(len(token.readings) > 1 for token in passage.tokens):
            return False
        return self._strict or (statics.frames <= self._longest and not statics.detector.steady_frames().any())

    def _is_suspect(self, name: str) -> bool:
        pieces = self._outcomes[name].pieces
        bundles = (bundle for piece in pieces for word in piece.words for bundle in word.bundles)
        is_stretched = any(bundle.end - bundle.start > self._grid.frames(_LONGEST_BUNDLE_SECONDS) for bundle in bundles)
        return not self._strict and (
            not pieces or pieces[0].misfit.size > self._suspect or is_stretched or is_squeezed(pieces[0], self._grid)
        )

    def _anchor(self, names: Sequence[str]) -> list[str]:
        """Give those passages their pieces and mismatches. Returns the ones whose pieces have changed."""
        if not names:
            return []
        aligner = self._aligner
        outcomes = [self._outcomes[name] for name in names]
        finder = AnchorFinder.of(aligner.model, aligner.lexicon, (each.passage for each in outcomes))

        def anchored(name: str) -> list[Piece]:
            outcome = self._outcomes[name]
            passage = outcome.passage
            statics = self._statics[name]
            anchors = finder.anchors(passage, statics, self._speech.moments[passage.recording.speaker], self._strict)
            if not anchors.found:
                outcome.is_unmatched = True
                return self._pieces[name] if statics.frames <= self._longest or self._strict else []
            outcome.mismatches = list(mismatches_of(passage, anchors, statics))
            return pieces_of(passage, anchors, aligner.model.front_end)

        found = dict(zip(names, aligner.executor.map(anchored, names, "anchoring"), strict=True))
        changed = [name for name in names if found[name] != self._pieces[name]]
        self._pieces |= found
        return changed

    def _spoilt_by(self, names: Sequence[str]) -> list[str]:
        """The named passages, and all of any speaker whose adaptation they have misled."""
        frames = Counter[str]()
        for name in names:
            frames[self._outcomes[name].passage.recording.speaker] += self._statics[name].frames
        spoilt = {voice for voice, count in frames.items() if count > _SPOILT * self._speech.moments[voice][0]}
        self._voices = {name: voice for name, voice in self._voices.items() if name not in spoilt}
        others = (name for name, pieces in self._pieces.items() if any(each.voice in spoilt for each in pieces))
        return list(dict.fromkeys([*names, *others]))

    def _align(self, names: Sequence[str]) -> None:
        results = iter(self._aligner.aligned([piece for name in names for piece in self._pieces[name]], self._voices))
        for name in names:
            outcome = self._outcomes[name]
            statics = self._statics[name]
            outcome.pieces = list[AlignedPiece]()
            outcome.unaligned = []
            for piece, result in zip(self._pieces[name], results, strict=False):
                if result:
                    outcome.pieces.append(result)
                else:
                    times = statics.time(piece.start), statics.time(piece.end)
                    outcome.unaligned += not_found(outcome.passage, [place for place, _ in piece.readings], *times)
