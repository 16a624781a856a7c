"""A copy of the training speech, clean or in other places, as a network's features.

python -m networks.copies DATA WORK DEVICE NUMBER small|large...

A copy depends on its number alone, so the two networks' features may be made together or apart. Every copy but the
clean one needs WORK/labels0.npz, for its words' times.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

from featlex.arrays import Floats, Ints
from featlex.audio.decoding import read_audio
from featlex.audio.recordings import Recording
from featlex.audio.waveforms import Waveform
from featlex.features.encoder import encode, encoder_front_end
from featlex.features.front_ends import Encoder, FilterBank
from featlex.features.recordings import features_of, speaker_moments, statics_of
from networks.sounds import RATE, Random, Sounds, level
from networks.speech import Clip, training_clips
from networks.store import CLEAN, PAUSE, STEP, Copy, Item, Labels

ENCODER = "openai/whisper-base"
LAYERS = 4, 6

_SHIFT = round(FilterBank.grid.shift * RATE)
_OVERHANG = round(FilterBank.grid.window * RATE) - _SHIFT
"""The samples that the last frame's window needs beyond its shift."""
_VOICE_CLIPS = 1, 1, 3, 6
"""How many of a speaker's clips may share a place, a mean and a transform."""
_SPEEDS = 0.88, 1.16
_WORDS = 0.07
_NO_SPEECH = 0.08
"""The shares of voices that say single words, and that are followed by a sound with no speech."""
_SHORTEST_WORD_FRAMES = 22
_PAUSE_FRAMES = 40
"""The most that is kept of the pause at either end."""


class Sound(NamedTuple):
    samples: Floats
    sources: Ints


def large_front_end(device: str) -> Encoder:
    return encoder_front_end(ENCODER, LAYERS[-1], device, lower_layers=LAYERS[:-1])


def write_copy(data: Path, copy: Copy, networks: Sequence[str], device: str) -> None:
    copy.folder.mkdir(parents=True, exist_ok=True)
    voices = _clean_voices(data, copy) if copy.number == CLEAN else _other_voices(data, copy)
    encoder = large_front_end(device) if "large" in networks else None
    items: list[Item] = []
    sources = []
    with ExitStack() as stack:
        streams = {name: stack.enter_context((copy.folder / f"{name}.part").open("wb")) for name in networks}
        for voice, (corpus, sounds) in enumerate(voices):
            for sound in sounds:
                items.append(
                    Item(corpus, voice, items[-1].start + items[-1].frames if items else 0, len(sound.sources))
                )
                sources.append(sound.sources)
            for name, stream in streams.items():
                own = (
                    (encode(each.samples, encoder, device) for each in sounds)
                    if encoder and name == "large"
                    else _banks(sounds)
                )
                stream.writelines(features.astype(np.float16).tobytes() for features in own)
    np.save(copy.folder / "sources.npy", np.concatenate(sources).astype(np.int32))
    (copy.folder / "items.json").write_text(json.dumps(items), encoding="utf-8")
    for name in networks:
        (copy.folder / f"{name}.part").rename(copy.folder / f"{name}.f16")


def _banks(sounds: Sequence[Sound]) -> Iterator[Floats]:
    statics = [statics_of(Recording("", "", Waveform(each.samples, RATE), ""), FilterBank()) for each in sounds]
    moments = speaker_moments(statics)
    return (features_of(each, moments, FilterBank()) for each in statics)


def _samples(clip: Clip, work: Path) -> Floats:
    """A clip in whole steps. Decoding Opus would take as long as all else that a copy needs, so it is done once."""
    path = work / "audio" / clip.corpus / f"{clip.name}.npy"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        samples = read_audio(clip.path, RATE)
        frames = (len(samples) - _OVERHANG) // _SHIFT // STEP * STEP
        np.save(path, samples[: frames * _SHIFT + _OVERHANG].astype(np.float16))
    return np.asarray(np.load(path), np.float32)


def _clean_voices(data: Path, copy: Copy) -> Iterator[tuple[str, list[Sound]]]:
    start = 0
    for (corpus, _), clips in groupby(training_clips(data), lambda clip: clip[:2]):
        sounds = []
        for samples in (_samples(clip, copy.work) for clip in clips):
            sounds.append(Sound(samples, start + np.arange((len(samples) - _OVERHANG) // _SHIFT)))
            start += len(sounds[-1].sources)
        yield corpus, sounds


def _other_voices(data: Path, copy: Copy) -> Iterator[tuple[str, list[Sound]]]:
    random = np.random.default_rng(copy.number)
    around = Sounds.of(data, "train")
    words = Labels.read(copy.work / "labels0.npz").words
    clips = zip(training_clips(data), Copy(copy.work, CLEAN).items, strict=True)
    for (corpus, _), own in groupby(clips, lambda pair: pair[0][:2]):
        left = [Sound(_samples(clip, copy.work), item.start + np.arange(item.frames)) for clip, item in own]
        left = [each for each in left if words[each.sources].max() >= 0]
        while left:
            count = random.choice(_VOICE_CLIPS)
            sounds = [_trimmed(each, words, random) for each in left[:count]]
            del left[:count]
            if random.random() < _WORDS:
                sounds = [word for each in sounds[:2] for word in _single_words(each, words, random)] or sounds
            yield corpus, _placed(sounds, around, random)
            if random.random() < _NO_SPEECH:
                samples = 0.05 * around.background(random, speech=False)
                yield (
                    corpus,
                    [_at_speed(Sound(samples, np.full(len(samples) // _SHIFT, PAUSE)), 2.0 ** random.random())],
                )


def _between(sound: Sound, first: int, end: int) -> Sound:
    return Sound(sound.samples[first * _SHIFT : end * _SHIFT + _OVERHANG], sound.sources[first:end])


def _trimmed(sound: Sound, words: Ints, random: Random) -> Sound:
    first, last = np.flatnonzero(words[sound.sources] >= 0)[[0, -1]]
    before, after = random.integers(_PAUSE_FRAMES, size=2)
    return _between(sound, max(first - before, 0), last + STEP + after)


def _single_words(sound: Sound, words: Ints, random: Random) -> Iterator[Sound]:
    """Words as a word list has them: cut close, or with some silence around."""
    own = words[sound.sources]
    for number in np.unique(own[own >= 0]):
        first, last = np.flatnonzero(own == number)[[0, -1]]
        if last - first >= _SHORTEST_WORD_FRAMES:
            samples, sources = _between(sound, first, last + 1)
            edges = np.minimum(np.arange(len(samples)), np.arange(len(samples))[::-1])
            pauses = random.integers(random.choice([4, _PAUSE_FRAMES]), size=2) + np.array([0, STEP // 2])
            padded = np.pad(samples * np.minimum(edges / _OVERHANG, 1), pauses * _SHIFT)
            hiss = random.standard_normal(len(padded)) * samples.std() * 10 ** random.uniform(-3, -1.7)
            yield Sound((padded + hiss).astype(np.float32), np.pad(sources, pauses, constant_values=PAUSE))


def _placed(sounds: Sequence[Sound], around: Sounds, random: Random) -> list[Sound]:
    """One voice's sounds, at one speed and in one place."""
    speed = random.uniform(*_SPEEDS)
    effects = around.condition(random) if random.random() < 0.9 else []
    peak = 10 ** random.uniform(-1.3, -0.1)
    placed = []
    for samples, sources in (_at_speed(each, speed) for each in sounds):
        samples = level(samples)
        for effect in effects:
            samples = effect(samples)
        placed.append(Sound((samples * peak / np.abs(samples).max()).astype(np.float32), sources))
    return placed


def _at_speed(sound: Sound, speed: float) -> Sound:
    """The sound played faster or slower, in whole steps."""
    samples = soxr.resample(sound.samples, RATE * speed, RATE, "LQ")
    frames = (len(samples) - _OVERHANG) // _SHIFT // STEP * STEP
    middle = (_SHIFT + _OVERHANG) / 2 / _SHIFT
    places = np.round((np.arange(frames) + middle) * speed - middle).astype(int).clip(0, len(sound.sources) - 1)
    return Sound(samples[: frames * _SHIFT + _OVERHANG], sound.sources[places])


if __name__ == "__main__":
    write_copy(Path(sys.argv[1]), Copy(Path(sys.argv[2]), int(sys.argv[4])), sys.argv[5:], sys.argv[3])
