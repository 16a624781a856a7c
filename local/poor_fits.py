"""How often `align` notices a transcript that is wrong, and which words it says to check.

python local/poor_fits.py DATA [--every N]

DATA is a data directory, of which every Nth utterance is used. Each condition spoils a third of those, and aligns them
by themselves.
"""

from __future__ import annotations

import argparse
import random
from collections.abc import Callable, Iterator
from pathlib import Path

from aligning import aligned

from featlex import load_model
from featlex.aligner.confidence import LOW
from featlex.aligner.results import Aligned
from featlex.corpus.sources import Sources, read_sources
from featlex.formats.annotations import parse_plain

Words = list[str]


def replaced(own: Words, word: str) -> Words:
    return [*own[: len(own) // 2], word, *own[len(own) // 2 + 1 :]]


def any_word(own: Words, other: Words) -> str:
    return random.Random(" ".join(own)).choice([word for word in other if word != own[len(own) // 2]] or ["zebra"])


CONDITIONS: dict[str, Callable[[Words, Words], Words]] = {
    "one word replaced": lambda own, other: replaced(own, any_word(own, other)),
    "three words left out": lambda own, _: own[: len(own) // 2] + own[len(own) // 2 + 3 :],
    "another's, as long": lambda own, other: (other * len(own))[: len(own)],
}


def with_texts(sources: Sources, texts: dict[str, Words]) -> dict[str, Aligned]:
    documents = {name: parse_plain(" ".join(words)) for name, words in texts.items()}
    some = Sources([each for each in sources.recordings if each.id in texts], documents)
    return aligned(load_model(), some, refine=False)


def flags(alignment: Aligned | None, words: Words) -> Iterator[bool]:
    """For each word: whether its confidence is low, or it is doubtful or was not found."""
    sure = {word.span[0] for word in alignment.words if word.confidence >= LOW} if alignment else set()
    spans = [each.span for each in alignment.mismatches if each.span] if alignment else []
    start = 0
    for word in words:
        yield start not in sure or any(first <= start < end for first, end in spans)
        start += len(word) + 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--every", type=int, default=1)
    given = parser.parse_args()
    sources = read_sources(given.data)
    texts = {name: document.text.split() for name, document in list(sources.documents.items())[:: given.every]}
    found = with_texts(sources, texts)
    flagged = [flag for name, words in texts.items() for flag in flags(found.get(name), words)]
    not_ok = sum(name not in found or found[name].poor for name in texts) / len(texts)
    print(
        f"right: {not_ok:.1%} of {len(texts)} not ok; {sum(flagged) / len(flagged):.2%} of {len(flagged)} words flagged"
    )
    chosen = dict(zip(list(texts)[::3], list(texts)[1::3], strict=False))
    for condition, spoil in CONDITIONS.items():
        spoilt = {name: spoil(texts[name], texts[other]) for name, other in chosen.items()}
        found = with_texts(sources, spoilt)
        not_ok = sum(name not in found or found[name].poor for name in spoilt) / len(spoilt)
        caught = sum(list(flags(found.get(name), words))[len(words) // 2] for name, words in spoilt.items())
        of_word = f"; that word flagged in {caught / len(spoilt):.0%}" * condition.startswith("one word")
        print(f"{condition}: {not_ok:.0%} of {len(spoilt)} not ok{of_word}", flush=True)


if __name__ == "__main__":
    main()
