"""The training set in the other shapes that the benchmark needs."""

from __future__ import annotations

from pathlib import Path

import click
import numpy as np
import soundfile

from featlex.audio.decoding import read_audio
from featlex.formats.kaldi.data import Utterance, read_speakers, read_words, write_data
from featlex.formats.kaldi.tables import read_table, write_table

_RATE = 16000
_PATH = click.Path(path_type=Path)


def utterances(data: Path) -> list[Utterance]:
    rows = read_table(data / "wav.scp")
    speakers = read_speakers(data, rows)
    words = read_words(data, rows)
    return [Utterance(key, speakers[key], Path(row.value), tuple(words[key])) for key, row in rows.items()]


@click.group()
def main() -> None:
    pass


@main.command("repeated")
@click.argument("data", type=_PATH)
@click.argument("out", type=_PATH)
@click.argument("times", type=int)
def repeated(data: Path, out: Path, times: int) -> None:
    """Every utterance several times, under new names."""
    once = utterances(data)
    write_data(
        out, [Utterance(f"{n}-{u.id}", f"{n}-{u.speaker}", u.audio, u.words) for n in range(times) for u in once]
    )


@main.command("joined")
@click.argument("data", type=_PATH)
@click.argument("out", type=_PATH)
@click.argument("minutes", type=float)
def joined(data: Path, out: Path, minutes: float) -> None:
    """The first utterances as one recording, at least that long."""
    parts = []
    words = list[str]()
    for each in utterances(data):
        parts.append(read_audio(Path(each.audio), _RATE))
        words += each.words
        if sum(map(len, parts)) >= minutes * 60 * _RATE:
            break
    write_data(out, [Utterance("long", "long", out / "long.wav", tuple(words))])
    soundfile.write(out / "long.wav", np.concatenate(parts), _RATE)


@main.command("wav")
@click.argument("data", type=_PATH)
@click.argument("out", type=_PATH)
def wav(data: Path, out: Path) -> None:
    """For Kaldi, which reads nothing else: the recordings through the decoder that featlex uses."""
    paths = {}
    for number, recording in enumerate(utterances(data)):
        paths[recording.id] = f"{number}.wav"
        soundfile.write(out / paths[recording.id], read_audio(Path(recording.audio), _RATE).clip(-1, 1), _RATE)
    write_table(out / "wav.scp", paths)


if __name__ == "__main__":
    main()
