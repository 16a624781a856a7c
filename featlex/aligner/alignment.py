"""Aligning recordings with their transcripts, adapting to each speaker on the way."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from featlex.acoustic.gmm.kernels import Scores
from featlex.acoustic.transforms import RowStatistics, adapted, speaker_statistics
from featlex.aligner.edges import tightened
from featlex.aligner.sources import Sources
from featlex.aligner.tiers import Said, across_words, steps_of, tiers_of
from featlex.arrays import Floats
from featlex.config import Training
from featlex.decoding.adaptation import Adapter, speech_states
from featlex.errors import FeatlexError
from featlex.features.recordings import Sound, frames_of, listen, speaker_moments
from featlex.formats.audio import command_output
from featlex.formats.kaldi.data import MAX_TOKENS
from featlex.formats.kaldi.recordings import Recording
from featlex.formats.textgrid import Interval
from featlex.g2p.normalisation import NOISE, said_words
from featlex.g2p.oov import added_entries
from featlex.graphs.word_alignment import Reader
from featlex.graphs.word_hmms import vocabulary_of
from featlex.hmm.bundles import Bundles
from featlex.jobs.executors import Executor, shards
from featlex.lexicon import Entry, Filler, Lexicon
from featlex.model.storage import Model
from featlex.search.engine import BestPath, Engine

log = logging.getLogger(__name__)

POOR_FIT = 7.0
"""See docs/align.md."""

_SEARCH = Training()
_BEAMS = 100.0, 600.0
_ADAPTATION_PASSES = 2
_ADAPTATION_FRAMES = 1000
_STRETCH = 150
"""The frames over which misfit is averaged."""
_BLOCK = 2000
_BATCH_LETTERS = 200_000
"""The speakers of about four hours are held in memory together."""

_Result = TypeVar("_Result")


class Alignment(NamedTuple):
    """`misfit` is how far the log likelihood of the path's states falls below that of each frame's best, on average,
    in the worst stretch; `worst` is the time of that."""

    recording: Recording
    start: float
    end: float
    tiers: Mapping[str, Sequence[Interval]]
    adapted: bool
    misfit: float
    worst: float

    @property
    def poor(self) -> bool:
        return self.misfit > POOR_FIT


class Failure(NamedTuple):
    name: str
    cause: str


class Transcripts(NamedTuple):
    """Each recording's words, a lexicon of just those, and the entries that had to be guessed."""

    words: Mapping[str, Sequence[str]]
    lexicon: Lexicon
    guessed: Sequence[Entry]


def transcripts_of(sources: Sources, model: Model, extra: Lexicon | None = None) -> Transcripts:
    """The `extra` lexicon's words replace the model's own."""
    lexicon = model.lexicon()
    if extra:
        given = [entry for word in extra for entry in extra.entries(word)]
        lexicon = lexicon.revised([word for word in lexicon if word not in extra], given)
    words = {name: said_words(text, lexicon) for name, text in sources.texts.items()}
    tokens = dict.fromkeys(word for text in words.values() for word in text)
    missing = [token for token in tokens if token not in lexicon and not NOISE.fullmatch(token)]
    added = added_entries(lexicon, missing, "guess", "the transcripts")
    guessed = [entry for entry in added if not isinstance(entry.pronunciation, Filler)]
    return Transcripts(words, lexicon.revised(tokens, guessed), guessed)


def align(
    sources: Sources, transcripts: Transcripts, model: Model, engine: Engine, executor: Executor
) -> Iterator[Alignment | Failure]:
    """One or the other for every recording."""
    yield from (Failure(*each) for each in sources.failures.items())
    speakers: dict[str, list[Recording]] = {}
    for each in sources.recordings:
        if 0 < len(transcripts.words[each.id]) <= MAX_TOKENS:
            speakers.setdefault(each.speaker, []).append(each)
        else:
            size = f"over {MAX_TOKENS} words: divide it" if transcripts.words[each.id] else "no words"
            yield Failure(each.id, f"{each.place}: its transcript has {size}")
    sizes = {name: sum(len(sources.texts[each.id]) for each in own) for name, own in speakers.items()}
    for names in shards(sizes, _BATCH_LETTERS, _BATCH_LETTERS):
        batch = _Batch([each for name in names for each in speakers[name]], transcripts, model, engine, executor)
        yield from batch.aligned()


@dataclass
class _Speaker:
    moments: Floats
    transform: Floats | None = None


class _Batch:
    """Some speakers' recordings. One that fails in a pass is left out of the later ones."""

    def __init__(
        self,
        recordings: Sequence[Recording],
        transcripts: Transcripts,
        model: Model,
        engine: Engine,
        executor: Executor,
    ) -> None:
        self._recordings = {each.id: each for each in recordings}
        self._failures = list[Failure]()
        self._trained = model
        self._lexicon = transcripts.lexicon
        self._engine = engine
        self._executor = executor
        texts = {name: transcripts.words[name] for name in self._recordings}
        vocabulary = vocabulary_of(model, self._lexicon, _SEARCH.acoustic_scale)
        self._compiler, self._transcripts = vocabulary.transcripts(texts)
        self._model = model.covering(vocabulary.states)
        self._reader = Reader.of(self._model, self._lexicon, texts)
        self._speech = speech_states(vocabulary.states)
        self._sounds: dict[str, Sound] = {}
        self._speakers: dict[str, _Speaker] = {}

    def aligned(self) -> Iterator[Alignment | Failure]:
        run = lru_cache(maxsize=2)(command_output)
        spoken: dict[str, list[Sound]] = {}
        for recording, sound in self._each(lambda each: listen(self._model, each, run), "reading"):
            self._sounds[recording.id] = sound
            spoken.setdefault(recording.speaker, []).append(sound)
        self._speakers = {name: _Speaker(speaker_moments(sounds)) for name, sounds in spoken.items()}
        for _ in range(_ADAPTATION_PASSES):
            self._adapt([name for name, each in self._speakers.items() if each.moments[0] >= _ADAPTATION_FRAMES])
        yield from (alignment for _, alignment in self._each(self._alignment, "aligning"))
        yield from self._failures

    def _each(
        self, work: Callable[[Recording], _Result], label: str, speakers: Sequence[str] | None = None
    ) -> Iterator[tuple[Recording, _Result]]:
        chosen = set(speakers or ())
        recordings = [each for each in self._recordings.values() if speakers is None or each.speaker in chosen]
        for each, result in zip(recordings, self._executor.map(partial(_tried, work), recordings, label), strict=True):
            if isinstance(result, Failure):
                self._failures.append(result)
                del self._recordings[each.id]
            else:
                yield each, result

    def _adapt(self, speakers: Sequence[str]) -> None:
        totals: dict[str, RowStatistics] = {}
        for recording, statistics in self._each(self._statistics, "adapting", speakers):
            totals[recording.speaker] = statistics.plus(totals.get(recording.speaker))
        enough = {name: each for name, each in totals.items() if each.frames >= _ADAPTATION_FRAMES}
        old = {name: each.transform for name, each in self._speakers.items() if each.transform is not None}
        for name, transform in Adapter.updated(old, [enough]).items():
            self._speakers[name].transform = transform

    def _statistics(self, recording: Recording) -> RowStatistics:
        frames, path = self._search(recording)
        heard = self._speech[path.pdfs]
        return speaker_statistics(self._model.mixtures, frames[heard], path.pdfs[heard])

    def _search(self, recording: Recording) -> tuple[Floats, BestPath]:
        speaker = self._speakers[recording.speaker]
        sound = self._sounds[recording.id]
        scale = _SEARCH.acoustic_scale
        frames = frames_of(self._model, sound, speaker.moments)
        frames = frames if speaker.transform is None else adapted(frames, speaker.transform)
        graph = self._compiler.graph(self._transcripts[recording.id]).weighted(self._model.loops, scale)
        scores = Scores(self._model.mixtures.gaussians, frames, scale)
        for beam in _BEAMS:
            if path := self._engine.best_paths([graph], [scores], beam)[0]:
                return frames, path
        size = f"{len(self._transcripts[recording.id].tokens)} words in {sound.end - sound.start:.2f} s"
        raise FeatlexError(
            f"does not fit its transcript ({size}): is that the right one, and complete?", recording.place
        )

    def _alignment(self, recording: Recording) -> Alignment:
        frames, path = self._search(recording)
        sound = self._sounds[recording.id]
        said = list(self._said(recording, path))
        if isinstance(self._model.system, Bundles) and not self._model.tying:
            said = across_words(self._trained, said, frames, _SEARCH.acoustic_scale, self._engine)
        tiers = tiers_of(tightened(said, sound.cepstra[:, 0]), sound)
        misfit, worst = self._misfit(frames, path)
        is_adapted = self._speakers[recording.speaker].transform is not None
        return Alignment(recording, sound.start, sound.end, tiers, is_adapted, misfit, sound.time(worst))

    def _said(self, recording: Recording, path: BestPath) -> Iterator[Said]:
        readings = self._reader.read(recording.id, path)
        bounds = [*self._reader.starts(path).tolist(), len(path.pdfs)]
        assert readings
        for at, (token, variant, way, _) in readings:
            own = bounds[at : at + len(way) + 1]
            entries = self._lexicon.entries(token)
            sound = entries[variant].pronunciation if entries else Filler()
            if not isinstance(sound, Filler):
                word = self._lexicon.language.word(token, sound)
                yield Said(token, word, own[0], own[-1], steps_of(self._model, word, way, own))
            elif not self._lexicon.is_silent(sound):
                yield Said(token, None, own[0], own[-1])

    def _misfit(self, frames: Floats, path: BestPath) -> tuple[float, int]:
        """And the frame in the middle of the worst stretch."""
        gaps = np.zeros(len(frames))
        for start, end in pairwise([*range(0, len(frames), _BLOCK), len(frames)]):
            states, places = np.unique(path.pdfs[start:end], return_inverse=True)
            own = Scores(self._model.mixtures.gaussians, frames[start:end], 1.0).table(states)
            best = Scores(self._trained.mixtures.gaussians, frames[start:end], 1.0).table().max(axis=1)
            gaps[start:end] = best - own[np.arange(end - start), places]
        width = min(_STRETCH, len(gaps))
        means = np.convolve(gaps, np.ones(width) / width, "valid")
        return round(float(means.max()), 1), int(means.argmax()) + width // 2


def _tried(work: Callable[[Recording], _Result], recording: Recording) -> _Result | Failure:
    try:
        return work(recording)
    except FeatlexError as error:
        return Failure(recording.id, str(error))
