"""The share of a test set's bundles that the training set's words have too (Sun and Deng, section 4.2).

Usage: python local/bundle_coverage.py DATA, where DATA is what `featlex prepare` wrote.
"""

from __future__ import annotations

import sys
from pathlib import Path

from featlex import read_lexicon
from featlex.config import Units
from featlex.formats.kaldi.tables import read_transcripts
from featlex.hmm.bundles import Bundles


def report(data: Path) -> str:
    lexicon = read_lexicon(data / "lexicon.txt")
    system = Bundles(lexicon.language, Units().complexity)
    words = [
        {word for line in read_transcripts(data / part / "text").values() for word in line}
        for part in ("train", "test")
    ]
    bundles = [
        {state for spelling in part for word in lexicon.lookup(spelling) for state in system.topology(word).states}
        for part in words
    ]
    return "\n".join(
        f"{len(train & test)} of {len(test)} test {name} are in the training set ({len(train & test) / len(test):.1%})"
        for name, (train, test) in (("words", words), ("bundles", bundles))
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(report(Path(sys.argv[1])))
