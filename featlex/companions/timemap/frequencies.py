"""How often words, and pairs of words, occur: counted in transcripts, or as a language model expects."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from featlex.files.reading import read_text
from featlex.formats.arpa import Arpa, is_arpa, parse_arpa
from featlex.formats.transcripts import TranscriptFile
from featlex.lexicon import Lexicon
from featlex.lm.wordlists import word_file

_TOKENS = 1e6
"""A language model's counts are those of a text so long."""


class Frequencies(NamedTuple):
    words: Mapping[str, float]
    pairs: Mapping[tuple[str, str], float]


def read_frequencies(path: Path, lexicon: Lexicon) -> Frequencies:
    """Counts of the lexicon's words, spelt as there. `path` is an ARPA model, a data directory or transcripts."""
    file = word_file(path)
    text = read_text(file)
    if is_arpa(text):
        found = _expected(parse_arpa(text, file))
    else:
        transcripts = TranscriptFile(text, file).spoken("text" if path.is_dir() else None)
        lines = [each.tokens for each in transcripts.values()]
        found = Frequencies(
            Counter(word for line in lines for word in line), Counter(pair for line in lines for pair in pairwise(line))
        )
    spelling = cache(lexicon.spelling)
    words: dict[str, float] = defaultdict(float)
    pairs: dict[tuple[str, str], float] = defaultdict(float)
    for word, count in found.words.items():
        if known := spelling(word):
            words[known] += count
    for (word, after), count in found.pairs.items():
        if (first := spelling(word)) and (second := spelling(after)):
            pairs[first, second] += count
    return Frequencies(dict(words), dict(pairs))


def _expected(model: Arpa) -> Frequencies:
    """Longer n-grams are passed over."""
    shares = {ngram: 10 ** min(log, 0) for ngram, (log, _) in model.ngrams.items() if len(ngram) <= 2}
    words = {ngram[0]: _TOKENS * share for ngram, share in shares.items() if len(ngram) == 1}
    pairs = {(ngram[0], ngram[1]): words[ngram[0]] * share for ngram, share in shares.items() if len(ngram) == 2}
    return Frequencies(words, pairs)
