"""Formants and pitch against those that Hillenbrand, Getty, Clark and Wheeler checked, beside Praat's at one ceiling.

python local/evaluation/formants.py DATA/vowels dev|test

The settings of featlex/phonetics/formants.py were chosen on `dev`, which is every second talker from the first.
"""

from __future__ import annotations

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np
import parselmouth

import featlex
from featlex.arrays import Floats
from featlex.formats.textgrid import Interval, textgrid_text
from featlex.views.tables import table

GROSS = 0.15
CEILINGS_HZ = {"m": 5000, "w": 5500, "b": 6500, "g": 6500}


def measured(root: Path, vowels: list[dict[str, str]]) -> list[featlex.Measurement]:
    """Each vowel's row from `featlex measure`, given the authors' times."""
    with tempfile.TemporaryDirectory() as scratch:
        for each in vowels:
            start, end = float(each["start"]), float(each["end"])
            tiers = {"words": [Interval(start, end, each["word"])], "phones": [Interval(start, end, each["phone"])]}
            Path(scratch, f"{each['recording']}.TextGrid").write_text(textgrid_text(tiers, 0, end), encoding="utf-8")
            Path(scratch, f"{each['recording']}.flac").symlink_to(audio(root, each).resolve())
        rows = {row.recording: row for row in featlex.measure(scratch, jobs=1).measurements}
    return [rows[each["recording"]] for each in vowels]


def audio(root: Path, vowel: dict[str, str]) -> Path:
    return root / vowel["talker"] / f"{vowel['recording']}.flac"


def praats(root: Path, vowel: dict[str, str], ceiling: int) -> list[float]:
    formant = parselmouth.Sound(str(audio(root, vowel))).to_formant_burg(maximum_formant=ceiling)
    return [formant.get_value_at_time(number, (float(vowel["start"]) + float(vowel["end"])) / 2) for number in (1, 2)]


def references(vowels: list[dict[str, str]], *columns: str) -> Floats:
    """NaN where the authors give none."""
    return np.array([[float(each[column] or 0) or np.nan for column in columns] for each in vowels])


def figures(name: str, found: object, wanted: Floats) -> list[object]:
    """A value that is missing is a gross error."""
    is_known = ~np.isnan(wanted).any(axis=1)
    errors = np.abs(np.array(found, float) - wanted)[is_known]
    is_near = (errors <= GROSS * wanted[is_known]).all(axis=1)
    return [name, len(errors), *np.nanmean(errors, axis=0).tolist(), 100 * float(np.mean(~is_near))]


def main(root: Path, half: str) -> None:
    with (root / "formants.tsv").open(encoding="utf-8") as stream:
        vowels = list(csv.DictReader(stream, delimiter="\t"))
    talkers = sorted({each["talker"] for each in vowels})[["dev", "test"].index(half) :: 2]
    vowels = [each for each in vowels if each["talker"] in talkers]
    rows = measured(root, vowels)
    middles = references(vowels, "f1_50", "f2_50")
    told = [praats(root, each, CEILINGS_HZ[each["talker"][0]]) for each in vowels]
    lines: list[list[object]] = [
        [f"{len(talkers)} talkers", "vowels", "F1, Hz", "F2, Hz", "gross %"],
        figures("featlex", [(row.f1_hz, row.f2_hz) for row in rows], middles),
        figures("Praat at 5,500 Hz", [praats(root, each, 5500) for each in vowels], middles),
        figures("Praat, told the speaker", told, middles),
        figures("featlex at 20%", [(row.f1_20_hz, row.f2_20_hz) for row in rows], references(vowels, "f1_20", "f2_20")),
        figures("featlex at 80%", [(row.f1_80_hz, row.f2_80_hz) for row in rows], references(vowels, "f1_80", "f2_80")),
    ]
    print(table(lines), end="\n\n")
    third = figures("F3", [[row.f3_hz] for row in rows], references(vowels, "f3_50"))
    pitch = figures("pitch at 35%", [[row.f0_35_hz] for row in rows], references(vowels, "f0"))
    print(table([["", "vowels", "Hz", "gross %"], third, pitch]))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
