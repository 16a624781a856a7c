"""Rooms, noises, babble, music and telephones, added to the waveform."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from featlex.arrays import Floats
from featlex.audio.decoding import read_audio
from networks.music import music
from networks.speech import TALKERS, clips_of, noise_files, room_files

RATE = 16000
_DIRECT_SAMPLE = 16
"""Where the direct sound is in a room's response."""
_TALKER_SECONDS = 60
_MUSIC_SECONDS = 10

Random = np.random.Generator
Effect = Callable[[Floats], Floats]


def level(samples: Floats) -> Floats:
    """The samples with a root mean square of 1."""
    return np.asarray(samples / (np.sqrt(np.mean(np.square(samples))) + 1e-9), np.float32)


def filtered(samples: Floats, hertz: Sequence[float] | Floats, gains: Sequence[float] | Floats) -> Floats:
    size = _fft_size(len(samples))
    response = np.interp(np.fft.rfftfreq(size, 1 / RATE), hertz, gains).astype(np.float32)
    return np.fft.irfft(np.fft.rfft(samples, size) * response, size)[: len(samples)]


def in_room(samples: Floats, response: Floats) -> Floats:
    size = _fft_size(len(samples) + len(response))
    heard = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size))
    return level(heard[_DIRECT_SAMPLE : _DIRECT_SAMPLE + len(samples)])


def telephone(samples: Floats) -> Floats:
    """The band from 300 to 3,400 Hz, in 8 bits of mu-law."""
    band = filtered(samples, [200, 300, 3400, 3800], [0, 1, 1, 0])
    codes = np.round(127 * np.log1p(255 * np.abs(band) / np.abs(band).max()) / np.log(256))
    return level(np.sign(band) * np.expm1(codes / 127 * np.log(256)))


def excerpt(samples: Floats, length: int, random: Random) -> Floats:
    return np.take(samples, random.integers(len(samples)) + np.arange(length), mode="wrap")


def _fft_size(length: int) -> int:
    power = 1 << length.bit_length()
    return min(size for size in (power * 5 // 8, power * 3 // 4, power) if size >= length)


@dataclass(frozen=True)
class Sounds:
    """The recordings of one part: train, dev or test."""

    noises: list[Floats]
    rooms: list[Floats]
    talkers: list[Floats]

    @classmethod
    def of(cls, data: Path, part: str) -> Sounds:
        talkers = []
        for language in TALKERS[part]:
            speech = np.concatenate([level(read_audio(clip.path, RATE)) for clip in clips_of(data, language)])
            talkers += np.array_split(speech, len(speech) // (_TALKER_SECONDS * RATE))
        noises = [level(read_audio(path, RATE)) for path in noise_files(data, part)]
        return cls(noises, [read_audio(path, RATE) for path in room_files(data, part)], talkers)

    def noise(self, length: int, random: Random) -> Floats:
        return excerpt(self.noises[random.integers(len(self.noises))], length, random)

    def room(self, random: Random) -> Floats:
        return self.rooms[random.integers(len(self.rooms))]

    def babble(self, length: int, random: Random, talkers: int = 6) -> Floats:
        chosen = random.integers(len(self.talkers), size=talkers)
        return level(np.sum([excerpt(self.talkers[each], length, random) for each in chosen], axis=0))

    def cafe(self, length: int, random: Random) -> Floats:
        """Twelve talkers in a room, with as much other noise."""
        return level(in_room(self.babble(length, random, 12), self.room(random)) + self.noise(length, random))

    def background(self, random: Random, speech: bool = True) -> Floats:
        """Some seconds of a sound to put behind speech. Without `speech`, nobody talks in it."""
        length = _MUSIC_SECONDS * RATE
        kinds: list[tuple[float, Callable[[], Floats]]] = [
            (0.25, lambda: _coloured(self.noise(length, random), random)),
            (0.1, lambda: _coloured(random.standard_normal(length, np.float32), random, 15)),
            (0.15 if speech else 0.7, lambda: in_room(music(length, RATE, random), _made_room(random))),
            (0.3 * speech, lambda: self.babble(length, random, int(random.integers(3, 13)))),
            (0.2 * speech, lambda: self.cafe(length, random)),
        ]
        weights = np.array([weight for weight, _ in kinds])
        return level(kinds[random.choice(len(kinds), p=weights / weights.sum())][1]())

    def condition(self, random: Random) -> list[Effect]:
        """A place and a microphone, as what they do in turn to speech of level 1."""
        effects: list[Effect] = []
        if random.random() < 0.25:
            effects.append(partial(_swelling, random=random))
        if random.random() < 0.45:
            effects.append(
                partial(in_room, response=self.room(random) if random.random() < 0.6 else _made_room(random))
            )
        if random.random() < 0.7:
            added = self.background(random) * np.float32(10 ** (-random.uniform(1, 25) / 20))
            effects.append(lambda speech: speech + excerpt(added, len(speech), random))
        channel = random.random()
        if channel < 0.15:
            effects.append(telephone)
        elif channel < 0.23:
            edge = random.uniform(3400, 6000)
            effects.append(partial(filtered, hertz=[edge, edge + 300], gains=[1, 0]))
        elif channel < 0.6:
            effects.append(partial(filtered, **_curve(random, 6)))
        return effects


def _curve(random: Random, decibels: float) -> dict[str, Floats]:
    hertz = np.geomspace(100, RATE / 2, 7)
    return {"hertz": hertz, "gains": 10.0 ** (random.normal(0, decibels, len(hertz)) / 20)}


def _coloured(samples: Floats, random: Random, decibels: float = 6) -> Floats:
    return filtered(samples, **_curve(random, decibels))


def _swelling(samples: Floats, random: Random) -> Floats:
    """A speaker who turns from the microphone, or trails off, is up to 24 dB quieter for a while."""
    knots = np.arange(0, len(samples) + RATE, RATE)
    decibels = -24 * random.random(len(knots)) ** 2
    return level(samples * np.interp(np.arange(len(samples)), knots, 10 ** (decibels / 20)))


def _made_room(random: Random) -> Floats:
    """The measured rooms are few. This is a direct sound and decaying noise, whose high frequencies die sooner."""
    seconds = random.uniform(0.15, 1.1)
    times = np.arange(RATE) / RATE
    noise = random.standard_normal(RATE)
    low = filtered(noise, [800, 4000], [1, 0])
    tail = low * 1e-3 ** (times / seconds) + (noise - low) * 1e-3 ** (times / seconds / random.uniform(0.4, 1))
    tail[: _DIRECT_SAMPLE + random.integers(20, 200)] = 0
    response = tail / np.linalg.norm(tail) * 10 ** (random.uniform(-10, 8) / 20)
    response[_DIRECT_SAMPLE] = 1
    return np.asarray(response, np.float32)
