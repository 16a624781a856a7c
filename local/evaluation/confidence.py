"""How well the confidences in a decoding's hyp.ctm tell right words from wrong ones.

python local/evaluation/confidence.py DATA DECODING
"""

from __future__ import annotations

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from featlex.formats.kaldi.tables import read_transcripts


def main(data: Path, decoding: Path) -> None:
    words = defaultdict(list)
    confidences = defaultdict(list)
    for line in (decoding / "hyp.ctm").read_text(encoding="utf-8").splitlines():
        key, _, _, _, word, confidence = line.split()
        words[key].append(word.casefold())
        confidences[key].append(float(confidence))
    right: list[float] = []
    wrong: list[float] = []
    for key, said in read_transcripts(data / "text").items():
        for step in Levenshtein.opcodes([word.casefold() for word in said], words[key]):
            (right if step.tag == "equal" else wrong).extend(confidences[key][step.dest_start : step.dest_end])
    ordered = np.sort(wrong)
    # The chance that a right word outranks a wrong one, a tie counting half.
    below = (np.searchsorted(ordered, right, "left") + np.searchsorted(ordered, right, "right")) / 2
    print(f"{len(right)} right and {len(wrong)} wrong: area under the ROC curve {below.mean() / len(wrong):.3f}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
