"""How well `--language ipa` reads some dictionaries, such as WikiPron's data/scrape/tsv/*.tsv.

    python local/ipa_dictionaries.py [--guess] [--most N] DICTIONARY...

It prints a table in Markdown, and every line that it could not read on standard error.
"""

from __future__ import annotations

import argparse
import logging
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from rapidfuzz.distance import Levenshtein

import featlex
from featlex.files.reading import numbered_lines, read_text
from featlex.files.writing import write_lines
from featlex.g2p.oov import guess
from featlex.lexicon import Lexicon
from featlex.phonology.networks import build_network

NETWORKS = 20
"""So many words of each dictionary are also made into networks."""
HELD_OUT = 300
TRAINING = 10_000


def guess_error(lexicon: Lexicon) -> float:
    """Phone errors in per cent, against the nearest variant. A word that gets no guess counts as all wrong."""
    words = list(lexicon)
    held = words[5 :: max(len(words) // HELD_OUT, 10)]
    unseen = {word.casefold() for word in held}
    others = [word for word in words if word.casefold() not in unseen]
    guesses = guess(lexicon.revised(others[:: len(others) // TRAINING + 1]), held)
    errors = 0
    phones = 0
    for word in held:
        guessed = getattr(guesses[word].pronunciation, "symbols", ()) if word in guesses else ()
        variants = [each.parse.pronunciation.symbols for each in lexicon.lookup(word)]
        distance, length = min((Levenshtein.distance(guessed, each), len(each)) for each in variants)
        errors += distance
        phones += length
    return 100 * errors / phones


def read(path: Path, most: int | None) -> tuple[Lexicon, int]:
    """With the number of its lines."""
    lines = [line for _, line in numbered_lines(read_text(path))]
    language = featlex.load_language("ipa")
    if most is None or len(lines) <= most:
        return featlex.read_lexicon(path, language, skip_bad_lines=True), len(lines)
    lines = lines[:: len(lines) // most + 1]
    with TemporaryDirectory() as folder:
        write_lines(Path(folder, path.name), lines)
        return featlex.read_lexicon(Path(folder, path.name), language, skip_bad_lines=True), len(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dictionaries", nargs="+", type=Path)
    parser.add_argument("--guess", action="store_true", help="also guess held-out words")
    parser.add_argument("--most", type=int, help="read only so many lines of each, evenly spread")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    columns = ["Dictionary", "Entries", "Read", "Phones", *["Phone errors in guesses"] * options.guess]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    counts = []
    for path in options.dictionaries:
        lexicon, total = read(path, options.most)
        words = list(lexicon)
        for word in words[:: len(words) // NETWORKS + 1]:
            build_network(lexicon.lookup(word)[:1], lexicon.language)
        bad = len({fault.split(": ")[0] for fault in lexicon.skipped})
        counts.append((total, bad))
        row = [path.stem, f"{total:,}", f"{1 - bad / total:.2%}", str(len(lexicon.language.table.phones))]
        if options.guess:
            row.append(f"{guess_error(lexicon):.1f}%")
        print(f"| {' | '.join(row)} |", flush=True)
        print(*lexicon.skipped, sep="\n", end="\n" * bool(bad), file=sys.stderr)
    entries, unread = map(sum, zip(*counts, strict=True))
    good = sum(bad <= total / 100 for total, bad in counts)
    print(f"\n{entries - unread:,} of {entries:,} entries; at least 99% in {good} of {len(counts)} dictionaries")


if __name__ == "__main__":
    main()
