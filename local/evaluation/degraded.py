"""Copies of half of TIMIT's sample in noise, in rooms and over a telephone.

PYTHONPATH=local python local/evaluation/degraded.py DATA WORK dev|test

The two halves share no speaker, talker, noise file or room, with each other or with the packaged networks' training.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path

import soundfile
from networks.sounds import RATE, Sounds
from networks.trials import degraded, timit_trials

NOISY = [f"{kind}-{decibels}" for kind in ("noise", "cafe", "babble") for decibels in (10, 20, 30)]


def write_copies(data: Path, work: Path, part: str, conditions: Sequence[str]) -> None:
    sounds = Sounds.of(data, part)
    trials = timit_trials(data, part)
    for condition in conditions:
        for trial in degraded(trials, condition, sounds):
            path = work / condition / trial.speaker / f"{trial.name.removeprefix(trial.speaker + '-')}.wav"
            path.parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(path, trial.samples, RATE)
            path.with_suffix(".lab").write_text(trial.text, encoding="utf-8")


if __name__ == "__main__":
    write_copies(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3], ["clean", "telephone", "room", *NOISY])
