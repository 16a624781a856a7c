"""How alignment holds up when a long transcript does not match its recording.

python local/mismatches.py DATA OTHER [--minutes 60] [--one-line] [--model MODEL]

The utterances of the data directory DATA are joined into one recording. That is aligned with its true transcript, and
with one that lacks a tenth of the sentences and has as many from the data directory OTHER in their midst.
"""

from __future__ import annotations

import argparse
import random
import resource
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import soundfile

import featlex
from featlex.audio.decoding import read_audio
from featlex.formats.kaldi.tables import read_table

RATE = 16000
SHARE = 0.1
CLOSE = 0.05

Sentence = tuple[int | None, str]
"""Its number in the recording, or None if it is invented; and its text."""


def join(data: Path, minutes: float, path: Path) -> list[Sentence]:
    texts = read_table(data / "text")
    sentences: list[Sentence] = []
    with soundfile.SoundFile(path, "w", RATE, 1) as sound:
        for key, row in read_table(data / "wav.scp").items():
            if sound.frames < minutes * 60 * RATE:
                sound.write(read_audio(Path(row.value), RATE))
                sentences.append((len(sentences), texts[key].value))
    return sentences


def spoilt(sentences: Sequence[Sentence], others: Sequence[str]) -> list[Sentence]:
    dice = random.Random(0)
    count = round(SHARE * len(sentences))
    dropped = dice.sample(sentences, count)
    kept = [each for each in sentences if each not in dropped]
    for text in dice.sample(others, count):
        kept.insert(dice.randint(0, len(kept)), (None, text))
    return kept


def times(
    path: Path, sentences: Sequence[Sentence], joint: str, model: Path | None
) -> dict[tuple[int | None, int], tuple[float, float]]:
    """Of each word that is found, by its sentence and its place there. An invented one's is in the whole text."""
    owners: list[tuple[int | None, int]] = []
    for number, text in sentences:
        owners += [(number, place + len(owners) * (number is None)) for place in range(len(text) + 1)]
    began = time.process_time()
    aligned = featlex.align(path, joint.join(text for _, text in sentences), model=model)
    seconds = time.process_time() - began
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{aligned.end / 60:.1f} minutes, {aligned.status}: {seconds:.0f} CPU s; {memory:.0f} MB at the peak so far")
    return {owners[word.span[0]]: (word.start, word.end) for word in aligned.words}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("other", type=Path)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--one-line", action="store_true", help="Give no sign of where a sentence ends.")
    parser.add_argument("--model", type=Path)
    given = parser.parse_args()
    joint = " " if given.one_line else "\n"
    with tempfile.TemporaryDirectory() as scratch:
        sentences = join(given.data, given.minutes, path := Path(scratch, "joined.wav"))
        wrong = spoilt(sentences, [row.value for row in read_table(given.other / "text").values()])
        truth = times(path, sentences, joint, given.model)
        found = times(path, wrong, joint, given.model)
    kept = {number for number, _ in wrong if number is not None}
    spoken = sum(len(text.split()) for number, text in sentences if number in kept)
    invented = sum(len(text.split()) for number, text in wrong if number is None)
    pairs = [(truth[key], found[key]) for key in truth if key in found]
    close = sum(max(abs(a - b) for a, b in zip(*pair, strict=True)) <= CLOSE + 1e-6 for pair in pairs)
    print(f"true transcript: {len(truth)} of {sum(len(text.split()) for _, text in sentences)} words found")
    print(f"spoilt: {100 * close / spoken:.2f}% of {spoken} spoken words have both ends within {1000 * CLOSE:.0f} ms")
    print(
        f"        {spoken - len(pairs)} not found; {sum(key[0] is None for key in found)} of {invented} invented placed"
    )


if __name__ == "__main__":
    main()
