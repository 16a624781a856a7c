"""The /t/s and /d/s that `align --variants` calls deleted, against those that TIMIT's authors left out.

python local/evaluation/deletions.py TIMIT dev|others [RULES...]

The odds in featlex/languages/en/casual.yaml were chosen on `dev`. A stop counts as spoken if the authors marked its
closure, its release, a flap or a glottal stop. One that meets another /t/ or /d/, or an affricate, is left out, since
they marked one closure for both.
"""

from __future__ import annotations

import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import featlex
from featlex.formats.timit import Sentence, read_tree
from featlex.views.tables import table

DEV = "fvmh0", "marc0", "falk0", "maeb0"
SPOKEN = {"t", "d", "tcl", "dcl", "dx", "q"}
ALIKE = {"t", "d", "ch", "jh"}
VOWEL_LETTERS = tuple("aeiou")


def cases(sentence: Sentence, rows: Sequence[featlex.Measurement]) -> Iterator[tuple[str, bool, bool]]:
    """Each word's ending that may vary: its kind, whether the authors marked the change, and whether we found it."""
    words = [list(own) for _, own in groupby(rows, lambda row: row.word_id)]
    marked = sentence.intervals("wrd")
    phones = sentence.intervals("phn")
    if len(words) != len(marked):
        return
    for word, following, theirs in zip(words, [*words[1:], None], marked, strict=True):
        labels = [each.label for each in phones if theirs.start <= (each.start + each.end) / 2 < theirs.end]
        beyond = next((each.label for each in phones if (each.start + each.end) / 2 >= theirs.end), "")
        first, last = word[0], word[-1]
        if len(word) < 2 or not labels:
            continue
        is_clustered = not word[-2].phone.startswith(VOWEL_LETTERS)
        if last.phone in ("t", "d") and is_clustered and not (following and following[0].phone in ALIKE):
            is_lost = labels[-1] not in SPOKEN and beyond not in ("tcl", "dcl")
            yield "final t or d after a consonant", is_lost, last.realisation == "deleted"
        if last.phone == "ng" and last.word.endswith("ing") and last.stress == 0:
            yield "-in' for -ing", labels[-1] not in ("ng", "eng"), last.spoken == "n"
        if first.phone == "hh" and first.word in ("he", "him", "his", "her", "have", "has", "had"):
            yield "h-dropping", labels[0] not in ("hh", "hv"), first.realisation == "deleted"


def measured(sentences: Sequence[Sentence], rules: str) -> dict[str, list[featlex.Measurement]]:
    with tempfile.TemporaryDirectory() as scratch:
        for each in sentences:
            folder = Path(scratch, "in", each.speaker)
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"{each.name}.wav").symlink_to(each.audio.resolve())
            (folder / f"{each.name}.lab").write_text(" ".join(each.words()), encoding="utf-8")
        featlex.align_corpus(Path(scratch, "in"), Path(scratch, "out"), variants=rules, jobs=1)
        rows = featlex.measure(Path(scratch, "out"), jobs=1).measurements
    return {name.replace("/", "_"): list(own) for name, own in groupby(rows, lambda row: row.recording)}


def main(root: Path, half: str, files: Sequence[str]) -> None:
    sentences = [each for each in read_tree(root).sentences if (each.speaker in DEV) == (half == "dev")]
    for rules in files or ["casual"]:
        rows = measured(sentences, rules)
        counts = Counter(case for each in sentences for case in cases(each, rows.get(each.id, ())))
        lines: list[list[object]] = [[rules, "marked as changed", "found", "marked as spoken", "called changed"]]
        for kind in sorted({kind for kind, _, _ in counts}):
            found, missed, false, right = (counts[kind, one, other] for one in (True, False) for other in (True, False))
            lines.append([kind, found + missed, found, false + right, false])
        print(table(lines), end="\n\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], sys.argv[3:])
