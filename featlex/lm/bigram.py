"""An interpolated Kneser-Ney bigram, and its way into HTK."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.formats.arpa import END, NEVER, START, Arpa, is_arpa, read_arpa
from featlex.formats.files import read_text
from featlex.formats.htk.labels import MLF_HEAD
from featlex.formats.htk.networks import SILENT_WORDS, slf_lines
from featlex.formats.kaldi.dictionaries import lexicon_file
from featlex.formats.lexicons import FORMATS, SILENCES, parse_entries
from featlex.formats.transcripts import read_any

log = logging.getLogger(__name__)


def headwords(lexicon: Path, format: str | None) -> list[str]:
    """Those of a dictionary in any phones, but for its words for silence."""
    file, layout = (
        (lexicon_file(lexicon), FORMATS[format or "kaldi"])
        if lexicon.is_dir()
        else (lexicon, FORMATS.get(format or ""))
    )
    entries = parse_entries(read_text(file), layout)
    return [each.word for each in entries if not (each.tokens and all(map(SILENCES.fullmatch, each.tokens)))]


def language_model(path: Path, vocabulary: Iterable[str] = ()) -> Arpa:
    """The ARPA model in a file, or else a bigram of its MLF or lines of `utterance token...`."""
    # A pipe can be read only once.
    text = read_text(path) if path.is_file() else ""
    if is_arpa(text):
        return read_arpa(path)
    found = read_any(path, "mlf" if text.lstrip().startswith(MLF_HEAD) else "text").values()
    sentences = [[word for word in each.tokens if word not in (START, END, *SILENT_WORDS)] for each in found]
    if not any(sentences):
        raise FeatlexError("has no words to count", path)
    return estimate_bigram(sentences, vocabulary)


def estimate_bigram(sentences: Iterable[Sequence[str]], vocabulary: Iterable[str] = ()) -> Arpa:
    """Words of `vocabulary` that the sentences lack, in any letter case, share what the unigrams give up."""
    pairs = Counter(pair for sentence in sentences for pair in pairwise([START, *sentence, END]))
    contexts = Counter(word for _, word in pairs)
    followers = Counter(history for history, _ in pairs)
    totals: Counter[str] = Counter()
    for (history, _), count in pairs.items():
        totals[history] += count
    seen = {word.casefold() for word in contexts}
    words = {*contexts, *(word for word in vocabulary if word.casefold() not in seen)} - {START}

    discount = _discount(contexts.values())
    spare = discount * len(contexts) / len(words)
    unigrams = {word: (max(contexts[word] - discount, 0) + spare) / len(pairs) for word in words}
    discount = _discount(pairs.values())
    backoffs = {history: discount * followers[history] / total for history, total in totals.items()}
    ngrams: dict[tuple[str, ...], tuple[float, float]] = {(START,): (NEVER, math.log10(backoffs[START]))}
    for word in sorted(words):
        ngrams[word,] = (math.log10(unigrams[word]), math.log10(backoffs.get(word, 1.0)))
    for (history, word), count in pairs.items():
        probability = (count - discount) / totals[history] + backoffs[history] * unigrams[word]
        ngrams[history, word] = (math.log10(probability), 0.0)
    return Arpa(ngrams)


def without_backoff(bigram: Arpa) -> Arpa:
    """The language model of Sun and Deng's Table 1."""
    return Arpa({ngram: (NEVER, entry[1]) if len(ngram) == 1 else entry for ngram, entry in bigram.ngrams.items()})


def network_lines(lm: Arpa, vocabulary: Sequence[str], pause: float, source: Path) -> Iterator[str]:
    """HVite refuses a word that its dictionary lacks, so with a `vocabulary` the words are its own, spelt as there."""
    exact = set(vocabulary)
    folded = {word.casefold(): word for word in reversed(vocabulary)}
    words = [word for word in lm.words if word not in SILENT_WORDS]
    spellings = {
        w: w if w in exact or not exact else folded[w.casefold()] for w in words if not exact or w.casefold() in folded
    }
    if not spellings:
        raise FeatlexError("has no word that is in the dictionary", source)
    if missing := [word for word in words if word not in spellings]:
        log.info("%s: not in the dictionary, so left out: %s", source, some(missing))
    if lm.order > 2:
        log.warning("%s: an HTK network holds only its 1-grams and 2-grams", source)
    return slf_lines(lm, spellings, pause)


def _discount(counts: Iterable[int]) -> float:
    """Ney's estimate from how many counts are one and two, kept sane for tiny texts."""
    spectrum = Counter(counts)
    return min(max(spectrum[1] / max(spectrum[1] + 2 * spectrum[2], 1), 0.1), 0.9)
