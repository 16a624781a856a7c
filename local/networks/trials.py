"""Aligning and recognising held-out clips in memory, for calibration and evaluation."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.aligner.alignment import align_sources
from featlex.aligner.results import Aligned
from featlex.aligner.transcripts import transcripts_of
from featlex.arrays import Floats
from featlex.audio.decoding import read_audio
from featlex.audio.recordings import Recording
from featlex.audio.waveforms import Waveform
from featlex.corpus.sources import Sources
from featlex.formats.annotations import parse_plain
from featlex.formats.timit import read_tree
from featlex.jobs.executors import local_executor
from featlex.languages import load_language
from featlex.languages.espeak import pronunciations
from featlex.lexicon import Lexicon, parse_lexicon
from featlex.model import Model
from featlex.search.choice import make_engine
from networks.sounds import RATE, Random, Sounds, in_room, level, telephone
from networks.speech import ENGLISH, Clip, voice_of

_TIMIT_DEV = "fvmh0", "marc0", "falk0", "maeb0"
CONDITIONS: dict[str, Callable[[Floats, Sounds, Random], Floats]] = {
    "clean": lambda speech, _sounds, _random: speech,
    "telephone": lambda speech, _sounds, _random: telephone(speech),
    "room": lambda speech, sounds, random: in_room(speech, sounds.room(random)),
    "noise": lambda speech, sounds, random: sounds.noise(len(speech), random),
    "cafe": lambda speech, sounds, random: sounds.cafe(len(speech), random),
    "babble": lambda speech, sounds, random: sounds.babble(len(speech), random),
}
"""The last three give what is added to the speech, and are named with its decibels below it, as in `cafe-10`."""


class Trial(NamedTuple):
    name: str
    speaker: str
    samples: Floats
    text: str

    @classmethod
    def of(cls, clip: Clip) -> Trial:
        text = clip.text if clip.corpus in ENGLISH else " ".join(clip.words)
        return cls(clip.name, clip.speaker, read_audio(clip.path, RATE), text)

    @property
    def recording(self) -> Recording:
        return Recording(self.name, self.speaker, Waveform(self.samples, RATE), self.name)


def degraded(trials: Sequence[Trial], condition: str, sounds: Sounds) -> Iterator[Trial]:
    kind, _, decibels = condition.partition("-")
    random = np.random.default_rng(0)
    for trial in trials:
        speech = level(trial.samples)
        heard = CONDITIONS[kind](speech, sounds, random)
        heard = speech + level(heard) * 10 ** (-int(decibels) / 20) if decibels else heard
        yield trial._replace(samples=(0.5 * heard / np.abs(heard).max()).astype(np.float32))


def with_wrong_texts(trials: Sequence[Trial]) -> list[Trial]:
    """Each gets the text of the trial whose text is next in length, which is the hardest to tell from its own."""
    ordered = sorted({each.text: each for each in trials}.values(), key=lambda each: (len(each.text), each.name))
    others = [*ordered[1:], ordered[-2]]
    return [trial._replace(text=other.text) for trial, other in zip(ordered, others, strict=True)]


def espeak_lexicon(clips: Sequence[Clip]) -> Lexicon:
    found = pronunciations(sorted({word for clip in clips for word in clip.words}), voice_of(clips[0].corpus))
    lines = "\n".join(f"{word}\t{phones}" for word, phones in found.items())
    return parse_lexicon(lines, clips[0].corpus, load_language("ipa"))


def aligned(model: Model, trials: Sequence[Trial]) -> list[Aligned | None]:
    """As `featlex align` does it. None is a recording that failed."""
    sources = Sources([each.recording for each in trials], {each.name: parse_plain(each.text) for each in trials})
    transcripts = transcripts_of(sources.documents, model.hmms.lexicon())
    with local_executor(1) as executor:
        results = align_sources(sources, transcripts, model, make_engine("numba"), executor)
        found = {each.recording.id: each for each in results if isinstance(each, Aligned)}
    return [found.get(each.name) for each in trials]


def timit_trials(data: Path, part: str) -> list[Trial]:
    """Half of the speakers of TIMIT's sample: the four that settings were chosen on are dev."""

    return [
        Trial(
            f"{each.speaker}-{each.audio.stem}",
            each.speaker,
            read_audio(each.audio, RATE),
            " ".join(word.label for word in each.intervals("wrd")),
        )
        for each in read_tree(data / "timit-sample").sentences
        if (each.speaker in _TIMIT_DEV) == (part == "dev")
    ]
