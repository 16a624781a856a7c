"""Copies of TIMIT's sample in noise, in rooms and over a telephone, for local/evaluation/doubt.py.

python local/evaluation/degraded.py DATA WORK dev|others

DATA has timit-sample/, librispeech/, noise/ and rooms/. The two halves share no speaker, talker, noise file or room.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soundfile

from featlex.arrays import Floats
from featlex.audio.decoding import read_audio
from featlex.formats.timit import read_tree

RATE = 16000
DEV = "fvmh0", "marc0", "falk0", "maeb0"
TALKERS = {"dev": "dev", "others": "test"}
ROOMS = {"dev": "binaural_office*", "others": "binaural_stairway*"}
RATIOS_DB = 10, 20, 30
DIRECT_SAMPLE = 16


def level(samples: Floats) -> Floats:
    return np.asarray(samples / np.sqrt(np.mean(np.square(samples))))


def in_room(samples: Floats, response: Floats) -> Floats:
    size = 1 << (len(samples) + len(response)).bit_length()
    heard = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size))
    return level(heard[DIRECT_SAMPLE : DIRECT_SAMPLE + len(samples)])


def telephone(samples: Floats) -> Floats:
    """The band from 300 to 3,400 Hz, in 8 bits of mu-law."""
    gains = np.interp(np.fft.rfftfreq(len(samples), 1 / RATE), [200, 300, 3400, 3800], [0, 1, 1, 0])
    band = np.fft.irfft(np.fft.rfft(samples) * gains, len(samples))
    codes = np.round(127 * np.log1p(255 * np.abs(band) / np.abs(band).max()) / np.log(256))
    return level(np.sign(band) * np.expm1(codes / 127 * np.log(256)))


def conditions(
    speech: Floats, talkers: Sequence[Floats], noise: Floats, room: Floats, random: np.random.Generator
) -> Iterator[tuple[str, Floats]]:
    """Babble is six talkers. A cafe is twelve in a room, with as much other noise."""

    def excerpt(samples: Floats) -> Floats:
        return np.resize(np.roll(samples, random.integers(len(samples))), len(speech))

    def babble(count: int) -> Floats:
        return level(np.sum([excerpt(talkers[n % len(talkers)]) for n in range(count)], axis=0))

    yield "clean", speech
    yield "telephone", telephone(speech)
    yield "echo", in_room(speech, room)
    cafe = level(in_room(babble(12), room) + excerpt(noise))
    for name, added in (("noise", excerpt(noise)), ("cafe", cafe), ("babble", babble(6))):
        for ratio in RATIOS_DB:
            yield f"{name}-{ratio}", speech + added * 10 ** (-ratio / 20)


def main(data: Path, work: Path, half: str) -> None:
    speakers = sorted((data / "librispeech" / TALKERS[half]).iterdir())[:6]
    talkers = [
        level(np.concatenate([read_audio(path, RATE) for path in sorted(each.rglob("*.opus"))[:3]]))
        for each in speakers
    ]
    files = sorted((data / "noise").glob("*.opus"))[half != "dev" :: 2]
    noises = [level(read_audio(path, RATE)) for path in files]
    rooms = [read_audio(path, RATE) for path in sorted((data / "rooms").glob(ROOMS[half]))]
    random = np.random.default_rng(0)
    sentences = [
        each for each in read_tree(data / "timit-sample").sentences if (each.speaker in DEV) == (half == "dev")
    ]
    for number, sentence in enumerate(sentences):
        speech = level(read_audio(sentence.audio, RATE))
        text = " ".join(word.label for word in sentence.intervals("wrd"))
        for name, samples in conditions(
            speech, talkers, noises[number % len(noises)], rooms[number % len(rooms)], random
        ):
            path = work / name / sentence.speaker / f"{sentence.speaker}-{sentence.audio.stem}.wav"
            path.parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(path, 0.5 * samples / np.abs(samples).max(), RATE)
            path.with_suffix(".lab").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3])
