"""The signs of voice onset times in other languages, at the phone times of VoxAngeles.

python local/evaluation/prevoicing.py VOXANGELES

Nobody has marked these stops' releases or voice onsets. Only their symbols say what to expect. Of the languages in
alphabetical order, every second one is dev.
"""

from __future__ import annotations

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import featlex
from featlex.audio.decoding import read_audio
from featlex.features.cues import cues_of
from featlex.phonetics.landmarks import Landmarks
from featlex.phonetics.sound import Sound
from featlex.views.tables import table

RATE = 16000
SERIES = "b d g \N{LATIN SMALL LETTER SCRIPT G}", "p t k", "pʰ tʰ kʰ"


def words(folder: Path, times: dict[str, list[featlex.Interval]]) -> Iterator[tuple[Path, Landmarks]]:
    language = featlex.read_lexicon(folder.with_suffix(".dict"), "ipa").language
    for path in sorted(folder.glob("*.flac")):
        yield path, Landmarks.of(Sound(cues_of(read_audio(path, RATE), RATE)), [times[path.stem]], language)


def marked(root: Path) -> dict[str, list[featlex.Interval]]:
    times = defaultdict(list)
    for row in csv.DictReader((root / "times.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t"):
        times[row["recording"]].append(featlex.Interval(float(row["start"]), float(row["end"]), row["phone"]))
    return times


def main(root: Path) -> None:
    times = marked(root)
    vots = defaultdict(list)
    for number, folder in enumerate(sorted(each for each in root.iterdir() if each.is_dir())):
        for _, landmarks in words(folder, times):
            for place, stop in landmarks.stops.items():
                series = next((each for each in SERIES if landmarks.spans[place].symbol in each.split()), None)
                if series and landmarks.spans[place + 1].is_vowel:
                    vots["others" if number % 2 else "dev", series, "initial" if place == 1 else "medial"].append(
                        stop.vot
                    )
    rows: list[list[object]] = [["", "stops", "place", "n", "with a VOT", "negative, %", "median, ms"]]
    for key, own in sorted(vots.items()):
        values = np.array([each for each in own if each is not None])
        rows.append([*key, len(own), len(values), 100 * np.mean(values < 0), np.median(values)])
    print(table(rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
