"""Remake the packaged graph of words: python local/packaged/word_graph.py [--check]

Run it when the packaged networks' trees, the packaged bigram or the way to build a graph has changed.
With --check it writes nothing, and fails if the packaged graph is not the one that would be built now.
"""

from __future__ import annotations

import sys
import zipfile
from dataclasses import astuple

import numpy as np

import featlex
from featlex.graphs.builders import hclg_builder
from featlex.graphs.cache import NamedGraph
from featlex.transcriber.language_models import default_word_lm, packaged_word_graph


def main(*, check: bool) -> None:
    hmms = featlex.load_model().hmms
    lexicon = hmms.lexicon()
    lm = default_word_lm(lexicon)
    words = [word for word in lm.words if lexicon.is_speech(word)]
    builder = hclg_builder(hmms, lexicon)
    graph = builder.hclg(lm, words)
    assert graph
    packaged = packaged_word_graph(hmms)
    if not check:
        packaged.save(NamedGraph(graph, builder.states, words), zipfile.ZIP_LZMA)
    found = packaged.load()
    assert found, "the packaged graph is of other trees or another bigram"
    np.testing.assert_equal([astuple(found.graph), *found[1:]], [astuple(graph), builder.states, words])


if __name__ == "__main__":
    main(check="--check" in sys.argv)
