"""How often featlex divides words as a syllabified CMUdict does.

Usage: python local/syllable_agreement.py cmudict.rep

The reference has lines such as `DISPLAY  D IH0 - S P L EY1`. Its own phones are parsed, with the marks taken out.
"""

from __future__ import annotations

import sys
from pathlib import Path

from featlex import load_language
from featlex.files.reading import read_text
from featlex.formats.lexicons import parse_entries
from featlex.phonology.pronunciations import parse_pronunciation


def agreement(reference: Path) -> tuple[int, int]:
    """Of the words of several syllables, how many have every boundary in the same place, and how many there are."""
    english = load_language()
    agreed = total = 0
    for entry in parse_entries(read_text(reference)):
        if "-" in entry.tokens:
            bare = parse_pronunciation([token for token in entry.tokens if token != "-"], english.table)
            agreed += str(english.word(entry.word, bare).parse) == " ".join(entry.tokens).lower().replace("-", ".")
            total += 1
    return agreed, total


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    agreed, total = agreement(Path(sys.argv[1]))
    print(f"{agreed} of {total} words of several syllables agree ({agreed / total:.1%})")
