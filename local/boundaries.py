"""Alignments against the times that TIMIT's authors marked.

python local/boundaries.py TIMIT ALIGNED...

TIMIT is the corpus or its sample. Each ALIGNED is a folder of TextGrids in the same layout, as `featlex align TIMIT`
or local/sphinx_align.py writes them. Only the sentences that all of them have are counted.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from featlex.formats.textgrid import Interval, read_textgrid
from featlex.formats.timit import Sentence, read_tree, spoken_phones
from featlex.scoring.alignment import align
from featlex.views.tables import table

DEV = "fvmh0", "marc0", "falk0", "maeb0"
"""The settings of featlex/aligner were chosen on these speakers."""


def errors(wanted: Sequence[Interval], found: Sequence[Interval], *, alike: bool) -> Iterator[float]:
    """The errors in ms at both ends of each interval that edit distance pairs with another, or only with its like."""
    sides = iter(wanted), iter(found)
    for pair in align([each.label for each in wanted], [each.label for each in found]):
        ours, theirs = (None if label is None else next(side) for label, side in zip(pair, sides, strict=True))
        if ours and theirs and (pair[0] == pair[1] or not alike):
            yield from (1000 * abs(ours.start - theirs.start), 1000 * abs(ours.end - theirs.end))


def boundaries(name: str, sentences: Sequence[Sentence], grids: Sequence[dict[str, list[Interval]]]) -> list[object]:
    words = list[float]()
    phones = list[float]()
    for sentence, grid in zip(sentences, grids, strict=True):
        words += errors(sentence.intervals("wrd"), grid["words"], alike=True)
        phones += errors(spoken_phones(sentence.intervals("phn")), grid["phones"], alike=False)
    figures = ([len(each), np.mean(each), 100 * np.mean(np.array(each) <= 20)] for each in (words, phones))
    return [name, *(value for each in figures for value in each)]


def main(root: Path, folders: Sequence[Path]) -> None:
    def grid(folder: Path, sentence: Sentence) -> Path:
        return folder / sentence.audio.relative_to(root).with_suffix(".TextGrid")

    everything = [each for each in read_tree(root).sentences if all(grid(f, each).exists() for f in folders)]
    subsets = {
        "dev": [s for s in everything if s.speaker in DEV],
        "others": [s for s in everything if s.speaker not in DEV],
    }
    for title, sentences in (subsets | {"all": everything}).items():
        grids = {folder: [read_textgrid(grid(folder, each)) for each in sentences] for folder in folders}
        head = [
            f"{title}: {len(sentences)} sentences",
            *(h for kind in ("word", "phone") for h in (f"{kind} ends", "mean ms", "% in 20 ms")),
        ]
        if sentences:
            print(
                table([head, *(boundaries(folder.name, sentences, own) for folder, own in grids.items())]), end="\n\n"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]), [Path(each) for each in sys.argv[2:]])
