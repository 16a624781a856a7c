"""Aligning recordings with their transcripts, adapting to each speaker on the way."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from featlex.aligner.across_words import across_words
from featlex.aligner.edges import tightened
from featlex.aligner.misfit import misfit_of
from featlex.aligner.results import Aligned, Failure, tried
from featlex.aligner.sources import Sources
from featlex.aligner.speech import ADAPTATION_FRAMES, Speech, by_speaker
from featlex.aligner.tiers import tiers_of
from featlex.aligner.transcripts import Transcripts
from featlex.arrays import Floats, Ints
from featlex.config import Training
from featlex.decoding.adaptation import Adapter, Transforms
from featlex.errors import FeatlexError
from featlex.features.archive import Utterance
from featlex.formats.kaldi.data import MAX_TOKENS
from featlex.formats.kaldi.recordings import Recording
from featlex.graphs.builders import transcript_builder
from featlex.graphs.spans import WordSpan, word_spans
from featlex.graphs.transcripts import Compiles, Transcript
from featlex.graphs.word_alignment import WordAligner
from featlex.jobs.executors import Executor
from featlex.jobs.shards import shards
from featlex.lexicon import Lexicon
from featlex.model import Model
from featlex.search.engine import BestPath, Engine
from featlex.search.retry import search_with_retry

_SCALE = Training().acoustic_scale
_BEAMS = 100.0, 600.0
_ADAPTATION_PASSES = 2
_BATCH_LETTERS = 200_000
"""The speakers of about four hours are held in memory together."""


def align_sources(
    sources: Sources, transcripts: Transcripts, model: Model, engine: Engine, executor: Executor
) -> Iterator[Aligned | Failure]:
    """One or the other for every recording."""
    yield from (Failure(*each) for each in sources.failures.items())
    usable = []
    for each in sources.recordings:
        words = transcripts.words[each.id]
        if 0 < len(words) <= MAX_TOKENS:
            usable.append(each)
        else:
            size = f"over {MAX_TOKENS} words: divide it" if words else "no words"
            yield Failure(each.id, f"{each.place}: its transcript has {size}")
    speakers = by_speaker(usable)
    sizes = {name: sum(len(sources.texts[each.id]) for each in own) for name, own in speakers.items()}
    for names in shards(sizes, _BATCH_LETTERS, _BATCH_LETTERS):
        recordings = [each for name in names for each in speakers[name]]
        texts = {each.id: transcripts.words[each.id] for each in recordings}
        forced = ForcedAligner.of(model, transcripts.lexicon, texts, engine)
        speech = Speech.read(recordings, model.front_end, executor)
        yield from _Batch(model, forced, speech).aligned(executor)
        yield from speech.failures


@dataclass(frozen=True)
class ForcedAligner:
    """Of some utterances whose words are known."""

    model: Model
    """With the states that those words need."""
    lexicon: Lexicon
    compiler: Compiles
    transcripts: Mapping[str, Transcript]
    word_aligner: WordAligner
    engine: Engine

    @classmethod
    def of(cls, model: Model, lexicon: Lexicon, texts: Mapping[str, Sequence[str]], engine: Engine) -> ForcedAligner:
        builder = transcript_builder(model.hmms, lexicon, _SCALE)
        compiler, transcripts = builder.transcripts(texts)
        model = model.covering(builder.states)
        return cls(model, lexicon, compiler, transcripts, WordAligner.of(model.hmms, lexicon, texts), engine)

    def path(self, utterance: Utterance, transform: Floats | None) -> BestPath | None:
        name = utterance.name
        graph = self.compiler.graph(self.transcripts[name]).weighted(self.model.hmms.loops, _SCALE)
        scores = self.model.acoustic.scores(utterance.features, _SCALE, transform)
        lengths = {name: scores.frames}
        paths = search_with_retry(self.engine.best_paths, lambda _: (graph, scores), lengths, _BEAMS, scores.frames)
        return paths.get(name)

    def words(self, name: str, path: BestPath) -> list[WordSpan]:
        return list(word_spans(self.model.hmms, self.lexicon, self.word_aligner, name, path))


@dataclass(frozen=True)
class _Batch:
    """Some speakers' recordings."""

    trained: Model
    forced: ForcedAligner
    speech: Speech

    def aligned(self, executor: Executor) -> Iterator[Aligned | Failure]:
        model = self.forced.model
        adapter = Adapter(model.acoustic, model.states.speech, least_frames=ADAPTATION_FRAMES)
        transforms = adapter.estimate(self._pdfs, self.speech.adaptable(), executor, _ADAPTATION_PASSES)
        work = partial(tried, partial(self._alignment, transforms))
        return executor.map(work, self.speech.recordings, "aligning")

    def _pdfs(self, transforms: Transforms, recording: Recording) -> list[tuple[Utterance, Ints | None]]:
        utterance = self.speech.utterance(recording)
        path = self.forced.path(utterance, transforms.get(recording.speaker))
        return [(utterance, path.pdfs if path else None)]

    def _alignment(self, transforms: Transforms, recording: Recording) -> Aligned:
        cepstra = self.speech.cepstra[recording.id]
        utterance = self.speech.utterance(recording)
        transform = transforms.get(recording.speaker)
        path = self.forced.path(utterance, transform)
        if path is None:
            size = f"{len(self.forced.transcripts[recording.id].tokens)} words in {cepstra.end - cepstra.start:.2f} s"
            cause = f"does not fit its transcript ({size}): is that the right one, and complete?"
            raise FeatlexError(cause, recording.place)
        words = self.forced.words(recording.id, path)
        if self.trained.hmms.system.names_bundles:
            words = across_words(self.trained, words, utterance, transform, _SCALE, self.forced.engine)
        tiers = tiers_of(tightened(words, cepstra.loudness), cepstra)
        scores = self.forced.model.acoustic.scores(utterance.features, 1.0, transform)
        misfit = misfit_of(scores, path.pdfs, len(self.trained.states))
        adapted = transform is not None
        return Aligned(recording, cepstra.start, cepstra.end, tiers, adapted, misfit.size, cepstra.time(misfit.frame))
