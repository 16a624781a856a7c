"""How often `featlex align` flags a transcript that is right, and ones that have been spoilt.

python local/poor_fits.py DATA

DATA is a data directory. Every third utterance is aligned in each condition, among its speaker's sound ones.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from featlex import load_model
from featlex.aligner.alignment import align_sources
from featlex.aligner.results import Aligned
from featlex.aligner.transcripts import transcripts_of
from featlex.corpus.sources import read_sources
from featlex.formats.annotations import parse_plain
from featlex.jobs.executors import local_executor
from featlex.search.choice import make_engine

CONDITIONS: dict[str, Callable[[list[str], list[str]], list[str]]] = {
    "right": lambda own, _: own,
    "one word replaced": lambda own, other: [*own[: len(own) // 2], max(other, key=len), *own[len(own) // 2 + 1 :]],
    "three words left out": lambda own, _: own[: len(own) // 2] + own[len(own) // 2 + 3 :],
    "another's, as long": lambda own, other: (other * len(own))[: len(own)],
}

if __name__ == "__main__":
    model = load_model()
    lexicon = model.hmms.lexicon()
    for condition, spoil in CONDITIONS.items():
        sources = read_sources(Path(sys.argv[1]))
        texts = {name: document.text.split() for name, document in sources.documents.items()}
        chosen = dict(zip(list(texts)[::3], list(texts)[1::3], strict=False))
        for name, other in chosen.items():
            sources.documents[name] = parse_plain(" ".join(spoil(texts[name], texts[other])))
        transcripts = transcripts_of(sources.documents, lexicon)
        with local_executor() as executor:
            results = list(align_sources(sources, transcripts, model, make_engine("numba"), executor))
        found = [each for each in results if isinstance(each, Aligned) and each.recording.id in chosen]
        share = 1 - sum(not each.poor for each in found) / len(chosen)
        spread = [each.misfit for each in found]
        print(
            f"{condition}: {share:.0%} of {len(chosen)} flagged or failed;",
            np.percentile(spread, [5, 25, 50, 75, 95, 100]),
        )
