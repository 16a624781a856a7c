"""How well the letter-to-sound model guesses words of CMUdict that it was not trained on.

python local/guess_accuracy.py [dev|test]

A checksum of its spelling puts one word in twenty in each of the two sets, and the rest in training. A guess is held
against the nearest of the word's variants.
"""

from __future__ import annotations

import sys
import time
import zlib

from featlex import read_lexicon
from featlex.g2p.model import G2P, Spellings
from featlex.scoring.alignment import RULES
from featlex.scoring.counts import count_errors


def main(part: str = "test") -> None:
    lexicon = read_lexicon()
    held_out = ["dev", "test"].index(part)
    variants = {word: [str(entry.pronunciation).split() for entry in lexicon.entries(word)] for word in lexicon}
    sets = {word: zlib.crc32(word.encode()) % 20 for word in variants}
    words = [word for word in variants if sets[word] == held_out]
    began = time.process_time()
    guesser = G2P(Spellings.of((word, phones) for word in variants if sets[word] > 1 for phones in variants[word]))
    trained = time.process_time()
    guesses = guesser.guess(words)
    print(f"{len(words)} words; {trained - began:.0f} s to train, {time.process_time() - trained:.0f} s to guess")
    for label, digits in (("without stress", "012"), ("with stress", "")):
        nearest = []
        for word in words:
            guess, *truths = ([p.rstrip(digits) for p in each] for each in (guesses.get(word, []), *variants[word]))
            nearest.append(min((count_errors(truth, guess, RULES["hresults"]).errors, len(truth)) for truth in truths))
        errors, phones = map(sum, zip(*nearest, strict=True))
        right = sum(not count for count, _ in nearest)
        print(f"{label}: {right / len(words):.1%} of words right, {errors / phones:.1%} phone errors")


if __name__ == "__main__":
    main(*sys.argv[1:])
