"""How many of Common Voice's sentences align as `ok` by espeak-ng's pronunciations, and how many wrong ones do.

python local/evaluation/voices.py DATA/commonvoice WORK CLIPS FOLDER[=VOICE]...

A wrong transcript is that of the next clip with another sentence. A third as many clips are tried with one.
"""

from __future__ import annotations

import csv
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

import featlex


def sentences(folder: Path, count: int) -> dict[Path, str]:
    """So many clips, evenly spread, and their sentences."""
    lines = (folder / "validated.tsv").read_text(encoding="utf-8").splitlines()
    rows = list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))
    chosen = (rows[number * len(rows) // count] for number in range(count))
    return {folder / "clips" / row["path"]: row["sentence"] for row in chosen}


def count_ok(texts: Mapping[Path, str], voice: str, work: Path) -> int:
    corpus = work / "corpus"
    shutil.rmtree(corpus, ignore_errors=True)
    corpus.mkdir(parents=True)
    for clip, text in texts.items():
        Path(shutil.copy(clip, corpus)).with_suffix(".txt").write_text(text, encoding="utf-8")
    result = featlex.align_corpus(corpus, work / "aligned", language=f"espeak:{voice}", speaker_per_file=True, jobs=1)
    return len(result.textgrids) - len(result.poor)


def main(data: Path, work: Path, count: int, languages: list[str]) -> None:
    for language in languages:
        folder, _, voice = language.partition("=")
        right = sentences(data / folder, count)
        texts = list(right.values())
        wrong = {
            clip: next(other for other in texts[place:] + texts[:place] if other != text)
            for place, (clip, text) in list(enumerate(right.items()))[::3]
        }
        passed = count_ok(right, voice or folder, work / folder / "right")
        missed = count_ok(wrong, voice or folder, work / folder / "wrong")
        print(f"{folder}: ok for {passed} of {len(right)} right transcripts, and {missed} of {len(wrong)} wrong ones")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), sys.argv[4:])
