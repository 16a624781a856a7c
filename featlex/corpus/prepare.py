"""From a corpus as it is published to train, dev and test directories and a lexicon."""

from __future__ import annotations

import logging
from importlib import import_module
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.formats.files import read_text, write_lines
from featlex.formats.kaldi.data import write_data
from featlex.lexicon import read_lexicon

log = logging.getLogger(__name__)

CORPORA = ("an4", "demo", "librispeech")
"""Each is a module here with a function `read`, imported only when used because they load audio libraries."""


def prepare(name: str, source: Path, out: Path) -> None:
    """Write OUT/train, OUT/dev, OUT/test and OUT/lexicon.txt, and OUT/words.arpa if the corpus has a model."""
    corpus = import_module(f"featlex.corpus.{name}").read(source, out / "audio")
    parts = {"train": corpus.train, "dev": corpus.dev, "test": corpus.test}
    for part, utterances in parts.items():
        if not utterances:
            raise FeatlexError(f"has no utterances for the {part} set", source)
    lexicon = read_lexicon(corpus.lexicon)
    words = sorted({word for utterances in parts.values() for utterance in utterances for word in utterance.words})
    for part, utterances in parts.items():
        write_data(out / part, utterances)
        log.info("%s: %d utterances", out / part, len(utterances))
    # A dictionary that comes with a language model is kept whole, since the model has words that the corpus lacks.
    write_lines(out / "lexicon.txt", lexicon.lines(None if corpus.lm else words))
    if corpus.lm:
        write_lines(out / "words.arpa", [read_text(corpus.lm).rstrip()])
    if unknown := [word for word in words if word not in lexicon]:
        log.info("not in %s: %s", lexicon.source, some(unknown))
